/** Reads what record.ts writes from a stream of chunks, and tells a write that never finished from damage. */
import { crc32 } from 'node:zlib';
import { END_MARK, FORMAT, HEADER_BYTES, Kind, MAGIC, PREAMBLE_BYTES, padding, TRAILER_BYTES } from './record.js';
import type { LogEntry, Payload } from './store.js';

export interface StoredRecord extends LogEntry {
  readonly kind: number;
}

/** The message continues a sentence about the file or object. */
export class CorruptionError extends Error {
  /** The bytes are just what a write that was cut off would leave. */
  readonly torn: boolean;

  constructor(message: string, torn = false) {
    super(message);
    this.torn = torn;
  }
}

export class NewerFormatError extends Error {
  constructor(format: number) {
    super(`has storage format ${format}, which is newer than this release of Orthant can read (${FORMAT})`);
  }
}

const isZero = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === 0);

export class RecordReader {
  /** Where the record that was last asked for begins. */
  start = 0;
  /** Bytes taken so far. */
  position = 0;
  /** Known once the preamble is read. */
  format = 0;
  private readonly chunks: Iterator<Uint8Array> | AsyncIterator<Uint8Array>;
  private readonly size: number;
  private chunk: Uint8Array = new Uint8Array(0);
  private offset = 0;
  /** Covers the body up to `checkedTo` in the current chunk, so that a small record costs one call. */
  private checksum = 0;
  private checkedTo = 0;
  private readonly scratch = Buffer.alloc(HEADER_BYTES);

  /** A chunk is not looked at again once the next is asked for. `size` is their total length. */
  constructor(chunks: Iterator<Uint8Array> | AsyncIterator<Uint8Array>, size: number) {
    this.chunks = chunks;
    this.size = size;
  }

  async readPreamble(): Promise<void> {
    if (this.size < PREAMBLE_BYTES) throw new CorruptionError('it ends before its format version');
    const bytes = Buffer.alloc(PREAMBLE_BYTES);
    await this.fill(bytes);
    if (bytes.toString('latin1', 0, 8) !== MAGIC) throw new CorruptionError('it does not begin as Orthant data does');
    const format = bytes.readUInt32LE(8);
    if (crc32(bytes.subarray(0, 12)) !== bytes.readUInt32LE(12)) {
      throw new CorruptionError(`its format version, ${format}, fails its checksum`);
    }
    if (format > FORMAT) throw new NewerFormatError(format);
    this.format = format;
  }

  /** Undefined at the end. */
  async next(): Promise<StoredRecord | undefined> {
    this.start = this.position;
    if (this.position === this.size) return undefined;
    if (this.size - this.position < HEADER_BYTES) throw new CorruptionError('it ends inside a record', true);
    const { scratch } = this;
    await this.fill(scratch);
    if (crc32(scratch.subarray(0, 20)) !== scratch.readUInt32LE(20)) {
      throw new CorruptionError(
        "a record's header fails its checksum",
        isZero(scratch.subarray(16)) && (await this.endsInZeros()),
      );
    }
    const kind = scratch.readUInt16LE(0);
    const bodyEnd = this.position + scratch.readUIntLE(2, 6);
    const after = scratch.readUIntLE(8, 6);
    const version = scratch.readUIntLE(14, 6);
    if (bodyEnd + TRAILER_BYTES > this.size) throw new CorruptionError('it ends inside a record', true);

    this.checksum = 0;
    this.checkedTo = this.offset;
    const pieces = await this.readPieces(bodyEnd);
    await this.fill(undefined, bodyEnd - this.position);
    const checksum = this.updateChecksum();
    await this.fill(scratch, TRAILER_BYTES);
    if (!pieces || scratch.readUInt32LE(0) !== checksum || scratch.readUInt32LE(4) !== END_MARK) {
      // A crash can leave a file at its new length with zeros for data. A finished record never ends in zeros.
      throw new CorruptionError(
        'a record fails its checksum',
        this.position === this.size && isZero(scratch.subarray(0, 8)),
      );
    }
    return { kind, after, version, payload: { head: JSON.parse(pieces.json.toString()), blobs: pieces.blobs } };
  }

  /** The payloads of the snapshot that begins with `first`. */
  async *snapshotPayloads(first: StoredRecord | undefined): AsyncGenerator<Payload> {
    for (let record = first, count = 0; ; record = await this.next(), count++) {
      if (!record || record.kind === Kind.entry || record.after !== count || record.version !== first?.version) {
        throw new CorruptionError(`part ${count + 1} of its snapshot is missing`);
      }
      if (record.kind === Kind.end) return;
      yield record.payload;
    }
  }

  /** Undefined if the lengths, which are not yet verified, do not add up to the body's, which is. */
  private async readPieces(bodyEnd: number): Promise<{ json: Buffer; blobs: Uint8Array[] } | undefined> {
    await this.fill(this.scratch, 8);
    const jsonBytes = this.scratch.readUInt32LE(0);
    const count = this.scratch.readUInt32LE(4);
    if (this.position + 6 * count + jsonBytes > bodyEnd) return undefined;
    const front = Buffer.allocUnsafe(6 * count + jsonBytes);
    await this.fill(front);
    let blobBytes = 0;
    for (let i = 0; i < count; i++) blobBytes += front.readUIntLE(6 * i, 6);
    if (this.position + blobBytes + padding(front.length + blobBytes) !== bodyEnd) return undefined;
    const blobs: Uint8Array[] = [];
    for (let i = 0; i < count; i++) {
      blobs.push(new Uint8Array(front.readUIntLE(6 * i, 6)));
      const filling = this.fill(blobs[i]);
      if (filling) await filling;
    }
    return { json: front.subarray(6 * count), blobs };
  }

  /** Takes the next bytes, or passes over them. There is a promise only if it has to wait for a chunk. */
  private fill(target: Uint8Array | undefined, length = target?.length ?? 0): Promise<void> | undefined {
    const taken = this.take(target, 0, length);
    return taken === length ? undefined : this.fillFromLaterChunks(target, taken, length);
  }

  private async fillFromLaterChunks(target: Uint8Array | undefined, taken: number, length: number): Promise<void> {
    while (taken < length) {
      await this.nextChunk();
      taken += this.take(target, taken, length - taken);
    }
  }

  private take(target: Uint8Array | undefined, at: number, most: number): number {
    const length = Math.min(most, this.chunk.length - this.offset);
    target?.set(this.chunk.subarray(this.offset, this.offset + length), at);
    this.offset += length;
    this.position += length;
    return length;
  }

  private async nextChunk(): Promise<void> {
    this.updateChecksum();
    const { done, value } = await this.chunks.next();
    if (done) throw new CorruptionError('it is shorter than its stated size');
    this.chunk = value;
    this.offset = 0;
    this.checkedTo = 0;
  }

  private updateChecksum(): number {
    if (this.offset > this.checkedTo)
      this.checksum = crc32(this.chunk.subarray(this.checkedTo, this.offset), this.checksum);
    this.checkedTo = this.offset;
    return this.checksum;
  }

  private async endsInZeros(): Promise<boolean> {
    while (isZero(this.chunk.subarray(this.offset))) {
      this.take(undefined, 0, this.chunk.length);
      if (this.position === this.size) return true;
      await this.nextChunk();
    }
    return false;
  }
}
