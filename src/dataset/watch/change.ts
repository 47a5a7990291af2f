/** What one write did to the points: a copy of those that it touched, as they were before it and are after. */
import { gather } from '../../index/arrays.js';
import { sortedPositions } from '../../index/sort.js';
import { keyPosition } from '../fields.js';
import type { Schema } from '../schema.js';
import { gatherColumn, gatherNumbers, type Slice } from '../segments/gather.js';
import { compareKeys, type KeyColumn } from '../segments/key-table.js';
import { RawSegment } from '../segments/raw-segment.js';
import { SEQUENCE } from '../segments/segment.js';
import type { QueryField } from '../selection/fields.js';
import { runToEnd } from '../steps.js';
import { type Column, type Table, tableBytes } from '../table.js';
import type { Delta } from '../writes/staged.js';

/** What the objects of a side take, and those of each of its columns. */
const OVERHEAD_BYTES = { side: 1024, column: 256 };

/** The points of one side of a change. They are in upload order, so every replica has them alike. */
export class Side {
  readonly length: number;
  readonly sequence: Float64Array;
  /** By the position of their field. */
  readonly columns: readonly Column[];
  readonly segment: RawSegment;
  private readonly tables = new WeakMap<readonly QueryField[], Table>();

  constructor(schema: Schema, slices: readonly Slice[]) {
    const length = slices.reduce((total, { slots }) => total + slots.length, 0);
    const unsorted = runToEnd(gatherNumbers({ slices, length }, SEQUENCE));
    const order = length > 1 ? sortedPositions(unsorted) : undefined;
    const sequence = order ? gather(unsorted, order) : unsorted;
    const fields = length > 0 ? schema.fields : [];
    const columns = fields.map((field, position) => runToEnd(gatherColumn({ slices, length, order }, field, position)));
    this.length = length;
    this.sequence = sequence;
    this.columns = columns;
    this.segment = new RawSegment({ length, columns, sequence, keyField: keyPosition(schema) });
  }

  get bytes(): number {
    return tableBytes(this) + 12 * this.length + OVERHEAD_BYTES.side + OVERHEAD_BYTES.column * this.columns.length;
  }

  /** The fields may be those of a later schema. */
  table(fields: readonly QueryField[]): Table {
    let table = this.tables.get(fields);
    if (!table) {
      const columns = fields.map(({ name, position }): Column => this.columns[position] ?? { name, type: null });
      table = { length: this.length, columns };
      this.tables.set(fields, table);
    }
    return table;
  }
}

export class Change {
  readonly before: Side;
  readonly after: Side;
  /** For each point before, its row after; -1 if it was deleted. */
  readonly successors: Int32Array;

  constructor(
    readonly version: number,
    schema: Schema,
    { removed, added }: Delta,
  ) {
    const before = new Side(schema, removed);
    const after = new Side(schema, added);
    this.before = before;
    this.after = after;
    this.successors = new Int32Array(before.length);
    for (let row = 0, next = 0; row < before.length; row++) {
      while (next < after.length && after.sequence[next] < before.sequence[row]) next++;
      this.successors[row] = after.sequence[next] === before.sequence[row] ? next : -1;
    }
  }

  /** Whether a point that is on both sides differs between them. */
  alters(row: number): boolean {
    const next = this.successors[row];
    return this.before.columns.some((was, field) => {
      const is = this.after.columns[field];
      if ('values' in was && 'values' in is) return !Object.is(was.values[row], is.values[next]);
      return was.type !== null && compareKeys(was, row, is as KeyColumn, next) !== 0;
    });
  }
}
