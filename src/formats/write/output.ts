/** The buffer that text formats write into, and the chunks that an export cuts from it. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Table } from '../../dataset/table.js';

const RESTING_BYTES = 2 ** 18;
const CHUNK_BYTES = 2 ** 17;

/** Writers call `reserve`, write through `view` or `bytes`, then move `length`. */
export class Output {
  bytes: Buffer = Buffer.allocUnsafeSlow(RESTING_BYTES);
  view: DataView = new DataView(this.bytes.buffer);
  length = 0;

  /** Makes room for `count` more bytes, which may replace `bytes` and `view`. */
  reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.#resize(Math.max(this.length + count, this.bytes.length * 2));
  }

  text(text: string): void {
    this.reserve(text.length * 3);
    this.length += this.bytes.write(text, this.length);
  }

  byte(byte: number): void {
    this.reserve(1);
    this.bytes[this.length++] = byte;
  }

  /** Hands over what was written, and starts again. */
  take(): Buffer {
    const written = this.bytes.subarray(0, this.length);
    this.length = 0;
    if (this.bytes.length === RESTING_BYTES) return Buffer.from(written);
    this.#resize(RESTING_BYTES);
    return written;
  }

  #resize(capacity: number): void {
    const bytes = Buffer.allocUnsafeSlow(capacity);
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}

/** A text format, as what it writes before the points, for each of them, and after them. */
export interface TextFormat {
  head(table: Table, output: Output): void;
  rows(table: Table, output: Output): (row: number) => void;
  readonly tail: string;
}

/** Gives the event loop a turn after each chunk, since a fast reader never pushes back. */
export async function* textChunks(tables: AsyncIterable<Table>, format: TextFormat): AsyncGenerator<Uint8Array> {
  const output = new Output();
  let first = true;
  for await (const table of tables) {
    if (first) format.head(table, output);
    first = false;
    const writeRow = format.rows(table, output);
    for (let row = fill(output, writeRow, 0, table.length); output.length >= CHUNK_BYTES; ) {
      yield output.take();
      await nextTurn();
      row = fill(output, writeRow, row, table.length);
    }
  }
  output.text(format.tail);
  if (output.length > 0) yield output.take();
}

/** Writes rows until they end or a chunk is full, and returns the next one. */
function fill(output: Output, writeRow: (row: number) => void, row: number, end: number): number {
  while (row < end && output.length < CHUNK_BYTES) writeRow(row++);
  return row;
}
