/** A data folder's file system as its datasets share it: metered, and with a bound on open files. */
import { join } from 'node:path';
import type { Logger } from 'pino';
import { Problem } from '../../problem.js';
import { StoreCounters } from '../counters.js';
import { errorCode, type FileSystem, type OpenFile, type OpenMode } from './file-system.js';
import { temporaryName } from './layout.js';

const MOST_IDLE_FILES = 64;

export class Disk {
  readonly counters = new StoreCounters();
  readonly files: FileSystem;
  readonly root: string;
  readonly logger: Logger;
  /** Logs that are open between appends, the longest idle first. */
  private readonly idle = new Map<string, OpenFile>();

  constructor(files: FileSystem, root: string, logger: Logger) {
    this.files = files;
    this.root = root;
    this.logger = logger;
  }

  temporaryPath(): string {
    return join(this.root, temporaryName());
  }

  syncFolder(path: string): Promise<void> {
    return this.counters.sync(() => this.files.syncFolder(path));
  }

  async withFile<Result>(path: string, mode: OpenMode, use: (file: OpenFile) => Promise<Result>): Promise<Result> {
    const file = await this.open(path, mode);
    try {
      return await use(file);
    } finally {
      await closeQuietly(file);
    }
  }

  /** As `withFile` to "append", but the file stays open for the next call. Calls for one path must not overlap. */
  async withLog(path: string, use: (file: OpenFile) => Promise<unknown>): Promise<void> {
    const file = this.idle.get(path) ?? (await this.open(path, 'append'));
    this.idle.delete(path);
    try {
      await use(file);
    } catch (error) {
      await closeQuietly(file);
      throw error;
    }
    this.idle.set(path, file);
    if (this.idle.size > MOST_IDLE_FILES) await this.closeLog(this.idle.keys().next().value as string);
  }

  async closeLog(path: string): Promise<void> {
    const file = this.idle.get(path);
    this.idle.delete(path);
    if (file) await closeQuietly(file);
  }

  async closeLogs(): Promise<void> {
    await Promise.all([...this.idle.keys()].map((path) => this.closeLog(path)));
  }

  /** Removes something temporary. If that fails, the next start does it. */
  async discard(path: string): Promise<void> {
    await this.files.remove(path).catch((err) => this.logger.warn({ err, path }, 'Could not remove a temporary file'));
  }

  async open(path: string, mode: OpenMode): Promise<OpenFile> {
    const file = await this.files.open(path, mode);
    return {
      ...file,
      sync: () => this.counters.sync(() => file.sync()),
      write: async (chunks, position) => {
        await (mode === 'append'
          ? this.counters.sync(() => file.write(chunks, position))
          : file.write(chunks, position));
        for (const chunk of chunks) this.counters.bytesWritten += chunk.length;
      },
    };
  }
}

/** What matters has been synced by now, so an error from closing says nothing of it. */
export function closeQuietly(file: OpenFile): Promise<void> {
  return file.close().catch(() => {});
}

export function isDiskFull(error: unknown): boolean {
  // Node has no name for a full quota, and gives its number: 122 on Linux, 69 on macOS.
  return /^(ENOSPC|EDQUOT|EFBIG|Unknown system error -(122|69))$/.test(errorCode(error) ?? '');
}

/** For a failure that left nothing behind. */
export function refusal(path: string, cause: unknown): Problem {
  if (cause instanceof Problem) return cause;
  if (isDiskFull(cause)) {
    const detail = `The disk that holds ${path} is full, so nothing was changed. Free some space or delete a dataset, then try again.`;
    return new Problem('disk-full', detail, { cause });
  }
  const detail = `Could not write ${path} (${(cause as Error).message}), so nothing was changed. Check the disk, then try again.`;
  return new Problem('storage-unavailable', detail, { cause });
}

/** For a failure that could not be undone. */
export function unknownOutcome(path: string, cause: unknown): Problem {
  const detail =
    `Could not write ${path} (${(cause as Error).message}), nor undo the attempt, so the outcome is unknown: ` +
    'the change is not applied now, but may appear after a restart. Check the disk, then try again.';
  return new Problem('outcome-unknown', detail, { cause });
}
