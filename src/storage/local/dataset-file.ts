/**
 * One dataset on disk: a folder with one file, which holds a snapshot and then the log. The file
 * only grows, until a rename puts another in its place, so a copy of it is always consistent.
 *
 * Memory holds the truth. After any failure, and after a start, the disk is "unsure": `settle` makes
 * it match memory and syncs it before anything more is acknowledged.
 */
import { join } from 'node:path';
import { Lock } from '../../lock.js';
import { Backlog } from '../backlog.js';
import { CHUNK_BYTES, encodeEntry, encodeSnapshot, FIRST_FORMAT, PREAMBLE_BYTES, preamble } from '../record.js';
import type { LogEntry, Payload } from '../store.js';
import { readChunks, writeChunks, writeLastWhen } from './chunks.js';
import { closeQuietly, type Disk, isDiskFull, refusal, unknownOutcome } from './disk.js';
import { errorCode, type OpenFile } from './file-system.js';
import { DATA_FILE, folderName } from './layout.js';

export class DatasetFile {
  readonly path: string;
  /** A place in it is the number of log bytes up to the entry's end, those since trimmed included. */
  readonly backlog = new Backlog();
  version = 0;
  /** What the file's preamble says. It rises before the first entry that needs it to, and never falls. */
  format = FIRST_FORMAT;
  /** Bytes of the file that count. */
  private length = 0;
  private logged = 0;
  private exists: boolean;
  /** A creation that then failed has given the folder its name. */
  private halfMade = false;
  private unsure: boolean;
  /** Where a drop that then failed has left the folder. */
  private movedTo: string | undefined;
  private closed = false;
  private readonly disk: Disk;
  private readonly folder: string;
  private readonly changes = new Lock();
  private readonly snapshots = new Lock();

  constructor(disk: Disk, name: string, exists: boolean) {
    this.disk = disk;
    this.folder = join(disk.root, folderName(name));
    this.path = join(this.folder, DATA_FILE);
    this.exists = exists;
    this.unsure = exists;
  }

  /** Nothing of it is on disk. */
  get gone(): boolean {
    return !this.exists && !this.unsure;
  }

  /** The file holds, up to byte `end`, a snapshot as of `version`. */
  noteSnapshot(version: number, end: number): void {
    this.version = version;
    this.length = end;
  }

  /** The file holds, from byte `start` to `end`, the entry that made `version`. */
  noteEntry(version: number, start: number, end: number): void {
    this.version = version;
    this.length = end;
    this.logged += end - start;
    this.backlog.add(version, this.logged, end - start);
  }

  /** Until `ready` resolves, the entry lacks its end, or its file its name, so a start would drop it. */
  append(entry: LogEntry, ready?: Promise<unknown>): Promise<void> {
    return this.change(async () => {
      if (this.unsure) await this.settle().catch((error) => Promise.reject(refusal(this.path, error)));
      const { format = FIRST_FORMAT } = entry.payload;
      if (!this.exists) this.format = format;
      else if (format > this.format) {
        await ready;
        await this.raiseFormat(format);
      }
      const { length, chunks } = encodeEntry(entry);
      const start = this.exists ? this.length : PREAMBLE_BYTES;
      const extend = (file: OpenFile): Promise<number> =>
        ready ? writeLastWhen(ready, file, chunks, start) : writeChunks(file, chunks, start);
      await this.undoOnFailure(() => (this.exists ? this.disk.withLog(this.path, extend) : this.create(chunks, ready)));
      this.noteEntry(entry.version, start, start + length);
    });
  }

  drop(): Promise<void> {
    return this.change(async () => {
      await this.disk.closeLog(this.path);
      await this.undoOnFailure(async () => {
        if (this.exists || this.halfMade) await this.remove();
      });
      this.exists = false;
      this.unsure = false;
      this.closed = true;
    });
  }

  /** Resolves to whether it stored one: it does not if a later one is there, or if a drop comes first. */
  snapshot(version: number, payloads: AsyncIterable<Payload>): Promise<boolean> {
    return this.snapshots.run(async () => {
      const place = this.backlog.placeOf(version);
      if (place === undefined || this.closed) return false;
      const temporary = this.disk.temporaryPath();
      try {
        await this.rewrite(temporary, version, place, payloads);
        return true;
      } catch (error) {
        await this.disk.discard(temporary);
        if (this.closed) return false;
        throw refusal(this.path, error);
      }
    });
  }

  async *chunks(): AsyncGenerator<Uint8Array> {
    const file = await this.disk.open(this.path, 'read');
    try {
      yield* readChunks(file, 0, this.length);
    } finally {
      await closeQuietly(file);
    }
  }

  /** Lets a write under way finish, and abandons a snapshot. */
  async close(): Promise<void> {
    await this.changes.idle();
    this.closed = true;
    await this.snapshots.idle();
  }

  /** Undoes what failed, cuts off whatever follows the last entry, and syncs all that leads to the file. */
  async settle(): Promise<void> {
    if (this.halfMade) await this.remove();
    if (this.exists) await this.syncAsKnown();
    this.unsure = false;
  }

