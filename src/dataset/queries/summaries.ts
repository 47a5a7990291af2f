/** The count, sum, least and greatest of fields over the matches: from the indexes for measures, else row by row. */
import type { Region, Summary } from '../../index/types.js';
import { compareCells } from '../points/cells.js';
import type { Segment, Steps, StoredText, View } from '../view.js';
import type { QueryField } from './fields.js';
import { visitMatches } from './matches.js';
import { LOOKUP_COST } from './quota.js';
import type { Visitor } from './scan.js';
import type { Question, Search } from './search.js';

export class Summaries implements Question, Visitor {
  readonly cost: number;
  /** Of all matches. */
  count = 0;
  /** One a field. For a text field, `min` and `max` are the rows that hold them. */
  readonly each: Summary[];

  constructor(
    private readonly view: View,
    private readonly fields: readonly QueryField[],
  ) {
    this.cost = 1 + fields.length * LOOKUP_COST;
    this.each = fields.map(() => ({ count: 0, sum: 0, min: Infinity, max: -Infinity }));
  }

  ofIndex({ index, measures }: Segment, region: Region): void {
    const count = index.count(region);
    this.count += count;
    for (let i = 0; count > 0 && i < this.fields.length; i++) {
      const measure = measures.indexOf(this.fields[i].name);
      if (measure >= 0) combine(this.each[i], index.aggregate(region, measure));
    }
  }

  ofRows(rows: Uint32Array, length: number): void {
    this.count += length;
    for (let i = 0; i < this.fields.length; i++) {
      const column = this.view.columns[this.fields[i].position];
      if ('values' in column) combine(this.each[i], summarizeValues(column.values, rows, length));
      else if ('starts' in column) addText(this.each[i], column, rows, length);
    }
  }
}

export function* summarize(search: Search, fields: readonly QueryField[]): Steps<Summaries> {
  // An index is asked once for each field, which would run a filter over the same points each time.
  if (fields.every((field) => field.isMeasure || field.type === null) && !search.filtersEachPoint) {
    const summaries = new Summaries(search.view, fields);
    if (search.ask(summaries)) return summaries;
  }
  const summaries = new Summaries(search.view, fields);
  yield* visitMatches(search, summaries);
  return summaries;
}

function combine(into: Summary, part: Summary): void {
  into.count += part.count;
  into.sum += part.sum;
  if (part.min < into.min) into.min = part.min;
  if (part.max > into.max) into.max = part.max;
}

/** Summing a block apart, and then the blocks, keeps the rounding error small. */
function summarizeValues(values: Float64Array, rows: Uint32Array, length: number): Summary {
  let count = 0;
  let sum = 0;
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < length; i++) {
    const value = values[rows[i]];
    if (Number.isNaN(value)) continue;
    count++;
    sum += value;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return { count, sum, min, max };
}

function addText(into: Summary, column: StoredText, rows: Uint32Array, length: number): void {
  for (let i = 0; i < length; i++) {
    const row = rows[i];
    if (column.lengths[row] === 0) continue;
    if (into.count === 0 || compareCells(column, row, column, into.min) < 0) into.min = row;
    if (into.count === 0 || compareCells(column, row, column, into.max) > 0) into.max = row;
    into.count++;
  }
}
