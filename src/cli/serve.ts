/** `orthant serve`: runs a server until a signal stops it. */
import { Command } from 'commander';
import { addServeFlags, type ServerConfig, toConfig } from './config.js';
import { readVariables } from './flags.js';
import { addFileArgument, fileLoader } from './serve-file.js';
import type { Preload, RunningServer } from './server.js';

/** npm passes a Ctrl-C on to its child, which so gets it twice. */
const ECHO_MILLIS = 1000;
/** How long the catalog may take to close once the requests have had their time. */
const CLOSE_MILLIS = 4000;

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('run the service, perhaps with a file loaded')
    .addHelpText('after', '\nEach flag is also a variable: --data-dir is ORTHANT_DATA_DIR. PORT is read too.');
  return addFileArgument(addServeFlags(command)).action(async (file: string | undefined) => {
    readVariables(command, process.env);
    const preload = file === undefined ? undefined : await fileLoader(file, command);
    await serve(toConfig(command.opts()), preload);
  });
}

/** Ends the process with code 0 after SIGTERM or SIGINT. If loading fails, the server stops and this rejects. */
async function serve(config: ServerConfig, preload?: Preload): Promise<void> {
  const signalled = firstSignal();
  // Loaded only now, so that --help and the client commands start fast.
  const { startServer } = await import('./server.js');
  const server = await Promise.race([startServer(config, preload), signalled.then(() => undefined)]);
  if (!server) process.exit(0);
  try {
    const running = server.ready.then(() => signalled);
    server.logger.info({ signal: await Promise.race([running, signalled]) }, 'Stopping');
    setTimeout(() => abandon(server), Math.min(config.shutdownMillis + CLOSE_MILLIS, 2 ** 31 - 1));
  } finally {
    await server.stop();
  }
  server.logger.info('Stopped');
  process.exit(0);
}

/** A second signal ends the process at once. Every answered write is stored already. */
function firstSignal(): Promise<NodeJS.Signals> {
  let first: number | undefined;
  return new Promise((resolve) => {
    const take = (signal: NodeJS.Signals): void => {
      first ??= Date.now();
      if (Date.now() - first > ECHO_MILLIS) process.exit(1);
      resolve(signal);
    };
    process.on('SIGTERM', take).on('SIGINT', take);
  });
}

function abandon(server: RunningServer): void {
  server.logger.warn('Stopped with work under way; no write that was answered is lost');
  process.exit(0);
}
