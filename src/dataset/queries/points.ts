/** The points of an answer: how many may be asked for, and how many of them fit. */
import { formatBytes, Problem } from '../../problem.js';
import type { Read } from '../engine/read.js';
import type { Page } from '../ordering/page.js';
import { COLUMN_BYTES, gatherTable, PointSizes } from '../ordering/point-table.js';
import { DEFAULT_K, MAX_ANSWER_BYTES, MAX_POINTS } from '../query.js';
import type { Fields, QueryField } from '../selection/fields.js';
import type { Steps } from '../steps.js';
import type { Table } from '../table.js';

/** Checks a `limit` or a `k`. */
export function checkPointCount(option: string, value: number, advice: string): number {
  if (!Number.isInteger(value) || value < 0) {
    throw new Problem('invalid-request', `"${option}" is ${value}. Give a whole number from 0 to ${MAX_POINTS}.`);
  }
  if (value <= MAX_POINTS) return value;
  throw new Problem('limit-exceeded', `"${option}" is ${value}, and the most is ${MAX_POINTS}. ${advice}`);
}

export function checkK(k: number = DEFAULT_K): number {
  return checkPointCount('k', k, 'Use a report to read more points.');
}

/** The fields to return: all of them, unless some are named. */
export function project(fields: Fields, names: readonly string[] | undefined): readonly QueryField[] {
  return names ? fields.list(names) : fields.all;
}

/** The first `limit` points of a page, or as many of them as one answer can hold. */
export function* answerPoints(page: Page, limit: number, fields: readonly QueryField[], read: Read): Steps<Table> {
  const points = page.points(0, limit);
  const { end, bytes } = (yield* PointSizes.of(points, fields, read)).fit(0, MAX_ANSWER_BYTES);
  read.holdAnswer(bytes + fields.length * COLUMN_BYTES);
  return yield* gatherTable(end < points.length ? page.points(0, end) : points, fields, read);
}

/** As `answerPoints`, for an answer that may not be cut short. */
export function* answerAllPoints(page: Page, k: number, fields: readonly QueryField[], read: Read): Steps<Table> {
  const table = yield* answerPoints(page, k, fields, read);
  const wanted = Math.min(k, page.length);
  if (table.length === wanted) return table;
  throw new Problem(
    'limit-exceeded',
    `Only ${table.length} of these ${wanted} points fit in an answer of ${formatBytes(MAX_ANSWER_BYTES)}. ` +
      'Lower "k", or name fewer "fields".',
  );
}
