/** Reads the `bins` of a histogram, and lays out their edges. */
import { Problem, quote } from '../../problem.js';
import type { Bins } from '../query.js';
import { readDate, requireNumeric, showScalar } from '../scalars.js';
import type { Period } from '../selection/bounds.js';
import type { Scope } from '../selection/criteria.js';
import { type QueryField, wrongType } from '../selection/fields.js';
import { inPieces, type Steps } from '../steps.js';
import { decimalSteps } from './decimal.js';

/** Bins as they were asked for. An end that was left out is undefined. */
export interface BinsRequest {
  readonly field: QueryField;
  readonly isDate: boolean;
  readonly count: number;
  readonly min: number | undefined;
  readonly max: number | undefined;
  /** True if `max` is the last millisecond of a day, month or year that was named whole. */
  readonly endsPeriod: boolean;
}

export function readBins(bins: readonly Bins[], scope: Scope): BinsRequest[] {
  if (bins.length < 1 || bins.length > 2) {
    throw new Problem('invalid-request', `"bins" has ${bins.length} entries. Give one or two, each for one field.`);
  }
  const odd = bins.find(({ count }) => !Number.isInteger(count) || count < 1);
  if (odd) {
    const detail = `The bins of field ${quote(odd.field)}: "count" is ${odd.count}. Give a whole number from 1.`;
    throw new Problem('invalid-request', detail);
  }
  const cells = bins.reduce((product, { count }) => product * count, 1);
  if (cells > scope.limits.bins) {
    const detail = `The histogram has ${cells} bins, and the limit is ${scope.limits.bins}.`;
    throw new Problem('limit-exceeded', `${detail} Lower "count", or raise --max-bins.`);
  }
  return bins.map((each) => readAxis(each, scope));
}

function readAxis(bins: Bins, { fields, reader }: Scope): BinsRequest {
  const field = fields.find(bins.field, '"bins"');
  if (field.type === 'string' || field.type === 'json') {
    throw wrongType(field, '"bins"', 'Name a number, date or boolean field.');
  }
  const place = `The bins of field ${quote(field.name)}`;
  const looksDated = [bins.min, bins.max].some((end) => typeof end === 'string' && readDate(end));
  const isDate = field.type === 'date' || (field.type === null && looksDated);
  const [low, high] = [bins.min, bins.max].map((end): Period | undefined => {
    if (end === undefined) return undefined;
    if (isDate) return reader.requirePeriod(end, field, place);
    const number = requireNumeric(end, 'number', place, 'invalid-value');
    return { first: number, last: number };
  });
  if (low && high && low.first > high.last) {
    const [min, max] = [bins.min ?? 0, bins.max ?? 0].map(showScalar);
    throw new Problem('invalid-request', `${place}: "min" ${min} is above "max" ${max}. Swap them.`);
  }
  return { field, isDate, count: bins.count, min: low?.first, max: high?.last, endsPeriod: high?.first !== high?.last };
}

/**
 * Never descending, from exactly the min to exactly the max. Those of dates are whole milliseconds.
 * `least` and `greatest` are of the values, and stand in for ends that were left out.
 */
export function* edgesOf(request: BinsRequest, least?: number | null, greatest?: number | null): Steps<Float64Array> {
  const { count, isDate, endsPeriod } = request;
  const min = request.min ?? least ?? request.max ?? 0;
  const max = request.max ?? greatest ?? min;
  // Periods that were named whole are divided up to the next midnight, so that bins can start at midnights too.
  const edge = decimalSteps(min, endsPeriod ? max + 1 : max, count);
  const edges = new Float64Array(count + 1);
  yield* inPieces(count, 512, (from, to) => {
    for (let i = from; i < to; i++) edges[i] = Math.min(isDate ? Math.ceil(edge(i)) : edge(i), max) + 0;
  });
  edges[count] = max;
  return edges;
}
