/** `count` and `exists`. Each has a form that never pauses, which is all that most queries need. */
import type { Region } from '../../index/types.js';
import type { Segment, Steps } from '../view.js';
import { listMatches, scanMatches, visitMatches } from './matches.js';
import type { Visitor } from './scan.js';
import type { Question, Search } from './search.js';

class Counter implements Question, Visitor {
  readonly cost = 0;
  count = 0;

  ofIndex(segment: Segment, region: Region): void {
    this.count += segment.index.count(region);
  }

  ofRows(_rows: Uint32Array, length: number): void {
    this.count += length;
  }
}

class Finder implements Question, Visitor {
  readonly cost = 0;
  found = false;

  ofIndex(segment: Segment, region: Region): boolean {
    this.found = segment.index.exists(region);
    return this.found;
  }

  ofRows(_rows: Uint32Array, length: number): boolean {
    this.found = length > 0;
    return this.found;
  }
}

/** Undefined if `countInSteps` is the better way. */
export function countAtOnce(search: Search): number | undefined {
  if (search.criteria.matchesAll) return search.view.count;
  // Listed rows are tested in blocks, at a fraction of the cost of a call from the index for each.
  if (search.filtersEachPoint) return undefined;
  const counter = new Counter();
  return search.ask(counter) ? counter.count : undefined;
}

export function* countInSteps(search: Search): Steps<number> {
  const rows = yield* listMatches(search);
  if (rows) return rows.length;
  const counter = new Counter();
  yield* scanMatches(search, counter);
  return counter.count;
}

/** Undefined if that is too much work for one go. */
export function existsAtOnce(search: Search): boolean | undefined {
  if (search.criteria.matchesAll) return search.view.count > 0;
  const finder = new Finder();
  return search.ask(finder) ? finder.found : undefined;
}

export function* existsInSteps(search: Search): Steps<boolean> {
  const finder = new Finder();
  yield* visitMatches(search, finder);
  return finder.found;
}
