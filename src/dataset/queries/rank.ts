/** What `top` and `nearest` share: the k best matches, from each index's own best where it can rank them. */
import type { Ranking, Region } from '../../index/types.js';
import { DEFAULT_K } from '../query.js';
import type { Segment, Steps } from '../view.js';
import { BestRows } from './best-rows.js';
import { visitMatches } from './matches.js';
import { checkPointCount } from './points.js';
import type { Search } from './search.js';

/** An order of rows, least key first. */
export interface Order {
  /** The work that one key takes. */
  readonly cost: number;
  /** NaN leaves the row out. */
  keyOf(row: number): number;
  breakTie?(a: number, b: number): number;
  /** The first k of a region, where an index can find them without a look at every match. */
  firstOf?(segment: Segment, region: Region, k: number): Uint32Array;
}

/** What an index spends on each row that it ranks, beside the work that it meters. */
const INDEX_RANK_COST = 1000;

export const NO_RANKING: Ranking = { rows: new Uint32Array(0), values: new Float64Array(0) };

export function checkK(k: number = DEFAULT_K): number {
  return checkPointCount('k', k, 'Use a report to read more points.');
}

export function* rank(search: Search, order: Order, wanted: number): Steps<Ranking> {
  const k = Math.min(wanted, search.view.count);
  if (k === 0) return NO_RANKING;
  let best = new BestRows(k, order.breakTie);
  function ofRows(rows: Uint32Array, length: number): void {
    for (let i = 0; i < length; i++) best.offer(rows[i], order.keyOf(rows[i]));
  }

  const { firstOf } = order;
  // An index keeps and sorts a heap of its own, and cannot pause while it does.
  if (firstOf && k * INDEX_RANK_COST <= search.quota.indexWork) {
    const ofIndex = (segment: Segment, region: Region): void => {
      const rows = firstOf(segment, region, k);
      ofRows(rows, rows.length);
      search.work += rows.length * INDEX_RANK_COST;
    };
    if (search.ask({ ofIndex, ofRows }, order.cost)) return yield* best.ranking(search);
    best = new BestRows(k, order.breakTie);
  }
  yield* visitMatches(search, { cost: order.cost + best.cost, ofRows });
  return yield* best.ranking(search);
}
