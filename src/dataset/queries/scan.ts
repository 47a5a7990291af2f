/** Finds matches without an index, by reading the columns a block of rows at a time, in row order. */
import type { Steps } from '../view.js';
import type { Search } from './search.js';

/** What a query does with blocks of matching rows. */
export interface Visitor {
  /** The work that one row takes. */
  readonly cost: number;
  /** The rows are valid during the call only. Returning true ends the visit. */
  ofRows(rows: Uint32Array, length: number): unknown;
}

let block = new Uint32Array(0);

/** Gives the visitor the matches among rows [from, to). True if it has had enough. */
function scanBlock(search: Search, visitor: Visitor, from: number, to: number): boolean {
  if (block.length < to - from) block = new Uint32Array(to - from);
  const length = search.sieve.scan(from, to, block);
  search.charge(search.sieve, to - from);
  search.work += length * visitor.cost;
  return visitor.ofRows(block, length) === true;
}

/** Visits the matches among rows [from, to), in order, and returns whether the visitor ended that early. */
export function* scanRows(search: Search, visitor: Visitor, from: number, to: number): Steps<boolean> {
  const size = search.blockRows(search.sieve.worstCost + visitor.cost);
  for (let start = from; start < to; start += size) {
    if (search.due()) yield;
    if (scanBlock(search, visitor, start, Math.min(start + size, to))) return true;
  }
  return false;
}

interface Rider {
  readonly search: Search;
  readonly visitor: Visitor;
}

/** One reading of the columns for many queries: each has its turn at a block while that is in the cache. */
export class SharedPass {
  private riders: Rider[] = [];

  /** How many queries are waiting for `run`. */
  get waiting(): number {
    return this.riders.length;
  }

  /** Pauses once, and must not be resumed until `run` has ended. */
  *join(search: Search, visitor: Visitor): Steps<void> {
    this.riders.push({ search, visitor });
    yield;
  }

  *run(): Steps<void> {
    const riders = new Set(this.riders);
    const { view, quota } = this.riders[0].search;
    this.riders = [];
    let work = 0;
    for (let from = 0; from < view.rowCount && riders.size > 0; from += quota.blockRows) {
      const to = Math.min(from + quota.blockRows, view.rowCount);
      for (const rider of riders) {
        if (work >= quota.stepWork) {
          work = 0;
          yield;
        }
        rider.search.work = 0;
        if (yield* scanRows(rider.search, rider.visitor, from, to)) riders.delete(rider);
        work += rider.search.work;
      }
    }
  }
}
