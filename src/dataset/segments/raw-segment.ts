/**
 * Points as they arrived, in a table, until a build gives them an order and an index: the write buffer's, a large
 * upload's, or a part of a stored snapshot. A column is encoded when a query first needs it, and in the quickest way.
 */
import { gatherInto, identity } from '../../index/arrays.js';
import { sortedPositions } from '../../index/sort.js';
import { encodeFloats, encodeNumbers } from '../columns/encode-numbers.js';
import { encodeTexts } from '../columns/encode-texts.js';
import { type Texts, textsOf } from '../columns/texts.js';
import { type CodedColumn, withZones, ZoneTree } from '../columns/zone-map.js';
import { runToEnd } from '../steps.js';
import { type Column, isMissing, type NumericColumn, type TextCodes, type TextColumn } from '../table.js';
import { type KeyColumn, KeyTable } from './key-table.js';
import { SEQUENCE, type Segment, type SegmentBytes } from './segment.js';

export interface RawPoints {
  readonly length: number;
  /** By the position of their field. Arrays may be longer than `length`, and be appended to. */
  readonly columns: readonly (Column | undefined)[];
  readonly sequence: Float64Array;
  readonly keyField: number;
  /** Made at the first lookup, if there is none. */
  readonly keys?: KeyTable;
}

const NO_BYTES = new Uint8Array(0);

export class RawSegment implements Segment {
  readonly length: number;
  readonly tree: ZoneTree;
  readonly index = undefined;
  readonly secondary = undefined;
  private readonly points: RawPoints;
  /** The budget does not count these, so they last only until the garbage is collected. */
  private encoded: WeakRef<Map<number, CodedColumn>> | undefined;
  private keys: KeyTable | undefined;
  private order: Uint32Array | undefined;

  constructor(points: RawPoints) {
    this.length = points.length;
    this.tree = new ZoneTree(points.length);
    this.points = points;
    this.keys = points.keys;
  }

  get byUpload(): Uint32Array {
    const sequence = this.points.sequence.subarray(0, this.length);
    this.order ??= ascends(sequence) ? identity(this.length) : sortedPositions(sequence);
    return this.order;
  }

  get bytes(): SegmentBytes {
    let points = this.points.sequence.byteLength + (this.keys?.bytes ?? 0) + (this.order?.byteLength ?? 0);
    for (const column of this.points.columns) {
      if (column && 'values' in column) points += column.values.byteLength;
      else if (column && 'bytes' in column) points += column.offsets.byteLength + column.bytes.byteLength;
    }
    return { points, index: 0 };
  }

  get tableBytes(): number {
    const { columns, length } = this.points;
    return columns.reduce(
      (bytes, column, field) => bytes + (column ? 8 * length + this.textBytes(field) : 0),
      8 * length,
    );
  }

  column(field: number): CodedColumn | undefined {
    const columns = this.encoded?.deref() ?? new Map<number, CodedColumn>();
    const known = columns.get(field);
    const plain = known ? undefined : this.plain(field);
    if (!plain) return known;
    const encoded =
      'values' in plain
        ? (plain.type === 'boolean' ? encodeNumbers : encodeFloats)(plain.values.slice(0, this.length))
        : encodeTexts(
            textsOf({ ...plain, offsets: plain.offsets.subarray(0, this.length + 1) }),
            plain.type === 'string',
          );
    const column = runToEnd(withZones(encoded));
    if (columns.size === 0) this.encoded = new WeakRef(columns);
    columns.set(field, column);
    return column;
  }

  textBytes(field: number): number {
    const plain = this.plain(field);
    return plain && 'offsets' in plain ? plain.offsets[this.length] : 0;
  }

  textCodes(field: number): TextCodes | undefined {
    return (this.plain(field) as TextColumn | undefined)?.codes;
  }

  hasValue(field: number, slot: number): boolean {
    return !isMissing(this.plain(field), slot);
  }

  sequenceAt(slot: number): number {
    return this.points.sequence[slot];
  }

  find(probe: KeyColumn, at: number, hash: number): number {
    const column = this.plain(this.points.keyField) as KeyColumn;
    if (!this.keys) {
      this.keys = new KeyTable();
      for (let slot = 0; slot < this.length; slot++) this.keys.add(column, slot);
    }
    return this.keys.find(column, probe, at, hash);
  }

  readNumbers(field: number, slots: Uint32Array, into: Float64Array): void {
    const plain = this.plain(field) as NumericColumn | undefined;
    if (plain) gatherInto(into, plain.values, slots, 0, slots.length);
    else into.fill(Number.NaN, 0, slots.length);
  }

  readTexts(field: number, slots: Uint32Array, { starts, ends }: Omit<Texts, 'bytes'>): Uint8Array {
    const plain = this.plain(field) as TextColumn | undefined;
    for (let i = 0; i < slots.length; i++) {
      starts[i] = plain ? plain.offsets[slots[i]] : 0;
      ends[i] = plain ? plain.offsets[slots[i] + 1] : 0;
    }
    return plain?.bytes ?? NO_BYTES;
  }

  private plain(field: number): NumericColumn | TextColumn | undefined {
    if (field === SEQUENCE) return { name: '', type: 'number', values: this.points.sequence };
    const column: Column | undefined = this.points.columns[field];
    return column?.type === null ? undefined : column;
  }
}

function ascends(values: Float64Array): boolean {
  for (let i = 1; i < values.length; i++) if (values[i] < values[i - 1]) return false;
  return true;
}
