/** What every command that talks to a running service has in common. */
import { Command, InvalidArgumentError, type Option } from 'commander';
import { type ClientOptions, Orthant } from '../../client/index.js';
import { flag } from '../flags.js';
import { wholeNumber } from '../values.js';

export interface RemoteFlags {
  readonly url: string;
  readonly token?: string;
  readonly json?: boolean;
}

export interface WriteFlags extends RemoteFlags {
  readonly ifMatch?: number;
}

export const ifMatchFlag = (): Option =>
  flag('--if-match <version>', 'change nothing unless the dataset is at this version', wholeNumber(0));

function serviceUrl(text: string): string {
  const url = text.includes('://') ? text : `http://${text}`;
  if (URL.canParse(url) && /^https?:/.test(url)) return url;
  throw new InvalidArgumentError('Give a URL such as http://127.0.0.1:8080.');
}

/** A reader such as `head` may stop early, which is no failure. */
function endWithReader(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
    process.exit(0);
  });
}

export function remoteCommand(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .addOption(flag('--url <url>', 'the service', serviceUrl).env('ORTHANT_URL').default('http://127.0.0.1:8080'))
    .addOption(flag('--token <token>', 'its bearer token').env('ORTHANT_TOKEN'))
    .option('--json', "print the service's answer as JSON")
    .hook('preAction', endWithReader);
}

/** ORTHANT_TOKEN may hold several tokens, as it does for the server; any of them will do. */
export function clientOptions({ token }: RemoteFlags): ClientOptions {
  return { token: token?.trim().split(/\s+/)[0] };
}

export function connect(flags: RemoteFlags): Orthant {
  return new Orthant(flags.url, clientOptions(flags));
}
