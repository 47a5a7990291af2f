/** `histogram`: counts of the matches in equal bins of one or two fields. The edges alone decide a point's bin. */
import { Bins as BinFinder } from '../../index/queries/bins.js';
import type { Axis, Region, Summary } from '../../index/types.js';
import { Problem, quote } from '../../problem.js';
import type { Answer, Bins, Query } from '../query.js';
import { formatDate, readDate, requireNumeric, showScalar } from '../scalars.js';
import type { Segment, Steps } from '../view.js';
import { valuesOf } from './columns.js';
import { type QueryField, wrongType } from './fields.js';
import { visitMatches } from './matches.js';
import { LOOKUP_COST } from './quota.js';
import { NUMERIC } from './ranges.js';
import type { Search } from './search.js';
import { summarize } from './summaries.js';

/** Bins as they were asked for. An end that was left out is undefined. */
interface Request {
  readonly field: QueryField;
  readonly isDate: boolean;
  readonly count: number;
  readonly min: number | undefined;
  readonly max: number | undefined;
  /** True if `max` is the last millisecond of a day that was named whole. */
  readonly endsDay: boolean;
}

interface FieldAxis extends Axis {
  readonly field: QueryField;
}

export function* histogram(search: Search, query: Extract<Query, { op: 'histogram' }>): Steps<Answer> {
  checkSize(query.bins, search.limits.bins);
  const requests = query.bins.map((bins) => readBins(search, bins));
  for (const { field, min, max } of requests) search.criteria.bound(field, min, max);

  const open = requests.filter(({ min, max }) => min === undefined || max === undefined);
  const extents =
    open.length > 0
      ? (yield* summarize(
          search,
          open.map(({ field }) => field),
        )).each
      : [];
  const axes = requests.map((request) => ({
    field: request.field,
    dimension: request.field.dimension,
    edges: edgesOf(request, extents[open.indexOf(request)]),
  }));

  const cells = yield* countCells(search, axes);
  const edges = axes.map((axis, i) =>
    requests[i].isDate ? Array.from(axis.edges, formatDate) : Array.from(axis.edges),
  );
  if (axes.length === 1) return { edges, counts: Array.from(cells) };
  const [{ count: rows }, { count: width }] = requests;
  const counts = Array.from({ length: rows }, (_, i) => Array.from(cells.subarray(i * width, (i + 1) * width)));
  return { edges, counts };
}

function checkSize(bins: readonly Bins[], limit: number): void {
  if (bins.length < 1 || bins.length > 2) {
    throw new Problem('invalid-request', `"bins" has ${bins.length} entries. Give one or two, each for one field.`);
  }
  const odd = bins.find(({ count }) => !Number.isInteger(count) || count < 1);
  if (odd) {
    const detail = `The bins of field ${quote(odd.field)}: "count" is ${odd.count}. Give a whole number from 1.`;
    throw new Problem('invalid-request', detail);
  }
  const cells = bins.reduce((product, { count }) => product * count, 1);
  if (cells > limit) {
    const detail = `The histogram has ${cells} bins, and the limit is ${limit}. Lower "count", or raise --max-bins.`;
    throw new Problem('limit-exceeded', detail);
  }
}

function readBins(search: Search, bins: Bins): Request {
  const field = search.fields.find(bins.field, '"bins"');
  if (field.type === 'string' || field.type === 'json') {
    throw wrongType(field, '"bins"', 'Name a number, date or boolean field.');
  }
  const place = `The bins of field ${quote(field.name)}`;
  const looksDated = [bins.min, bins.max].some((end) => typeof end === 'string' && readDate(end));
  const isDate = field.type === 'date' || (field.type === null && looksDated);
  const read = (end: number | string | undefined): number | undefined =>
    end === undefined ? undefined : requireNumeric(end, isDate ? 'date' : 'number', place, 'invalid-value');

  const min = read(bins.min);
  const endsDay = isDate && bins.max !== undefined && readDate(bins.max)?.dateOnly === true;
  const max = endsDay ? NUMERIC.lte(bins.max ?? '', { ...field, type: 'date' }) : read(bins.max);
  if (min !== undefined && max !== undefined && min > max) {
    const [low, high] = [bins.min ?? min, bins.max ?? max].map(showScalar);
    throw new Problem('invalid-request', `${place}: "min" ${low} is above "max" ${high}. Swap them.`);
  }
  return { field, isDate, count: bins.count, min, max, endsDay };
}

/** Never descending, from exactly the min to exactly the max. Those of dates are whole milliseconds. */
function edgesOf(request: Request, extent: Summary | undefined): Float64Array {
  const { count, isDate, endsDay } = request;
  const found = extent && extent.count > 0 ? extent : undefined;
  const min = request.min ?? found?.min ?? request.max ?? 0;
  const max = request.max ?? found?.max ?? min;
  // Days that were named whole are divided up to the next midnight, so that bins can start at midnights too.
  const end = endsDay ? max + 1 : max;
  const overflows = !Number.isFinite((end - min) * count);

  const edges = new Float64Array(count + 1);
  edges[0] = min;
  for (let i = 1; i < count; i++) {
    const edge = overflows ? min * (1 - i / count) + end * (i / count) : min + ((end - min) * i) / count;
    edges[i] = Math.min(Math.max(isDate ? Math.ceil(edge) : edge, edges[i - 1]), max) + 0;
  }
  edges[count] = max;
  return edges;
}

function* countCells(search: Search, axes: readonly FieldAxis[]): Steps<Float64Array> {
  const cells = new Float64Array(axes.reduce((product, { edges }) => product * (edges.length - 1), 1));
  if (search.criteria.isEmpty) return cells;
  const columns = axes.map(({ field }) => valuesOf(search.view, field));
  const finders = axes.map(({ edges }) => new BinFinder({ dimension: 0, edges }, 1));
  const ofRows = (rows: Uint32Array, length: number): void => addToGrid(cells, rows, length, finders, columns);

  const cost = axes.length * LOOKUP_COST;
  if (axes.every(({ dimension }) => dimension >= 0)) {
    const ofIndex = (segment: Segment, region: Region): void => void segment.index.histogram(region, axes, cells);
    if (search.ask({ ofIndex, ofRows }, cost)) return cells;
    cells.fill(0);
  }
  yield* visitMatches(search, { cost: 2 * cost, ofRows });
  return cells;
}

/** All bins are found before any is counted, so that the reading of values need not wait for those stores. */
function addToGrid(
  cells: Float64Array,
  rows: Uint32Array,
  length: number,
  finders: readonly BinFinder[],
  columns: readonly Float64Array[],
): void {
  const found = new Int32Array(length);
  for (const [axis, bins] of finders.entries()) bins.place(columns[axis], rows, length, found);
  for (let i = 0; i < length; i++) cells[found[i]]++;
}
