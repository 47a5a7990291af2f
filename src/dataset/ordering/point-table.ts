/** Copies the points of a page into a table, and tells beforehand how large they come out. */
import type { Read } from '../engine/read.js';
import { gatherColumn, locateTexts, type PointList } from '../segments/gather.js';
import type { QueryField } from '../selection/fields.js';
import type { Steps } from '../steps.js';
import type { Column, Table } from '../table.js';

/** What a number or a date takes as JSON, at about its longest. */
export const NUMBER_BYTES = 24;
/** What a column of a table takes in memory, even with no points. */
export const COLUMN_BYTES = 200;
/** The work of copying one value. */
const COPY_COST = 10;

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
