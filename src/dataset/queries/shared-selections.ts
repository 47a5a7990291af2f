/** The queries of a batch that have the same selection share one search for it. */
import type { Read } from '../engine/read.js';
import type { Query } from '../query.js';
import { SELECTION_PARTS } from '../selection/criteria.js';
import type { Steps } from '../steps.js';
import { type Selected, select } from './answer.js';

/** The most searches that are kept at once for queries still to come. Each takes up to half a byte a point. */
export const MAX_KEPT = 16;
const KEY_COST = 1000;

/** The same for selections that differ only in the order of their box's fields. */
function selectionKey(query: Query): string {
  const box = query.box && Object.entries(query.box).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify(SELECTION_PARTS.map((part) => (part === 'box' ? box : query[part])));
}

/** For each query, the position of the last one that has its selection. */
export function* lastUses(queries: readonly Query[], { meter }: Read): Steps<Int32Array> {
  const lasts = new Int32Array(queries.length);
  const known = new Map<string, number>();
  for (let at = queries.length - 1; at >= 0; at--) {
    const key = selectionKey(queries[at]);
    lasts[at] = known.get(key) ?? at;
    known.set(key, lasts[at]);
    meter.charge(KEY_COST);
    if (meter.due()) yield;
  }
  return lasts;
}

export class SharedSelections {
  /** By their last use. */
  private readonly kept = new Map<number, Selected>();

  constructor(readonly lasts: Int32Array) {}

  /** For a thread, which takes morsels backwards and so keeps searches whose last use is behind it. */
  forgetIfFull(): void {
    if (this.kept.size >= MAX_KEPT) this.kept.clear();
  }

  /** For the query at a position. */
  select(at: number, read: Read, query: Query): Selected {
    const { kept } = this;
    const last = this.lasts[at];
    const selected = kept.get(last) ?? select(read, query);
    if (last === at) kept.delete(last);
    else if (kept.size < MAX_KEPT) {
      selected.matches.share();
      kept.set(last, selected);
    }
    return selected;
  }
}
