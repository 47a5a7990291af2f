/** The points of an answer: how many may be asked for, how large they come out, and copying them from the view. */
import { formatBytes, Problem } from '../../problem.js';
import { MAX_ANSWER_BYTES, MAX_POINTS } from '../query.js';
import type { Column, Table } from '../table.js';
import type { Steps, StoredColumn } from '../view.js';
import type { Fields } from './fields.js';
import { LOOKUP_COST } from './quota.js';
import type { Search } from './search.js';

/** What a number or a date takes as JSON, at about its longest. */
export const NUMBER_BYTES = 24;

/** Checks a `limit` or a `k`. */
export function checkPointCount(option: string, value: number, mend: string): number {
  if (!Number.isInteger(value) || value < 0) {
    throw new Problem('invalid-request', `"${option}" is ${value}. Give a whole number from 0 to ${MAX_POINTS}.`);
  }
  if (value <= MAX_POINTS) return value;
  throw new Problem('limit-exceeded', `"${option}" is ${value}, and the most is ${MAX_POINTS}. ${mend}`);
}

/** The positions of the fields to return: all of them, unless some are named. */
export function project(fields: Fields, names: readonly string[] | undefined): number[] {
  return (names ? fields.list(names) : fields.all).map((field) => field.position);
}

/** What each point takes as JSON, its text values aside. */
function fixedBytes(columns: readonly (Column | StoredColumn)[]): number {
  let bytes = 2;
  for (const column of columns) bytes += column.name.length + 6 + ('values' in column ? NUMBER_BYTES : 0);
  return bytes;
}

/** About what a table takes as JSON. */
export function jsonBytes({ length, columns }: Table): number {
  let bytes = length * fixedBytes(columns);
  for (const column of columns) if ('bytes' in column) bytes += column.bytes.length;
  return bytes;
}

/** How many of the rows, from the first, one answer can hold. That is at least one, if there is one. */
export function* rowsThatFit(search: Search, rows: Uint32Array, fields: readonly number[]): Steps<number> {
  const columns = fields.map((field) => search.view.columns[field]);
  const texts = columns.filter((column) => 'lengths' in column);
  const fixed = fixedBytes(columns);
  if (texts.length === 0) return Math.min(rows.length, Math.max(Math.floor(MAX_ANSWER_BYTES / fixed), 1));

  let bytes = 0;
  for (let i = 0; i < rows.length; i++) {
    bytes += fixed;
    for (const { lengths } of texts) bytes += lengths[rows[i]];
    if (bytes > MAX_ANSWER_BYTES) return Math.max(i, 1);
    search.work += texts.length * LOOKUP_COST;
    if (search.due()) yield;
  }
  return rows.length;
}

export function* gatherPoints(search: Search, rows: Uint32Array, fields: readonly number[]): Steps<Table> {
  const { view } = search;
  const fieldWork = rows.length * 2 * LOOKUP_COST;
  if (fieldWork * fields.length <= search.quota.stepWork) return view.gather(rows, fields);
  const columns: Column[] = [];
  for (const field of fields) {
    if (search.due()) yield;
    columns.push(view.gather(rows, [field]).columns[0]);
    search.work += fieldWork;
  }
  return { length: rows.length, columns };
}

/** For `top` and `nearest`, which have no next page and so cannot be cut short. */
export function* gatherAllPoints(search: Search, rows: Uint32Array, fields: readonly number[]): Steps<Table> {
  const fitting = yield* rowsThatFit(search, rows, fields);
  if (fitting === rows.length) return yield* gatherPoints(search, rows, fields);
  throw new Problem(
    'limit-exceeded',
    `Only ${fitting} of these ${rows.length} points fit in an answer of ${formatBytes(MAX_ANSWER_BYTES)}. ` +
      'Lower "k", or name fewer "fields".',
  );
}
