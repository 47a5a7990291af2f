/** `orthant serve`: runs a server until a signal stops it. */
import { Command } from 'commander';
import { addServeFlags, type ServerConfig, toConfig } from './config.js';
import { readVariables } from './flags.js';
import type { RunningServer } from './server.js';

/** npm passes a Ctrl-C on to its child, which so gets it twice. */
const ECHO_MILLIS = 1000;
/** How long the catalog may take to close once the requests have had their time. */
const CLOSE_MILLIS = 4000;

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('run the service')
    .addHelpText('after', '\nEach flag is also a variable: --data-dir is ORTHANT_DATA_DIR. PORT is read too.');
  return addServeFlags(command).action(async () => {
    readVariables(command, process.env);
    await serve(toConfig(command.opts()));
  });
}

/**
 * Ends the process with code 0 after SIGTERM or SIGINT. `whenReady` runs once stored datasets are
 * loaded; if it or the loading fails, the server stops and this rejects.
 */
export async function serve(config: ServerConfig, whenReady?: (server: RunningServer) => Promise<void>): Promise<void> {
  const signalled = firstSignal();
  // Loaded only now, so that --help and the client commands start fast.
  const { startServer } = await import('./server.js');
  const server = await Promise.race([startServer(config), signalled.then(() => undefined)]);
  if (!server) process.exit(0);
  try {
    const running = server.ready.then(() => whenReady?.(server)).then(() => signalled);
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
