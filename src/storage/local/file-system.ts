/** All that the local store asks of a disk, so that tests can put one in its place that crashes and fails. */
import { constants } from 'node:fs';
import * as fs from 'node:fs/promises';

/** A write to a file opened to "append" is on disk when it resolves. One opened to "create" must be synced. */
export type OpenMode = 'read' | 'create' | 'append';

export interface OpenFile {
  size(): Promise<number>;
  /** Resolves to the number of bytes read, which may be fewer than fit. */
  read(into: Uint8Array, position: number): Promise<number>;
  /** Writes all the chunks, or rejects having written any part of them. */
  write(chunks: readonly Uint8Array[], position: number): Promise<void>;
  truncate(length: number): Promise<void>;
  sync(): Promise<void>;
  close(): Promise<void>;
}

export interface FileSystem {
  open(path: string, mode: OpenMode): Promise<OpenFile>;
  list(folder: string): Promise<string[]>;
  makeFolder(path: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  /** Removes a file, or a folder with its contents, if it is there. */
  remove(path: string): Promise<void>;
  /** Makes the folder's list of names durable. */
  syncFolder(path: string): Promise<void>;
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** O_DSYNC writes and syncs in one trip to the thread pool. Elsewhere it may stop at the drive's cache. */
const WRITES_SYNC = process.platform === 'linux';

const FLAGS: Record<OpenMode, number> = {
  read: constants.O_RDONLY,
  create: constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL,
  append: constants.O_WRONLY | (WRITES_SYNC ? constants.O_DSYNC : 0),
};

async function writeAll(handle: fs.FileHandle, chunks: readonly Uint8Array[], position: number): Promise<void> {
  const rest = [...chunks];
  while (rest.length > 0) {
    let { bytesWritten } = await handle.writev(rest, position);
    position += bytesWritten;
    // A disk that fills takes a part without complaint; the error comes with the next write.
    let whole = 0;
    for (; whole < rest.length && bytesWritten >= rest[whole].length; whole++) bytesWritten -= rest[whole].length;
    rest.splice(0, whole);
    if (rest.length > 0) rest[0] = rest[0].subarray(bytesWritten);
  }
}

export const realFileSystem: FileSystem = {
  async open(path: string, mode: OpenMode): Promise<OpenFile> {
    const handle = await fs.open(path, FLAGS[mode]);
    return {
      size: async () => (await handle.stat()).size,
      read: async (into, position) => (await handle.read(into, 0, into.length, position)).bytesRead,
      write: async (chunks, position) => {
        await writeAll(handle, chunks, position);
        if (mode === 'append' && !WRITES_SYNC) await handle.datasync();
      },
      truncate: (length) => handle.truncate(length),
      sync: () => handle.sync(),
      close: () => handle.close(),
    };
  },
  list: (folder) => fs.readdir(folder),
  makeFolder: (path) => fs.mkdir(path),
  rename: (from, to) => fs.rename(from, to),
  remove: (path) => fs.rm(path, { recursive: true, force: true }),
  async syncFolder(path: string): Promise<void> {
    if (process.platform === 'win32') return; // Windows cannot sync a folder.
    const handle = await fs.open(path, 'r');
    try {
      await handle.sync();
    } finally {
      await handle.close();
    }
  },
};
