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
  // A count that tests every candidate costs as much as the list, which gives the count too.
  const count = search.filtersEachPoint ? undefined : countAtOnce(search);
  if (count === undefined) return (yield* pickPage(search, from, size)) ?? (yield* scanPage(search, from, size));
  if (count === 0) return { count, rows: new Uint32Array(0) };

  const { rowCount } = search.view;
  const filler = new PageFiller(from, Math.min(size, count), true);
  // Walking a row costs about what listing a match does, so the walk is given as many rows as there are matches.
  const isDense = (size * rowCount) / count < count;
  const walked = isDense ? Math.min(from + count, rowCount) : from;
  if ((yield* walk(search, filler, from, walked, size)) || walked === rowCount) return { count, rows: filler.rows };

  const picked = count <= search.pace.listedRows ? yield* pickPage(search, from, size) : undefined;
  if (picked) return picked;
  yield* walk(search, filler, walked, rowCount, size);
  return { count, rows: filler.rows };
}

/** True if the page filled. The first stretch is short, since it may hold all that the page needs. */
function* walk(search: Search, filler: PageFiller, from: number, to: number, size: number): Steps<boolean> {
  if (from === to) return false;
  const stretch = Math.min(from + size, to);
  return (yield* scanRows(search, filler, from, stretch)) || (yield* scanRows(search, filler, stretch, to));
}

function* pickPage(search: Search, from: number, size: number): Steps<Page | undefined> {
  const rows = yield* listMatches(search);
  if (!rows) return undefined;
  if (search.due()) yield;
  return { count: rows.length, rows: inRowOrder(rows, from, search.view.rowCount, size) };
}

function* scanPage(search: Search, from: number, size: number): Steps<Page> {
  const filler = new PageFiller(from, Math.min(size, search.view.count), false);
  yield* scanMatches(search, filler);
  return { count: filler.seen, rows: filler.rows };
}
