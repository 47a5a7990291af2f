/** Where the server may listen, and what that means for its guards. */
import { lookup } from 'node:dns/promises';
import { BlockList, isIP } from 'node:net';
import type { HttpOptions } from '../http/options.js';
import type { ServerConfig } from './config.js';

export interface Binding {
  readonly address: string;
  readonly hosts: HttpOptions['hosts'];
}

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

/** Refuses to let the network in without a token, unless that was asked for. */
export async function chooseBinding({ host, allowAnonymous, http }: ServerConfig): Promise<Binding> {
  const address = await resolve(host);
  const local = loopback.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4');
  if (http.tokens.length + http.readTokens.length > 0) return { address, hosts: 'any' };
  if (!local && !allowAnonymous) {
    const cause = `Listening on ${host} would let anyone on the network read and change the data.`;
    throw new Error(`${cause} Set --token (ORTHANT_TOKEN), or pass --allow-anonymous.`);
  }
  const named = http.hosts !== 'any' && http.hosts.length > 0;
  return { address, hosts: local || named ? http.hosts : 'any' };
}

async function resolve(host: string): Promise<string> {
  const bare = host.replace(/^\[(.*)\]$/, '$1');
  if (isIP(bare)) return bare;
  if (bare === 'localhost') return '127.0.0.1';
  const found = bare === '' ? undefined : await lookup(bare).catch(() => undefined);
  if (!found) throw new Error(`--host "${host}" is not an address or a known name. Give one such as 127.0.0.1.`);
  return found.address;
}

/** Why `listen` failed, in one line. */
export function listenError(error: NodeJS.ErrnoException, { host, port }: ServerConfig): Error {
  const messages: Record<string, string> = {
    EADDRINUSE: `Port ${port} on ${host} is in use. Stop what is using it, or choose another with --port.`,
    EACCES: `This user may not listen on port ${port}. Choose one above 1023 with --port.`,
    EADDRNOTAVAIL: `This machine has no address ${host}. Choose another with --host.`,
  };
  return new Error(messages[error.code ?? ''] ?? error.message, { cause: error });
}
