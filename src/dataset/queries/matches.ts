/** Reads the rows that match a search, in steps: from the indexes where they are few enough, else by a scan. */
import type { Region } from '../../index/types.js';
import type { Segment, Steps } from '../view.js';
import { inRowOrder } from './row-order.js';
import { scanRows, type Visitor } from './scan.js';
import type { Search } from './search.js';

/** Shared by all queries, so nothing is kept in it across a pause. */
let listing = new Uint32Array(0);

interface Candidates {
  readonly rows: Uint32Array;
  /** The rows before this position match; the rest have yet to be tested. */
  readonly sure: number;
}

/** Sure rows fill the first half of the listing, and doubtful ones the second. Undefined if they do not fit. */
function listCandidates(search: Search): Candidates | undefined {
  const { view } = search;
  const capacity = Math.min(view.count, search.pace.listedRows);
  if (view.bufferLength > capacity) return undefined;
  if (listing.length < 2 * capacity) listing = new Uint32Array(Math.max(2 * capacity, 2 * listing.length));
  listing.set(view.buffer.subarray(0, view.bufferLength), capacity);
  let sure = 0;
  let doubtfulEnd = capacity + view.bufferLength;

  function ofIndex(segment: Segment, region: Region): void {
    sure += segment.index.report(region, listing.subarray(sure, capacity)).length;
  }
  function defer(row: number): void {
    if (doubtfulEnd === 2 * capacity) throw new RangeError('The listing is full.');
    listing[doubtfulEnd++] = row;
  }
  try {
    if (!search.askIndexes({ ofIndex }, 0, defer)) return undefined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
  listing.copyWithin(sure, capacity, doubtfulEnd);
  const length = sure + doubtfulEnd - capacity;
  search.work += length;
  return { rows: listing.slice(0, length), sure };
}

/** All matches, in any order. Undefined if the indexes cannot list them at one go. */
export function* listMatches(search: Search): Steps<Uint32Array | undefined> {
  if (search.criteria.isEmpty) return new Uint32Array(0);
  if (search.criteria.matchesAll || search.pass) return undefined;
  if (search.due()) yield;
  const candidates = listCandidates(search);
  if (!candidates) return undefined;

  const { rows, sure } = candidates;
  if (sure === rows.length) return rows;
  const size = search.blockRows(search.sieve.worstCost);
  let length = sure;
  for (let from = sure; from < rows.length; from += size) {
    if (search.due()) yield;
    const block = rows.subarray(from, from + size);
    const kept = search.keep(block, block.length);
    rows.copyWithin(length, from, from + kept);
    length += kept;
  }
  return rows.subarray(0, length);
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
