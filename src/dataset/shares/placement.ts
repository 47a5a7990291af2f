/** Which share a point belongs to, and a share's rows of a table. */
import { identity } from '../../index/arrays.js';
import type { SnapshotPart } from '../contract.js';
import { keyPosition } from '../fields.js';
import type { Schema } from '../schema.js';
import { gatherColumn, type Slice } from '../segments/gather.js';
import type { KeyColumn } from '../segments/key-table.js';
import { RawSegment } from '../segments/raw-segment.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';
import type { Column, Table } from '../table.js';
import { sourcesOf } from '../writes/keys.js';

/** The `index`th of `count` shares, from 0. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

const NO_SEQUENCE = new Float64Array(0);
const float = new DataView(new ArrayBuffer(8));

function scramble(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** Every process of a group must agree on it, whatever its release and its machine: never change it. */
export function shareOf(keys: KeyColumn, row: number, count: number): number {
  let hash = 0;
  if ('values' in keys) {
    float.setFloat64(0, keys.values[row] + 0, true);
    hash = scramble(float.getInt32(0, true)) ^ float.getInt32(4, true);
  } else {
    for (let at = keys.offsets[row]; at < keys.offsets[row + 1]; at++)
      hash = Math.imul(hash ^ keys.bytes[at], 0x01000193) + 1;
  }
  return (scramble(hash) >>> 0) % count;
}

/** The rows whose keys belong to a share, ascending. */
export function* rowsOf(keys: KeyColumn, length: number, { index, count }: Shard): Steps<Uint32Array> {
  const rows = new Uint32Array(length);
  let found = 0;
  yield* inPieces(length, 2 * STEP_VALUES, (from, to) => {
    for (let row = from; row < to; row++) if (shareOf(keys, row, count) === index) rows[found++] = row;
  });
  return rows.slice(0, found);
}

/** Rows of a table, all by default, in the form in which they are gathered. */
export function sliceOf({ length, columns }: Table, slots: Uint32Array = identity(length)): Slice {
  return { segment: new RawSegment({ length, columns, sequence: NO_SEQUENCE, keyField: 0 }), slots };
}

export function* takeRows(table: Table, rows: Uint32Array): Steps<Table> {
  const { length } = rows;
  if (length === table.length) return table;
  const points = { slices: [sliceOf(table, rows)], length };
  const columns: Column[] = [];
  for (const [position, column] of table.columns.entries()) columns.push(yield* gatherColumn(points, column, position));
  const omitted = table.omitted?.map((mask) => mask && pick(mask, rows, new Uint8Array(length)));
  return { length, columns, omitted };
}

export function* shareOfPart(schema: Schema, { table, sequence }: SnapshotPart, shard: Shard): Steps<SnapshotPart> {
  const rows = yield* rowsOf(sourcesOf(schema, table)[keyPosition(schema)] as KeyColumn, table.length, shard);
  return { table: yield* takeRows(table, rows), sequence: pick(sequence, rows, new Float64Array(rows.length)) };
}

function pick<Values extends Uint8Array | Float64Array>(values: Values, rows: Uint32Array, into: Values): Values {
  for (let i = 0; i < rows.length; i++) into[i] = values[rows[i]];
  return into;
}
