/**
 * `report`: one page of the matches in upload order, which is row order.
 * Where matches are dense, a walk from the cursor fills the page soon. Where they are few, or the walk meets a barren
 * stretch, the indexes list them and the page is picked from the list. All matches are never sorted.
 */
import { type Answer, DEFAULT_LIMIT, type Query } from '../query.js';
import type { Steps } from '../view.js';
import { countAtOnce } from './count.js';
import { readCursor, rowAfter, writeCursor } from './cursor.js';
import { listMatches, scanMatches } from './matches.js';
import { checkPointCount, gatherPoints, project, rowsThatFit } from './points.js';
import { inRowOrder } from './row-order.js';
import { scanRows, type Visitor } from './scan.js';
import type { Search } from './search.js';

/** How many rows from the cursor on are looked at, to tell whether matches are dense there. */
const PROBED_ROWS = 256;

interface Page {
  /** Of all matches. */
  readonly count: number;
  readonly rows: Uint32Array;
}

/** Keeps the first rows from `from` on of those it is shown, which must come in order. */
class PageFiller implements Visitor {
  readonly cost = 1;
  /** Rows shown, kept or not. */
  seen = 0;
  private readonly kept: Uint32Array;
  private length = 0;

  constructor(
    private readonly from: number,
    size: number,
    private readonly stopsWhenFull: boolean,
  ) {
    this.kept = new Uint32Array(size);
  }

  get rows(): Uint32Array {
    return this.kept.subarray(0, this.length);
  }

  ofRows(rows: Uint32Array, length: number): boolean {
    const { kept, from } = this;
    let filled = this.length;
    for (let i = 0; i < length && filled < kept.length; i++) if (rows[i] >= from) kept[filled++] = rows[i];
    this.length = filled;
    this.seen += length;
    return this.stopsWhenFull && filled === kept.length;
  }
}

export function* report(search: Search, query: Extract<Query, { op: 'report' }>): Steps<Answer> {
  const { view } = search;
  const limit = checkPointCount('limit', query.limit ?? DEFAULT_LIMIT, 'Follow "next", or stream with format=ndjson.');
  const fields = project(search.fields, query.fields);
  const after = readCursor(query.cursor);

  // One row beyond the page tells whether there is a next one.
  const { count, rows } = yield* findPage(search, rowAfter(view, after), limit + 1);
  const length = yield* rowsThatFit(search, rows.subarray(0, limit), fields);
  const points = yield* gatherPoints(search, rows.subarray(0, length), fields);
  const last = length > 0 ? view.sequence[rows[length - 1]] : after;
  return { count, points, next: rows.length > length ? writeCursor(last) : null };
}

function* findPage(search: Search, from: number, size: number): Steps<Page> {
  const { count: points, rowCount } = search.view;
  if (search.criteria.isEmpty) return { count: 0, rows: new Uint32Array(0) };
  if (search.pass || search.filtersEachPoint) return yield* pickOrScan(search, from, size);

  // Walking a row costs about what listing a match does, so walking wins above this share of matches.
  const denseShare = Math.sqrt(size / rowCount);
  const filler = new PageFiller(from, Math.min(size, points), true);
  const probed = Math.min(from + PROBED_ROWS, rowCount);
  let isFull = yield* scanRows(search, filler, from, probed);
  const seemsDense = search.criteria.matchesAll || filler.seen > (probed - from) * denseShare;
  const count = seemsDense ? countAtOnce(search) : undefined;
  if (count === undefined) return yield* pickOrScan(search, from, size);

  // The walk is given as many rows as there are matches; unless those are too many to list, when it is given all.
  const end = count > search.quota.listedRows ? rowCount : Math.min(probed + count, rowCount);
  const stretch = Math.min(probed + Math.ceil((size * rowCount) / (count + 1)), end);
  isFull ||= (yield* scanRows(search, filler, probed, stretch)) || (yield* scanRows(search, filler, stretch, end));
  return isFull || end === rowCount ? { count, rows: filler.rows } : yield* pickOrScan(search, from, size);
}

function* pickOrScan(search: Search, from: number, size: number): Steps<Page> {
  const rows = yield* listMatches(search);
  if (search.due()) yield;
  if (rows) return { count: rows.length, rows: inRowOrder(rows, from, search.view.rowCount, size) };

  // With a count from the indexes, the scan can start at the cursor and stop once the page is full.
  const count = countAtOnce(search);
  const filler = new PageFiller(from, Math.min(size, search.view.count), count !== undefined);
  if (count === undefined) yield* scanMatches(search, filler);
  else yield* scanRows(search, filler, from, search.view.rowCount);
  return { count: count ?? filler.seen, rows: filler.rows };
}
