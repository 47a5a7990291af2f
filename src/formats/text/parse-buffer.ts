/**
 * Lets a parser see whole records however the bytes were split. Chunks are appended to a window, the parser takes
 * the records that are complete, and the rest moves to the front to be parsed again when more has come.
 */

import { SPARE_BYTES } from '../table/numeral.js';
import type { UploadContext } from '../upload-context.js';

/** Large chunks go through in pieces, so that the window stays in the processor's cache. */
const PIECE_BYTES = 2 ** 17;
const NO_BYTES = Buffer.alloc(0);

/** Thrown by a parser that meets the window's end inside a record. */
export const INCOMPLETE = Symbol('incomplete');

/**
 * Parses from the start of bytes[0, end) and returns how many it is done with; with `last`, all of them.
 * SPARE_BYTES follow, the first of them for a sentinel.
 */
export type ParseRecords = (bytes: Buffer, end: number, last: boolean) => number;

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export class ParseBuffer {
  private readonly context: UploadContext;
  private readonly parse: ParseRecords;
  private bytes = NO_BYTES;
  private end = 0;
  private wanted = PIECE_BYTES / 2;

  constructor(context: UploadContext, parse: ParseRecords) {
    this.context = context;
    this.parse = parse;
  }

  push(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      const piece = chunk.length > PIECE_BYTES ? chunk.subarray(at, at + PIECE_BYTES) : chunk;
      const needed = this.end + piece.length + SPARE_BYTES;
      if (needed > this.bytes.length) this.grow(needed);
      this.bytes.set(piece, this.end);
      this.end += piece.length;
      if (this.end >= this.wanted) this.advance();
    }
  }

  /** Parses the records that are complete, and returns the bytes after them. */
  flush(): Buffer {
    if (this.end > 0) this.advance();
    return this.bytes.subarray(0, this.end);
  }

  close(): void {
    if (this.bytes.length === 0) this.grow(SPARE_BYTES);
    this.parse(this.bytes, this.end, true);
    this.context.release(this.bytes.length);
    this.bytes = NO_BYTES;
  }

  private advance(): void {
    const used = this.parse(this.bytes, this.end, false);
    this.bytes.copyWithin(0, used, this.end);
    this.end -= used;
    // Waiting for twice the bytes keeps the work on a long record linear.
    this.wanted = 2 * this.end;
  }

  private grow(needed: number): void {
    const size = Math.max(needed, 2 * this.bytes.length);
    this.context.hold(size);
    const bytes = Buffer.allocUnsafe(size);
    if (this.end > 0) this.bytes.copy(bytes, 0, 0, this.end);
    this.context.release(this.bytes.length);
    this.bytes = bytes;
  }
}
