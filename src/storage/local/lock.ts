/**
 * One process to a data folder. The holder listens on a Unix socket inside it. The kernel stops
 * answering there when the holder dies, however it dies, so nothing rests on process ids or clocks,
 * and containers that share the folder see each other.
 *
 * Each contender listens on a name of its own and then calls all the others. Of two that start
 * together at least one finds the other, steps back and tries again.
 */
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, open, readdir, realpath, rm, symlink } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { errorCode } from './file-system.js';

/** How long to wait for a holder that does not answer. One that was just killed keeps its socket until its memory is freed. */
const PATIENCE_MS = 5000;
/** A socket's path holds 104 bytes on macOS and 108 on Linux. */
const LONGEST_FOLDER_BYTES = 80;
const SOCKET_NAME = /^lock-[0-9a-f]{12}$/;

type Release = () => Promise<void>;

export async function lockFolder(folder: string, logger: Logger): Promise<Release> {
  const standIn = `orthant-${createHash('sha256')
    .update(await realpath(folder))
    .digest('hex')
    .slice(0, 16)}`;
  const deadline = performance.now() + PATIENCE_MS;
  for (;;) {
    const result =
      process.platform === 'win32'
        ? await tryPipe(`\\\\.\\pipe\\${standIn}`)
        : await trySockets(folder, join(tmpdir(), standIn), logger);
    if (typeof result !== 'string') return result;
    if (result !== '' || performance.now() > deadline) {
      throw new Error(
        `The data folder ${folder} is in use by ${result || 'another process'}. Stop that one, or choose another --data-dir.`,
      );
    }
    await sleep(10 + 60 * Math.random());
  }
}

/** Resolves to the lock, or else to who has it, which is '' if they did not say. */
async function trySockets(folder: string, standIn: string, logger: Logger): Promise<Release | string> {
  const name = `lock-${randomBytes(6).toString('hex')}`;
  let held = false;
  let place = folder;
  const listenIn = (): Promise<Server> => viaShortPath(place, (short) => listen(join(short, name), () => held));
  const server = await listenIn().catch(async (err) => {
    if (errorCode(err) === 'EACCES' || errorCode(err) === 'EROFS') throw err;
    logger.warn(
      { err, folder },
      'The data folder cannot hold a socket, so its lock does not keep other containers out',
    );
    place = standIn;
    await mkdir(place, { recursive: true });
    return listenIn();
  });
  const release = async (): Promise<void> => {
    server.close();
    await rm(join(place, name), { force: true });
  };
  try {
    const rival = (await findRival(folder, name)) ?? (await findRival(standIn, name));
    // A rival that called just before we listened has taken our socket for a dead one.
    held = rival === undefined && (await readdir(place)).includes(name);
    return held ? release : (rival ?? '');
  } finally {
    if (!held) await release();
  }
}

async function tryPipe(path: string): Promise<Release | string> {
  try {
    const server = await listen(path, () => true);
    return async () => void server.close();
  } catch (error) {
    if (errorCode(error) !== 'EADDRINUSE') throw error;
    return (await call(path)) ?? '';
  }
}

async function listen(path: string, held: () => boolean): Promise<Server> {
  const server = createServer((socket) => {
    socket.on('error', () => {}).unref();
    socket.end(held() ? `process ${process.pid} on ${hostname()}` : '');
  });
  // Whoever can reach the folder may ask, since the next process may run as another user.
  await once(server.listen({ path, writableAll: true }), 'listening');
  return server.on('error', () => {}).unref();
}

/** Calls the other sockets in a folder, removing those that are dead. */
async function findRival(folder: string, own: string): Promise<string | undefined> {
  const names = await readdir(folder).catch((error) => (errorCode(error) === 'ENOENT' ? [] : Promise.reject(error)));
  for (const name of names.filter((name) => name !== own && SOCKET_NAME.test(name))) {
    const answer = await viaShortPath(folder, (short) => call(join(short, name)));
    if (answer !== undefined) return answer;
    await rm(join(folder, name), { force: true });
  }
  return undefined;
}

/** Undefined if nobody listens there. */
function call(path: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    let answer = '';
    const socket = connect(path).setEncoding('utf8');
    socket.setTimeout(500, () => socket.destroy());
    socket.on('data', (text: string) => {
      answer += text;
    });
    socket.on('error', (error) =>
      resolve(/^(ECONNREFUSED|ENOENT|ENOTSOCK)$/.test(errorCode(error) ?? '') ? undefined : ''),
    );
    socket.on('close', () => resolve(answer));
  });
}

async function viaShortPath<Result>(folder: string, use: (path: string) => Promise<Result>): Promise<Result> {
  if (Buffer.byteLength(folder) <= LONGEST_FOLDER_BYTES) return use(folder);
  if (process.platform === 'linux') {
    const handle = await open(folder, 'r');
    return use(`/proc/self/fd/${handle.fd}`).finally(() => handle.close());
  }
  const link = `/tmp/orthant-${randomBytes(6).toString('hex')}`;
  await symlink(folder, link);
  return use(link).finally(() => rm(link, { force: true }));
}
