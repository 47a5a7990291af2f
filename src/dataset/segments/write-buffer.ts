/** Takes the points of small writes, one after another. Nothing is overwritten, so its earlier segments stay valid. */
import { resized } from '../../index/arrays.js';
import { copyBytes } from '../columns/texts.js';
import type { Column, NumericColumn, TextColumn } from '../table.js';
import { type KeyColumn, KeyTable } from './key-table.js';
import { RawSegment } from './raw-segment.js';

/** Every query scans the buffer, and encodes the columns that it reads. */
export const BUFFER_POINTS = 1024;
/** Beside a flood of writes, a larger buffer saves each point a rebuild. */
const FLOODED_POINTS = 8 * BUFFER_POINTS;
const BUFFER_BYTES = 2 ** 20;

export class WriteBuffer {
  length = 0;
  private sequence = new Float64Array(0);
  /** Replaced, never changed, when a column is added or grows: segments hold on to it. */
  private columns: readonly (NumericColumn | TextColumn | undefined)[] = [];
  private readonly keys = new KeyTable();
  private usedBytes = 0;

  constructor(private readonly keyField: number) {}

  isFull(isFlooded: boolean): boolean {
    return this.length >= (isFlooded ? FLOODED_POINTS : BUFFER_POINTS) || this.usedBytes >= BUFFER_BYTES;
  }

  /**
   * The points so far, and those `coming` that room has been made for; its `column` must not be called until they have
   * come. Only the latest can look keys up.
   */
  segment(coming = 0): RawSegment {
    const length = this.length + coming;
    const { columns, sequence, keyField, keys } = this;
    return new RawSegment({ length, columns, sequence, keyField, keys });
  }

  /** Makes room for all points of a write, whose columns are by the position of their field. */
  makeRoom(sources: readonly (Column | undefined)[], points: number): void {
    const needed = this.length + points;
    const capacity = needed > this.sequence.length ? grown(this.sequence.length, needed) : this.sequence.length;
    if (capacity > this.sequence.length) this.sequence = resized(this.sequence, capacity);
    let { columns } = this;
    for (let field = 0; field < sources.length; field++) {
      const column = this.withRoom(columns[field], sources[field], capacity);
      if (column === columns[field]) continue;
      if (columns === this.columns) columns = columns.slice();
      (columns as (Column | undefined)[])[field] = column;
    }
    this.columns = columns;
  }

  append(sources: readonly (Column | undefined)[], point: number, sequence: number): void {
    const slot = this.length++;
    this.sequence[slot] = sequence;
    for (let field = 0; field < this.columns.length; field++) {
      const column = this.columns[field];
      const source = sources[field];
      if (!column) continue;
      this.usedBytes += 8;
      if ('values' in column) column.values[slot] = source ? (source as NumericColumn).values[point] : Number.NaN;
      else this.appendText(column, slot, source as TextColumn | undefined, point);
    }
    this.keys.add(this.columns[this.keyField] as KeyColumn, slot);
  }

  private appendText(
    { offsets, bytes }: TextColumn,
    slot: number,
    source: TextColumn | undefined,
    point: number,
  ): void {
    const start = source ? source.offsets[point] : 0;
    const end = source ? source.offsets[point + 1] : 0;
    if (source) copyBytes(source.bytes, start, end, bytes, offsets[slot]);
    offsets[slot + 1] = offsets[slot] + end - start;
    this.usedBytes += end - start;
  }

  private withRoom(
    held: NumericColumn | TextColumn | undefined,
    source: Column | undefined,
    capacity: number,
  ): NumericColumn | TextColumn | undefined {
    const column = held ?? (source && missingColumn(source, this.length));
    if (!column) return undefined;
    if ('values' in column) {
      return column.values.length < capacity ? { ...column, values: resized(column.values, capacity) } : column;
    }
    const { offsets, bytes } = column;
    const needed = offsets[this.length] + ((source as TextColumn | undefined)?.bytes.length ?? 0);
    if (offsets.length > capacity && bytes.length >= needed) return column;
    return {
      ...column,
      offsets: offsets.length > capacity ? offsets : resized(offsets, capacity + 1),
      bytes: bytes.length >= needed ? bytes : resized(bytes, grown(bytes.length, needed)),
    };
  }
}

function grown(capacity: number, needed: number): number {
  return Math.max(needed, 2 * capacity);
}

function missingColumn({ name, type }: Column, length: number): NumericColumn | TextColumn | undefined {
  if (type === null) return undefined;
  if (type === 'string' || type === 'json') {
    return { name, type, offsets: new Uint32Array(length + 1), bytes: new Uint8Array(0) };
  }
  return { name, type, values: new Float64Array(length).fill(Number.NaN) };
}
