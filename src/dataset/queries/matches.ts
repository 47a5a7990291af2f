/** Reads the rows that match a search, in steps: from the indexes where they are few enough, else by a scan. */
import type { Region } from '../../index/types.js';
import type { Segment, Steps } from '../view.js';
import { deferringFilter } from './filters.js';
import { inRowOrder } from './row-order.js';
import { scanRows, type Visitor } from './scan.js';
import type { Search } from './search.js';
import type { Sieve } from './sieve.js';

/** Shared by all queries, so nothing is kept in it across a pause. */
let listing = new Uint32Array(0);

/** Rows that match come first; then those in the indexes' boxes that are yet to be tested; then the buffer's. */
interface Candidates {
  readonly rows: Uint32Array;
  readonly sure: number;
}

/** Undefined if they are too many. The indexes fill the first half of the listing, and deferred rows the second. */
function listCandidates(search: Search, rest: Sieve | undefined): Candidates | undefined {
  const { count, buffer, bufferLength } = search.view;
  const capacity = Math.min(count, search.quota.listedRows);
  if (bufferLength > capacity) return undefined;
  if (listing.length < 2 * capacity) listing = new Uint32Array(2 * Math.min(2 * capacity, search.quota.listedRows));
  let listed = 0;
  let deferred = 0;

  function ofIndex(segment: Segment, region: Region): void {
    listed += segment.index.report(region, listing.subarray(listed, capacity)).length;
  }
  function defer(row: number): void {
    if (deferred === capacity) throw new RangeError('The listing is full.');
    listing[capacity + deferred++] = row;
  }
  const pruneLimit = search.work + search.quota.indexWork / 2;
  const filter = rest?.prunes ? deferringFilter(search, rest, pruneLimit, defer) : undefined;
  try {
    if (!search.askIndexes({ ofIndex }, filter, 0)) return undefined;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    search.work += capacity;
    return undefined;
  }

  const rows = new Uint32Array(listed + deferred + bufferLength);
  rows.set(listing.subarray(0, listed));
  if (deferred > 0) rows.set(listing.subarray(capacity, capacity + deferred), listed);
  if (bufferLength > 0) rows.set(buffer.subarray(0, bufferLength), listed + deferred);
  search.work += rows.length;
  return { rows, sure: rest && !filter ? 0 : listed };
}

/** All matches, in any order. Undefined if the indexes cannot list them at one go. */
export function* listMatches(search: Search): Steps<Uint32Array | undefined> {
  if (search.criteria.isEmpty) return new Uint32Array(0);
  if (search.criteria.matchesAll || search.pass) return undefined;
  if (search.due()) yield;
  const rest = search.makeRestSieve();
  const candidates = listCandidates(search, rest);
  if (!candidates) return undefined;

  const { rows, sure } = candidates;
  if (sure === rows.length) return rows;
  const indexed = rows.length - search.view.bufferLength;
  let length = rest ? yield* sift(search, rest, rows.subarray(0, indexed), sure, sure) : sure;
  if (indexed < rows.length) length = yield* sift(search, search.sieve, rows, indexed, length);
  return rows.subarray(0, length);
}

/** Appends the rows from position `from` on that pass to the first `kept`, and returns how many there are then. */
function* sift(search: Search, sieve: Sieve, rows: Uint32Array, from: number, kept: number): Steps<number> {
  const size = search.blockRows(sieve.worstCost);
  let length = kept;
  for (let start = from; start < rows.length; start += size) {
    if (search.due()) yield;
    const block = rows.subarray(start, start + size);
    const passed = sieve.keep(block, block.length);
    search.charge(sieve, block.length);
    rows.copyWithin(length, start, start + passed);
    length += passed;
  }
  return length;
}

/** Visits the matches in row order. */
export function* scanMatches(search: Search, visitor: Visitor): Steps<void> {
  if (search.pass) yield* search.pass.join(search, visitor);
  else yield* scanRows(search, visitor, 0, search.view.rowCount);
}

/** Visits each match once. `ordered` asks for row order, so that what comes of it is the same on every structure. */
export function* visitMatches(search: Search, visitor: Visitor, ordered = false): Steps<void> {
  const listed = yield* listMatches(search);
  if (!listed) return yield* scanMatches(search, visitor);

  if (ordered && search.due()) yield;
  const rows = ordered ? inRowOrder(listed, 0, search.view.rowCount, listed.length) : listed;
  const size = search.blockRows(visitor.cost);
  for (let from = 0; from < rows.length; from += size) {
    if (search.due()) yield;
    const block = rows.subarray(from, from + size);
    search.pointsTested += block.length;
    search.work += block.length * visitor.cost;
    if (visitor.ofRows(block, block.length)) return;
  }
}
