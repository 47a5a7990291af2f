/** A page: the first few matches in some order, from some place in it on. Reports, exports, top and nearest are pages. */
import type { Value } from '../columns/encoding.js';
import type { Matches, Reducer } from '../engine/matches.js';
import type { SegmentMatches } from '../engine/segment-matches.js';
import type { PointList } from '../segments/gather.js';
import { STEP_VALUES, type Steps } from '../steps.js';
import { type KeyRange, Ranker } from './ranker.js';
import { compareValues, type SegmentKey, type SortKey, UPLOAD_ORDER } from './sort-keys.js';
import { Filler, fillInUploadOrder } from './upload-order.js';

/** A point's place in an order: its value for each key, and last its sequence number. */
export type Place = readonly (Value | null)[];

export interface PageRequest {
  /** Ties, and all points if there are none, go in upload order. */
  readonly keys: readonly SortKey[];
  readonly size: number;
  readonly after?: Place;
  /** The last value of the first key that is wanted. */
  readonly through?: Value;
}

/** Points in order: each is a slot of the segment at its `source` among those of the view. */
interface Hits {
  readonly sources: Uint16Array;
  readonly slots: Uint32Array;
}

export class Page implements Reducer<Hits> {
  readonly empty: Hits = { sources: new Uint16Array(0), slots: new Uint32Array(0) };
  private hits = this.empty;
  private readonly keys: readonly SortKey[];
  /** By source. */
  private readonly bound: (readonly SegmentKey[])[] = [];

  private constructor(
    private readonly matches: Matches,
    private readonly request: PageRequest,
  ) {
    this.keys = [...request.keys, UPLOAD_ORDER];
  }

  /** It is found sooner if the matches have been counted. */
  static *find(matches: Matches, request: PageRequest): Steps<Page> {
    const page = new Page(matches, request);
    if (request.size > 0) page.hits = yield* matches.reduce(page);
    return page;
  }

  get length(): number {
    return this.hits.slots.length;
  }

  placeOf(position: number, { sources, slots }: Hits = this.hits): Place {
    return this.bound[sources[position]].map((key) => key.valueAt(slots[position]));
  }

  points(from: number, to: number): PointList {
    const { segments } = this.matches;
    const sources = this.hits.sources.subarray(from, to);
    const slots = this.hits.slots.subarray(from, to);
    const { length } = slots;
    const counts = segments.map(() => 0);
    for (let i = 0; i < length; i++) counts[sources[i]]++;
    if (length === 0) return { slices: [], length };
    if (counts[sources[0]] === length) return { slices: [{ segment: segments[sources[0]].segment, slots }], length };

    const grouped = new Uint32Array(length);
    const order = new Uint32Array(length);
    let end = 0;
    const next = counts.map((count) => {
      end += count;
      return end - count;
    });
    const slices = segments.map(({ segment }, source) => ({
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
    const source = this.matches.segments.indexOf(matches);
    const keys = this.keys.map((key) => key.bind(matches.segment));
    this.bound[source] = keys;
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
      const fromA = j === b.slots.length || (i < a.slots.length && this.compare(a, i, b, j) < 0);
      merged.sources[at] = fromA ? a.sources[i] : b.sources[j];
      merged.slots[at] = fromA ? a.slots[i++] : b.slots[j++];
      if (at % (STEP_VALUES / 4) === STEP_VALUES / 4 - 1) yield;
    }
    return merged;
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
