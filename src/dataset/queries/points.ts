/** The points of an answer: how many may be asked for, how large they come out, and copying them from the segments. */
import { formatBytes, Problem } from '../../problem.js';
import type { Read } from '../engine/read.js';
import type { Page } from '../ordering/page.js';
import { DEFAULT_K, MAX_ANSWER_BYTES, MAX_POINTS } from '../query.js';
import { gatherColumn, locateTexts, type PointList } from '../segments/gather.js';
import type { Fields, QueryField } from '../selection/fields.js';
import type { Steps } from '../steps.js';
import type { Column, Table } from '../table.js';

/** What a number or a date takes as JSON, at about its longest. */
export const NUMBER_BYTES = 24;
/** What a column of a table takes in memory, even with no points. */
const COLUMN_BYTES = 200;
/** The work of copying one value. */
const COPY_COST = 10;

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

/** About what each point takes as JSON. */
export class PointSizes {
  private fixed = 2;
  /** Of its texts, by point. */
  private texts: Float64Array | undefined = undefined;

  private constructor(private readonly length: number) {}

  static *of({ slices, length, order }: PointList, fields: readonly QueryField[], { meter }: Read): Steps<PointSizes> {
    const sizes = new PointSizes(length);
    for (const { name, type, position } of fields) {
      const isText = type === 'string' || type === 'json';
      sizes.fixed += name.length + 6 + (isText || type === null ? 0 : NUMBER_BYTES);
      if (!isText) continue;
      sizes.texts ??= new Float64Array(length);
      let at = 0;
      for (const slice of slices) {
        const { starts, ends } = yield* locateTexts(slice, position);
        for (let i = 0; i < starts.length; i++) sizes.texts[at++] += ends[i] - starts[i];
      }
      meter.charge(COPY_COST * length);
      if (meter.due()) yield;
    }
    const { texts } = sizes;
    if (texts && order) sizes.texts = texts.map((_, point) => texts[order[point]]);
    return sizes;
  }

  /** Where the points from `start` on stop fitting in so many bytes, and what they take. The first always fits. */
  fit(start: number, most: number): { end: number; bytes: number } {
    const { fixed, texts, length } = this;
    if (!texts) {
      const end = Math.min(length, start + Math.max(Math.floor(most / fixed), 1));
      return { end, bytes: fixed * (end - start) };
    }
    let [end, bytes] = [start, 0];
    while (end < length && (end === start || bytes + fixed + texts[end] <= most)) bytes += fixed + texts[end++];
    return { end, bytes };
  }
}

export function* gatherTable(points: PointList, fields: readonly QueryField[], { meter }: Read): Steps<Table> {
  const columns: Column[] = [];
  for (const field of fields) {
    columns.push(yield* gatherColumn(points, field, field.position));
    meter.charge(COPY_COST * points.length + COLUMN_BYTES);
    if (meter.due()) yield;
  }
  return { length: points.length, columns };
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
