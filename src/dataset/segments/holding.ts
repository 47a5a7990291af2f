/**
 * A segment and the rows that it answers for.
 *
 * It begins as a draft, with rows but no index. Rows that are deleted or replaced leave `members` at
 * once, and wait in `hidden` if there is no index yet, or no time now, to take them out of.
 */
import { isDynamic } from '../../index/index.js';
import type { DynamicIndex } from '../../index/types.js';
import { RowSet } from '../points/row-set.js';
import type { Schema } from '../schema.js';
import type { TextColumn } from '../table.js';
import type { Segment, Steps } from '../view.js';
import { MaskedIndex } from './masked.js';

/** An index this small gets ready for a write, or rebuilds itself whole, within a few slices. */
const SMALL = 2 ** 14;

export class Holding {
  readonly members: RowSet;
  hidden = new RowSet();
  /** Rows whose removal has left a hole in a static index. */
  removed = 0;
  /** True while a merge is building what will replace it. */
  merging = false;
  /** True once it answers no more. */
  dropped = false;
  segment: Segment | undefined;
  private dictionaryBytes = 0;
  private dynamic = false;
  /** Writes taken in place, and how many may be before the index might rebuild most of itself in one of them. */
  private wear = 0;
  private mostWear = Number.POSITIVE_INFINITY;
  /** A warm-up under way. The index takes no write until it ends. */
  private warming: Steps<void> | undefined;

  constructor(members: RowSet) {
    this.members = members;
  }

  get size(): number {
    return this.members.size;
  }

  get bytes(): number {
    return (this.segment?.index.bytes ?? 0) + this.dictionaryBytes + this.members.bytes + this.hidden.bytes;
  }

  /** Whether rows can be inserted in place. Ranks of strings leave no room between them. */
  get open(): boolean {
    return this.dynamic && this.dictionaryBytes === 0 && !this.merging && this.hidden.size === 0;
  }

  /** True if it is time to rebuild a dynamic index on a worker. */
  get worn(): boolean {
    return this.wear > this.mostWear;
  }

  /** Whether the index can take a removal, or an insert too, without a long pause. */
  isWarm(inserts: boolean): boolean {
    if (!this.segment || this.warming) return false;
    const { index } = this.segment;
    return index.size <= SMALL || index.warmUp(inserts) === undefined;
  }

  /** Any number of callers may drive it at once. */
  *warmUp(inserts: boolean): Steps<void> {
    while (this.segment && !this.dropped && !this.isWarm(inserts)) {
      this.warming ??= this.segment.index.warmUp(inserts);
      if (this.warming?.next().done) this.warming = undefined;
      yield;
    }
  }

  insert(row: number, coordinates: Float64Array, measures: Float64Array): void {
    ((this.segment as Segment).index as DynamicIndex).insert(row, coordinates, measures);
    this.members.add(row);
    this.wear++;
  }

  fill(segment: Segment): void {
    this.segment = segment;
    this.dynamic = isDynamic(segment.index);
    if (this.dynamic) this.mostWear = Math.max(SMALL, segment.index.size / 4);
    for (const text of segment.dictionaries)
      this.dictionaryBytes += text ? text.offsets.byteLength + text.bytes.length : 0;
  }

  /** False if the row is not here. */
  retire(row: number, hurried: boolean): boolean {
    if (!this.members.delete(row)) return false;
    if (this.segment && !hurried && this.isWarm(false)) this.remove(this.segment, row);
    else this.hidden.add(row);
    return true;
  }

  retireAll(rows: RowSet): void {
    this.members.deleteAll(rows, this.hidden);
  }

  /** Takes the hidden rows out of the index. Writes and queries may run between its steps. */
  *purge(): Steps<void> {
    for (let row = 0, done = 1; this.segment && !this.dropped && this.hidden.size > 0; done++) {
      if (!this.isWarm(false)) {
        yield* this.warmUp(false);
        continue;
      }
      row = this.hidden.next(row);
      if (row < 0) row = this.hidden.next(0);
      this.hidden.delete(row);
      this.remove(this.segment, row);
      if (this.hidden.size === 0) this.hidden = new RowSet();
      if (done % 16 === 0) yield;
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
      dictionaries: dimensions.map((name, dimension) => dictionaries[dimension] ?? noValues(name)),
      measures,
    };
  }

  private remove({ index }: Segment, row: number): void {
    index.remove(row);
    if (this.dynamic) this.wear++;
    else this.removed++;
  }
}
