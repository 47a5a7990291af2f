/** `report`: the number of matches, and one page of them in upload order or sorted. */
import { Problem, quote } from '../../problem.js';
import type { Matches } from '../engine/matches.js';
import { readCursor, writeCursor } from '../ordering/cursor.js';
import { Page, type PageRequest } from '../ordering/page.js';
import { fieldKey } from '../ordering/sort-keys.js';
import { DEFAULT_LIMIT, type ExportQuery } from '../query.js';
import { type Fields, type QueryField, wrongType } from '../selection/fields.js';
import type { Steps } from '../steps.js';
import { COUNT } from './count.js';
import type { QueryDefinition } from './definition.js';
import { answerPoints, checkPointCount, project } from './points.js';

export interface Sorting extends Omit<PageRequest, 'size' | 'fields'> {
  readonly fields: readonly QueryField[];
  /** The same for every spelling of the sort. */
  readonly name: string;
}

/** An entry of `sort` without its `-`. A name that begins with one is itself, if `isName` says so. */
export function readDirection(entry: string, isName: (name: string) => boolean): { name: string; sign: number } {
  const descends = entry.startsWith('-') && !isName(entry);
  return { name: descends ? entry.slice(1) : entry, sign: descends ? -1 : 1 };
}

export function readSorting(all: Fields, { sort = [], cursor }: Pick<ExportQuery, 'sort' | 'cursor'>): Sorting {
  const entries = sort.map((entry) => readDirection(entry, (name) => all.has(name)));
  const fields = entries.map(({ name }) => all.find(name, '"sort"'));
  for (const [at, field] of fields.entries()) {
    if (field.type === 'json') throw wrongType(field, '"sort"', 'Name a number, date, string or boolean field.');
    if (fields.indexOf(field) < at)
      throw new Problem('invalid-request', `Field ${quote(field.name)} is named twice in "sort". Name it once.`);
  }
  const name = fields.map((field, i) => `${entries[i].sign}${field.name}`).join('\n');
  const kinds = fields.map(({ type }) => (type === 'string' ? 'string' : 'number'));
  const keys = fields.map(({ position }, i) => fieldKey(position, entries[i].sign, 'last'));
  return { fields, name, keys, after: readCursor(cursor, name, kinds) };
}

/** Counts matches that are about to be paged through. If that takes a scan, the pages read what it found. */
export function countForPages(matches: Matches): Steps<number> {
  if (matches.filtered) matches.share();
  return matches.reduce(COUNT);
}

export const report: QueryDefinition<'report'> = (query, scope) => {
  const limit = checkPointCount('limit', query.limit ?? DEFAULT_LIMIT, 'Follow "next", or stream with format=ndjson.');
  const fields = project(scope.fields, query.fields);
  const { keys, after, name, fields: reads } = readSorting(scope.fields, query);
  return {
    reads,
    *answer(matches: Matches) {
      const count = yield* countForPages(matches);
      // One point beyond the page tells whether there is a next one.
      const page = yield* Page.find(matches, { keys, after, fields, size: Math.min(limit + 1, count) });
      const points = yield* answerPoints(page, limit, fields, matches.read);
      const last = points.length > 0 ? page.placeOf(points.length - 1) : after;
      return { count, points, next: page.length > points.length ? writeCursor(last, name) : null };
    },
  };
};
