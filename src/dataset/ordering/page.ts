/** A page: the first few matches in some order, from some place in it on. Reports, exports, top and nearest are pages. */

import { identity } from '../../index/arrays.js';
import type { Value } from '../columns/encoding.js';
import type { Matches, Reducer } from '../engine/matches.js';
import type { Read } from '../engine/read.js';
import type { Task } from '../engine/requests.js';
import type { SegmentMatches } from '../engine/segment-matches.js';
import { MAX_ANSWER_BYTES } from '../query.js';
import { gatherNumbers, type PointList } from '../segments/gather.js';
import { type RawPoints, RawSegment } from '../segments/raw-segment.js';
import { SEQUENCE, type Segment } from '../segments/segment.js';
import { fieldsOf, type QueryField } from '../selection/fields.js';
import { STEP_VALUES, type Steps } from '../steps.js';
import type { Column } from '../table.js';
import { gatherTable, PointSizes } from './point-table.js';
import { type KeyRange, Ranker } from './ranker.js';
import { bindKey, compareValues, fieldsOfKey, type SegmentKey, type SortKey, UPLOAD_ORDER } from './sort-keys.js';
import { Filler, fillInUploadOrder } from './upload-order.js';

/** A point's place in an order: its value for each key, and last its sequence number. */
export type Place = readonly (Value | null)[];

export interface PageRequest {
  /** Ties, and all points if there are none, go in upload order. */
  readonly keys: readonly SortKey[];
  readonly size: number;
  /** Those that will be read from its points. */
  readonly fields: readonly QueryField[];
  readonly after?: Place;
  /** The last value of the first key that is wanted. */
  readonly through?: Value;
}

/** Points in order: each is a slot of the segment at its `source`. */
interface Hits {
  readonly sources: Uint16Array;
  readonly slots: Uint32Array;
  /** True if a peer has left points out after these. They are more than one answer can hold even so. */
  readonly isCut?: boolean;
}

/** A peer's hits in order, with the fields that the page needs. */
interface PackedHits {
  readonly points: RawPoints;
  readonly isCut: boolean;
}

export class Page implements Reducer<Hits, PackedHits> {
  readonly task: Task;
  readonly empty: Hits = { sources: new Uint16Array(0), slots: new Uint32Array(0) };
  private hits = this.empty;
  private readonly keys: readonly SortKey[];
  /** Both by source. */
  private readonly segments: Segment[] = [];
  private readonly bound: (readonly SegmentKey[])[] = [];

  constructor(
    private readonly request: PageRequest,
    private readonly read: Read,
  ) {
    this.task = { name: 'page', options: request };
    this.keys = [...request.keys, UPLOAD_ORDER];
  }

  /** It is found sooner if the matches have been counted. */
  static *find(matches: Matches, request: PageRequest): Steps<Page> {
    const page = new Page(request, matches.read);
    if (request.size > 0) page.hits = yield* matches.reduce(page);
    return page;
  }

  get length(): number {
    return this.hits.slots.length;
  }

  placeOf(position: number, { sources, slots }: Hits = this.hits): Place {
    return this.bound[sources[position]].map((key) => key.valueAt(slots[position]));
  }

  points(from: number, to: number, hits: Hits = this.hits): PointList {
    const { segments } = this;
    const sources = hits.sources.subarray(from, to);
    const slots = hits.slots.subarray(from, to);
    const { length } = slots;
    const counts = segments.map(() => 0);
    for (let i = 0; i < length; i++) counts[sources[i]]++;
    if (length === 0) return { slices: [], length };
    if (counts[sources[0]] === length) return { slices: [{ segment: segments[sources[0]], slots }], length };

    const grouped = new Uint32Array(length);
    const order = new Uint32Array(length);
    let end = 0;
    const next = counts.map((count) => {
      end += count;
      return end - count;
    });
    const slices = segments.map((segment, source) => ({
      segment,
      slots: grouped.subarray(next[source], next[source] + counts[source]),
    }));
    for (let i = 0; i < length; i++) {
      order[i] = next[sources[i]]++;
      grouped[order[i]] = slots[i];
    }
    return { slices: slices.filter((slice) => slice.slots.length > 0), length, order };
  }

