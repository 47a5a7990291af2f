/** Dials NATS with the user's credentials. No message here, and no log line, ever holds them. */
import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkServerIdentity } from 'node:tls';
import {
  type Authenticator,
  AuthorizationError,
  ConnectionError,
  type ConnectionOptions,
  connect,
  credsAuthenticator,
  type NatsConnection,
  TimeoutError,
} from '@nats-io/transport-node';
import type { Logger } from 'pino';
import type { NatsOptions } from '../options.js';

function parseServer(text: string): URL {
  const url = text.includes('://') ? text : `nats://${text}`;
  if (URL.canParse(url) && /^(nats|tls):\/\/([^/?#%]|%[0-9a-f]{2})+\/?$/i.test(url)) return new URL(url);
  throw new Error(
    'A --nats URL is not valid. Write nats://host:4222 or tls://host:4222, and percent-encode any password in it.',
  );
}

async function readSetting(path: string | undefined, flag: string): Promise<string | undefined> {
  if (path === undefined) return undefined;
  return readFile(path, 'utf8').catch((error: NodeJS.ErrnoException) => {
    // The path is left out, in case the secret itself was given in its place.
    throw new Error(`The file given to ${flag} cannot be read (${error.code}).`);
  });
}

function authenticatorOf(creds: string): Authenticator {
  const authenticator = credsAuthenticator(Buffer.from(creds));
  try {
    authenticator('a trial');
  } catch {
    throw new Error("The file given to --nats-creds does not hold a user's JWT and seed.");
  }
  return authenticator;
}

async function credentials(options: NatsOptions, urls: readonly URL[]): Promise<ConnectionOptions> {
  const creds = await readSetting(options.credentialsFile, '--nats-creds');
  if (creds !== undefined) return { authenticator: authenticatorOf(creds) };
  if (options.token !== undefined) return { token: options.token };
  if (options.user !== undefined) return { user: options.user, pass: options.password };
  const url = urls.find(({ username }) => username !== '');
  if (!url) return {};
  const [user, pass] = [url.username, url.password].map(decodeURIComponent);
  return pass === '' ? { token: user } : { user, pass };
}

/** Given an address and not a name, the client would hold the certificate to "localhost". The servers given stand in for that. */
function identityCheck(urls: readonly URL[]): typeof checkServerIdentity {
  const given = urls.map(({ hostname }) => hostname.replace(/^\[|\]$/g, ''));
  return (host, certificate) => {
    const errors = (host === 'localhost' ? given : [host]).map((name) => checkServerIdentity(name, certificate));
    return errors.includes(undefined) ? undefined : errors[0];
  };
}

async function encryption({ tls }: NatsOptions, urls: readonly URL[]): Promise<ConnectionOptions> {
  const ca = await readSetting(tls?.caFile, '--nats-tls-ca');
  const cert = await readSetting(tls?.certFile, '--nats-tls-cert');
  const key = await readSetting(tls?.keyFile, '--nats-tls-key');
  const required = (ca ?? cert ?? key) !== undefined || urls.some(({ protocol }) => protocol === 'tls:');
  const settings = { ca, cert, key, checkServerIdentity: identityCheck(urls) };
  return required ? { tls: settings } : {};
}

const NOT_UP_CODES = new Set([
  'ECONNREFUSED',
  'ETIMEDOUT',
  'ENOTFOUND',
  'ENODATA',
  'EAI_AGAIN',
  'EHOSTUNREACH',
  'ENETUNREACH',
]);

function mayComeUp(error: unknown): boolean {
  if (error instanceof TimeoutError) return true;
  const cause = error instanceof ConnectionError && error.cause ? error.cause : error;
  return NOT_UP_CODES.has((cause as NodeJS.ErrnoException | undefined)?.code ?? '');
}

/** Waits for a server that is not up yet, until `deadline`. Any other failure is final. Once made, a connection never gives up. */
export async function dial(options: NatsOptions, logger: Logger, deadline: number): Promise<NatsConnection> {
  const urls = options.servers.map(parseServer);
  const servers = urls.map(({ host }) => host);
  if (servers.length === 0) throw new Error('--nats needs at least one URL.');
  const settings: ConnectionOptions = {
    ...(await credentials(options, urls)),
    ...(await encryption(options, urls)),
    servers,
    name: 'orthant',
    timeout: 3000,
    maxReconnectAttempts: -1,
    reconnectTimeWait: 250,
    ignoreAuthErrorAbort: true,
    pingInterval: 2000,
    maxPingOut: 3,
    noAsyncTraces: true,
  };
  for (let tries = 0; ; tries++) {
    try {
      return await connect(settings);
    } catch (error) {
      const reason = error instanceof Error ? error.message : 'the connection was closed';
      if (error instanceof AuthorizationError) {
        throw new Error(
          `NATS at ${servers.join(', ')} refused the credentials (${reason}). Check --nats-creds, --nats-user and --nats-password, or --nats-token.`,
        );
      }
      if (!mayComeUp(error) || performance.now() > deadline) {
        throw new Error(
          `Could not connect to NATS at ${servers.join(', ')}: ${reason}. Check --nats and the --nats-tls flags.`,
        );
      }
      if (tries === 0) logger.warn({ servers, reason }, 'Waiting for NATS');
      await sleep(250);
    }
  }
}

/** The client lets go of a socket only once it has drained, and one to a server that hangs never does. */
export function cutSocket(connection: NatsConnection): void {
  (connection as { protocol?: { transport?: { socket?: Socket } } }).protocol?.transport?.socket?.destroy();
}
