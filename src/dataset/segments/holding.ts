/**
 * A segment and the rows that it answers for.
 *
 * It begins as a draft, with rows but no index. Rows that are deleted or replaced leave `members` at
 * once, and wait in `hidden` if there is no index yet, or no time now, to take them out of.
 */
import { isDynamic } from '../../index/index.js';
import { RowSet } from '../points/row-set.js';
import type { Schema } from '../schema.js';
import type { TextColumn } from '../table.js';
import type { Segment, Steps } from '../view.js';
import { MaskedIndex } from './masked.js';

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

  fill(segment: Segment): void {
    this.segment = segment;
    this.dynamic = isDynamic(segment.index);
    for (const text of segment.dictionaries)
      this.dictionaryBytes += text ? text.offsets.byteLength + text.bytes.length : 0;
  }

  /** False if the row is not here. */
  retire(row: number, hurried: boolean): boolean {
    if (!this.members.delete(row)) return false;
    if (this.segment && !hurried) this.remove(this.segment, row);
    else this.hidden.add(row);
    return true;
  }

  retireAll(rows: RowSet): void {
    this.members.deleteAll(rows, this.hidden);
  }

  /** Takes the hidden rows out of the index. Writes and queries may run between its steps. */
  *purge(): Steps<void> {
    for (let row = 0, done = 1; this.segment && !this.dropped && this.hidden.size > 0; done++) {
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
    if (!this.open) this.removed++;
  }
}