  *search(matches: SegmentMatches, before: Hits): Steps<Hits> {
    if (matches.count === 0) return this.empty;
    const { size, after } = this.request;
    const source = this.addSource(matches.segment);
    const keys = this.bound[source];
    const through = before.slots.length === size ? this.placeOf(size - 1, before)[0] : this.request.through;
    const range: KeyRange = {
      after: after?.map((value, level) => keys[level].keyFor(value)),
      ceiling: through === undefined ? Infinity : keys[0].keyFor(through),
    };

    const filler = new Filler(Math.min(size, matches.segment.length));
    const rest = keys.length === 1 ? yield* fillInUploadOrder(matches, keys[0], range, filler) : range;
    if (rest) {
      const ranker = new Ranker(keys, this.keys[0].cost, rest, size - filler.length, matches.count);
      yield* matches.collect(ranker);
      filler.addRanked(ranker, matches);
    }
    return { sources: new Uint16Array(filler.length).fill(source), slots: filler.slots.subarray(0, filler.length) };
  }

  *merge(a: Hits, b: Hits): Steps<Hits> {
    if (a.slots.length === 0 || b.slots.length === 0) return a.slots.length === 0 ? b : a;
    const length = Math.min(a.slots.length + b.slots.length, this.request.size);
    const merged = { sources: new Uint16Array(length), slots: new Uint32Array(length) };
    for (let at = 0, i = 0, j = 0; at < length; at++) {
      if ((a.isCut && i === a.slots.length) || (b.isCut && j === b.slots.length)) {
        return { sources: merged.sources.subarray(0, at), slots: merged.slots.subarray(0, at), isCut: true };
      }
      const fromA = j === b.slots.length || (i < a.slots.length && this.compare(a, i, b, j) < 0);
      merged.sources[at] = fromA ? a.sources[i] : b.sources[j];
      merged.slots[at] = fromA ? a.slots[i++] : b.slots[j++];
      if (at % (STEP_VALUES / 4) === STEP_VALUES / 4 - 1) yield;
    }
    return { ...merged, isCut: a.isCut || b.isCut };
  }

  *pack(hits: Hits): Steps<PackedHits> {
    const { read, request } = this;
    const sizes = yield* PointSizes.of(this.points(0, hits.slots.length, hits), request.fields, read);
    const { end, bytes } = sizes.fit(0, MAX_ANSWER_BYTES);
    read.holdScratch(bytes);
    const list = this.points(0, end + 1, hits);
    const wanted = new Set([...request.fields.map(({ position }) => position), ...request.keys.flatMap(fieldsOfKey)]);
    const fields = fieldsOf(read.view.schema).all.filter(({ position }) => wanted.has(position));
    const table = yield* gatherTable(list, fields, read);
    const columns: Column[] = [];
    for (const [at, { position }] of fields.entries()) columns[position] = table.columns[at];
    const points = { length: list.length, columns, sequence: yield* gatherNumbers(list, SEQUENCE), keyField: -1 };
    return { points, isCut: list.length < hits.slots.length };
  }

  *unpack({ points, isCut }: PackedHits): Steps<Hits> {
    const segment = new RawSegment(points);
    this.read.holdScratch(segment.bytes.points);
    if (points.length > STEP_VALUES) yield;
    return {
      sources: new Uint16Array(points.length).fill(this.addSource(segment)),
      slots: identity(points.length),
      isCut,
    };
  }

  private addSource(segment: Segment): number {
    this.bound.push(this.keys.map((key) => bindKey(key, segment)));
    return this.segments.push(segment) - 1;
  }

  private compare(a: Hits, i: number, b: Hits, j: number): number {
    const first = this.bound[a.sources[i]];
    const second = this.bound[b.sources[j]];
    let order = 0;
    for (let level = 0; order === 0 && level < first.length; level++) {
      order = compareValues(first[level].valueAt(a.slots[i]), second[level].valueAt(b.slots[j]), this.keys[level].sign);
    }
    return order;
  }
}
