/** The filters that a search hands to an index, for what its boxes cannot say. */
import { CROSSING, type Filter, type Relation } from '../../index/types.js';
import type { Search } from './search.js';
import type { Sieve } from './sieve.js';

/** Abandons a question from inside a filter. */
export class OutOfWork extends Error {}

/** The work of a call from an index, with the cache miss that comes of reading rows in the index's order. */
const CALL_COST = 20;

/** Tests each row as the index meets it, until the search has done `workLimit`. */
export function testingFilter(search: Search, sieve: Sieve, workLimit: number): Filter {
  function charge(): void {
    search.work += CALL_COST + sieve.costOf(1);
    if (search.work > workLimit) throw new OutOfWork();
  }
  function test(row: number): boolean {
    charge();
    return sieve.passes(row);
  }
  function relate(min: Float64Array, max: Float64Array): Relation {
    charge();
    return sieve.relate(min, max);
  }
  return { test, relate: sieve.prunes ? relate : undefined };
}

/**
 * Judges cells until the search has done `workLimit`, and tests no row: one that needs a test goes to `defer`, and
 * does not match as far as the index knows.
 */
export function deferringFilter(search: Search, sieve: Sieve, workLimit: number, defer: (row: number) => void): Filter {
  function test(row: number): boolean {
    defer(row);
    return false;
  }
  function relate(min: Float64Array, max: Float64Array): Relation {
    if (search.work > workLimit) return CROSSING;
    search.work += CALL_COST + sieve.costOf(1);
    return sieve.relate(min, max);
  }
  return { test, relate };
}
