/** Selections outside a query: the points that a delete removes or an export streams. */
import type { Limits } from '../../limits.js';
import { Problem } from '../../problem.js';
import type { ExportQuery, Selection } from '../query.js';
import type { Schema } from '../schema.js';
import type { Steps, View } from '../view.js';
import { Criteria } from './criteria.js';
import { readCursor, rowAfter } from './cursor.js';
import { fieldsOf } from './fields.js';
import { visitMatches } from './matches.js';
import { project } from './points.js';
import { DEFAULT_QUOTA, type Quota } from './quota.js';
import { Search } from './search.js';

export interface MatchedRows {
  /** Row r is bit r % 32 of word r >>> 5, counted from the least significant. */
  readonly bits: Uint32Array;
  readonly count: number;
}

/** Throws the Problem that `matchRows` would, on any view with this schema. */
export function checkSelection(schema: Schema, selection: Selection, limits: Limits): void {
  new Criteria(fieldsOf(schema), selection, limits);
}

export function matchRows(
  view: View,
  selection: Selection,
  limits: Limits,
  quota: Quota = DEFAULT_QUOTA,
): Steps<MatchedRows> {
  return markMatches(new Search(view, selection, limits, quota), 0, Infinity);
}

/** Every match after the cursor, or the first `limit` of them; and the positions of the fields to write. */
export function* planExport(
  view: View,
  query: ExportQuery,
  limits: Limits,
  quota: Quota = DEFAULT_QUOTA,
): Steps<MatchedRows & { readonly fields: number[] }> {
  const search = new Search(view, query, limits, quota);
  const fields = project(search.fields, query.fields);
  const { limit = Infinity } = query;
  if (limit < 0 || Math.floor(limit) !== limit) {
    throw new Problem('invalid-request', `"limit" is ${limit}. Give a whole number from 0, or none for every match.`);
  }
  return { ...(yield* markMatches(search, rowAfter(view, readCursor(query.cursor)), limit)), fields };
}

function* markMatches(search: Search, from: number, limit: number): Steps<MatchedRows> {
  const bits = new Uint32Array(Math.ceil(search.view.rowCount / 32));
  let count = 0;
  function ofRows(rows: Uint32Array, length: number): boolean {
    for (let i = 0; i < length && count < limit; i++) {
      if (rows[i] < from) continue;
      bits[rows[i] >>> 5] |= 1 << rows[i];
      count++;
    }
    return count === limit;
  }
  yield* visitMatches(search, { cost: 2, ofRows }, limit < Infinity);
  return { bits, count };
}