  private async syncAsKnown(): Promise<void> {
    const { disk } = this;
    if (this.movedTo) await disk.files.rename(this.movedTo, this.folder);
    this.movedTo = undefined;
    if (this.length > 0) {
      await disk.withLog(this.path, async (file) => {
        if ((await file.size()) < this.length) throw new Error('something else has shortened the file');
        await file.truncate(this.length);
        await file.sync();
      });
      await disk.syncFolder(this.folder);
    }
    await disk.syncFolder(disk.root);
  }

  private change(step: () => Promise<void>): Promise<void> {
    return this.changes.run(async () => {
      this.checkOpen();
      await step();
    });
  }

  private checkOpen(): void {
    if (this.closed) throw refusal(this.path, new Error('the store is closed'));
  }

  private async undoOnFailure(step: () => Promise<void>): Promise<void> {
    try {
      await step();
    } catch (error) {
      this.unsure = true;
      await this.settle().catch(() => Promise.reject(unknownOutcome(this.path, error)));
      throw refusal(this.path, error);
    }
  }

  private async create(chunks: Iterable<Uint8Array>, ready: Promise<unknown> | undefined): Promise<void> {
    const { disk } = this;
    const temporary = disk.temporaryPath();
    try {
      await disk.files.makeFolder(temporary);
      await disk.withFile(join(temporary, DATA_FILE), 'create', async (file) => {
        await file.write([preamble(this.format)], 0);
        await writeChunks(file, chunks, PREAMBLE_BYTES);
        await file.sync();
      });
      await disk.syncFolder(temporary);
      await ready;
      await disk.files.rename(temporary, this.folder);
    } catch (error) {
      await disk.discard(temporary);
      throw error;
    }
    this.halfMade = true;
    await disk.syncFolder(disk.root);
    this.halfMade = false;
    this.exists = true;
  }

  /** By a copy, since a preamble that is written over could be torn by a power cut, or missed by a backup under way. */
  private async raiseFormat(format: number): Promise<void> {
    const temporary = this.disk.temporaryPath();
    try {
      await this.disk.withFile(temporary, 'create', async (file) => {
        await file.write([preamble(format)], 0);
        await this.copyTail(this.length - PREAMBLE_BYTES, file, PREAMBLE_BYTES);
        await file.sync();
      });
      await this.replaceWith(temporary, () => {
        this.format = format;
      });
    } catch (error) {
      await this.disk.discard(temporary);
      throw refusal(this.path, error);
    }
  }

  /** The rename is synced before anything is deleted, so that a crash leaves all or nothing. */
  private async remove(): Promise<void> {
    const { disk } = this;
    if (!this.movedTo) {
      const temporary = disk.temporaryPath();
      try {
        await disk.files.rename(this.folder, temporary);
        this.movedTo = temporary;
      } catch (error) {
        // Even a new name can need room, and a drop is how room is made. A crash here leaves an empty folder to drop again.
        if (!isDiskFull(error) && errorCode(error) !== 'ENOENT') throw error;
        await disk.files.remove(this.folder);
      }
    }
    await disk.syncFolder(disk.root);
    if (this.movedTo) await disk.discard(this.movedTo);
    this.movedTo = undefined;
    this.halfMade = false;
  }

  /** Writes the snapshot and copies the log after it. Appends wait only while the last of it is copied. */
  private async rewrite(
    temporary: string,
    version: number,
    place: number,
    payloads: AsyncIterable<Payload>,
  ): Promise<void> {
    const file = await this.disk.open(temporary, 'create');
    try {
      const { format } = this;
      await file.write([preamble(format)], 0);
      const logStart = await writeChunks(file, this.whileOpen(encodeSnapshot(version, payloads)), PREAMBLE_BYTES);
      let copied = 0;
      const uncopied = (): number => this.logged - place - copied;
      const catchUp = async (): Promise<void> => {
        copied += await this.copyTail(uncopied(), file, logStart + copied);
        await file.sync();
      };
      await catchUp();
      for (let round = 0; round < 3 && uncopied() > CHUNK_BYTES; round++) await catchUp();
      await this.change(async () => {
        if (this.movedTo) await this.settle();
        if (this.format !== format) await file.write([preamble(this.format)], 0);
        if (this.format !== format || uncopied() > 0) await catchUp();
        await this.replaceWith(temporary, () => {
          this.length = logStart + copied;
          this.backlog.trim(version);
        });
      });
    } finally {
      await closeQuietly(file);
    }
  }

  private async copyTail(bytes: number, target: OpenFile, position: number): Promise<number> {
    const end = this.length;
    if (bytes === 0) return 0;
    await this.disk.withFile(this.path, 'read', (source) =>
      writeChunks(target, this.whileOpen(readChunks(source, end - bytes, end)), position),
    );
    return bytes;
  }

  private async replaceWith(temporary: string, onRenamed: () => void): Promise<void> {
    await this.disk.closeLog(this.path);
    await this.disk.files.rename(temporary, this.path);
    onRenamed();
    await this.disk.syncFolder(this.folder).catch((error) => {
      this.unsure = true;
      throw error;
    });
  }

  private async *whileOpen(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      this.checkOpen();
      yield chunk;
    }
  }
}
