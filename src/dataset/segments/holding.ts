/**
 * A segment and the rows that it answers for.
 *
 * It begins as a draft, with rows but no index. Rows that are deleted or replaced leave `members` at
 * once, and wait in `hidden` if there is no index yet, or no time now, to take them out of.
 *
 * A dynamic index takes inserts until one might need a long pause, to grow its arrays or to rebuild a
 * large subtree. It is then sealed, and merged in time like a static one.
 */
import { isDynamic } from '../../index/index.js';
import type { Box, DynamicIndex } from '../../index/types.js';
import { isNumeric } from '../points/cells.js';
import { RowSet } from '../points/row-set.js';
import type { Schema } from '../schema.js';
import type { TextColumn } from '../table.js';
import type { Segment, Steps, StoredColumn } from '../view.js';
import { MaskedIndex } from './masked.js';

/** An index this small builds its table of rows, or grows its arrays, within a slice or two. */
export const SMALL = { points: 2 ** 14, bytes: 2 ** 21 };
/** The most points that a dynamic index may move within one write. */
const REBUILD_LIMIT = 8192;
/** A sweep passes this many rows in the time that it takes to look one up. */
const LOOKUP_COST = 64;

export class Holding {
  readonly members: RowSet;
  hidden = new RowSet();
  /** Holes that removals have left in the index. */
  removed = 0;
  /** True while a merge is building what will replace it. */
  merging = false;
  /** True once it answers no more. */
  dropped = false;
  segment: Segment | undefined;
  private dictionaryBytes = 0;
  /** The index, for as long as it takes inserts. */
  private inlet: DynamicIndex | undefined;
  private sweeps = 0;

  constructor(members: RowSet) {
    this.members = members;
  }

  get size(): number {
    return this.members.size;
  }

  get bytes(): number {
    return (this.segment?.index.bytes ?? 0) + this.dictionaryBytes + this.members.bytes + this.hidden.bytes;
  }

  /** Whether rows can be inserted in place. */
  get open(): boolean {
    return this.inlet !== undefined && !this.merging && this.hidden.size === 0;
  }

  /** True if it keeps losing rows that only a sweep can find, so that a table of its rows would pay. */
  get wantsWarmUp(): boolean {
    return this.sweeps > 1 && !this.warm && !this.merging;
  }

  /** Whether the index can find a row by its number without a long pause. */
  private get warm(): boolean {
    const { index } = this.segment as Segment;
    return index.size + this.removed <= SMALL.points || index.warmUp() === undefined;
  }

  /** Writes and queries may run between its steps. */
  warmUp(): Steps<void> {
    return this.whileServing(this.segment?.index.warmUp() ?? []);
  }

  insert(row: number, coordinates: Float64Array, measures: Float64Array): void {
    (this.inlet as DynamicIndex).insert(row, coordinates, measures);
    this.members.add(row);
    if (this.removed > 0) this.removed--;
    this.sealIfDue();
  }

  fill(segment: Segment): void {
    const { index, dictionaries } = segment;
    this.segment = segment;
    for (const text of dictionaries) this.dictionaryBytes += text ? text.offsets.byteLength + text.bytes.length : 0;
    if (!isDynamic(index)) return;
    // Ranks of strings leave no room between them.
    this.inlet = this.dictionaryBytes === 0 ? index : undefined;
    index.rebuildLimit = this.inlet ? REBUILD_LIMIT : 0;
    this.sealIfDue();
  }

  /** False if the row is not here. Given the columns that still have its values, it may leave the index at once. */
  retire(row: number, columns: readonly StoredColumn[] | undefined): boolean {
    if (!this.members.delete(row)) return false;
    const { segment } = this;
    const gone =
      segment &&
      columns &&
      (this.warm ? segment.index.remove(row) : segment.index.removeWithin(row, boxAround(row, segment, columns)));
    if (gone) this.countRemoval();
    else this.hidden.add(row);
    return true;
  }

  retireAll(rows: RowSet): void {
    this.members.deleteAll(rows, this.hidden);
  }

  /** Takes the rows that are hidden now out of the index. Writes and queries may run between its steps. */
  *purge(): Steps<void> {
    if (!this.segment || this.hidden.size === 0) return;
    const few = this.warm && this.hidden.size * LOOKUP_COST < this.size;
    yield* this.whileServing(few ? this.removeEach(this.segment) : this.sweep(this.segment));
    if (this.hidden.size === 0) this.hidden = new RowSet();
  }

  /** Purges until no row is hidden, though writes go on hiding more. */
  *catchUp(): Steps<void> {
    while (this.hidden.size > 0) {
      if (this.wantsWarmUp) yield* this.warmUp();
      yield* this.purge();
    }
  }

  /** As a query sees it. A dimension that has become a string since the build had no value then. */
  show({ dimensions, fields }: Schema): Segment {
    const { index, dictionaries, measures } = this.segment as Segment;
    const noValues = (name: string): TextColumn | undefined =>
      fields.some((field) => field.name === name && field.type === 'string')
        ? { name, type: 'string', offsets: new Uint32Array(1), bytes: new Uint8Array(0) }
        : undefined;
    return {
      index: this.hidden.size > 0 ? new MaskedIndex(index, this.members) : index,
      dimensions,
      dictionaries: dimensions.map((name, dimension) => dictionaries[dimension] ?? noValues(name)),
      measures,
    };
  }

  private *whileServing(steps: Iterable<void>): Steps<void> {
    for (const _ of steps) {
      yield;
      if (this.dropped) return;
    }
  }

  private *removeEach({ index }: Segment): Steps<void> {
    for (let row = this.hidden.next(0), done = 1; row >= 0; row = this.hidden.next(row), done++) {
      this.hidden.delete(row);
      index.remove(row);
      this.countRemoval();
      if (done % 16 === 0) yield;
    }
  }

  private *sweep({ index }: Segment): Steps<void> {
    const doomed = (row: number): boolean => {
      if (!this.hidden.delete(row)) return false;
      this.countRemoval();
      return true;
    };
    if (this.hidden.size * LOOKUP_COST < this.size) this.sweeps++;
    for (const _ of index.sweep(doomed)) {
      if (this.hidden.size === 0) return;
      yield;
    }
  }

  private countRemoval(): void {
    this.removed++;
    this.sealIfDue();
  }

  private sealIfDue(): void {
    const { inlet } = this;
    if (!inlet || !(inlet.lopsided || (inlet.cramped && inlet.bytes > SMALL.bytes))) return;
    // Removals alone make no path longer, so from here on balance can wait for a merge.
    inlet.rebuildLimit = 0;
    this.inlet = undefined;
  }
}

/** A small box that holds a row's point. It leaves string dimensions open. */
function boxAround(row: number, { dimensions, dictionaries }: Segment, columns: readonly StoredColumn[]): Box {
  const max = dimensions.map((dimension) => {
    const column = columns.find(({ name }) => name === dimension);
    return column && isNumeric(column) && !Number.isNaN(column.values[row]) ? column.values[row] : Infinity;
  });
  return { min: max.map((value, i) => (dictionaries[i] ? -Infinity : value)), max };
}
