/** What is known of one field's values in some points: the partial result of an aggregate, or of one group. */
import type { Summary } from '../../index/types.js';
import type { WaveletRanges } from '../../index/wavelet-matrix.js';
import { decode, type Encoding, type Value } from '../columns/encoding.js';
import type { Steps } from '../steps.js';

/** Up to a vector of values, none missing, in any order. A text is its code. */
export interface WeightedValues {
  readonly values: Float64Array;
  /** How many points have each value, if not one. A negative weight takes back a deleted point of `ranges`. */
  readonly weights: Float64Array | undefined;
}

/** Values that are held, or else are read from their segment each time. Those last only until the next pause or read. */
export interface ValueRun {
  readonly encoding: Encoding;
  readonly length: number;
  read(): WeightedValues;
}

export function heldRun(encoding: Encoding, held: WeightedValues): ValueRun {
  return { encoding, length: held.values.length, read: () => held };
}

/** Values that stay in a wavelet matrix. */
export interface ValueRanges {
  readonly encoding: Encoding;
  readonly ranges: WaveletRanges;
}

/** Values that stay with a peer, which answers the questions of recall.ts about them. */
export type DistantValues = (question: { readonly kind: string }) => Steps<unknown>;

/** The values themselves are kept only for the figures that no summary gives. */
export interface FieldPartial {
  readonly count: number;
  readonly sum: number;
  readonly min: Value | null;
  readonly max: Value | null;
  readonly runs: readonly ValueRun[];
  readonly ranges: readonly ValueRanges[];
  readonly distant: readonly DistantValues[];
}

export const NO_VALUES: FieldPartial = { count: 0, sum: 0, min: null, max: null, runs: [], ranges: [], distant: [] };

/** In the summary of a text, `min` and `max` are codes. */
export function partialOf(
  summary: Summary,
  encoding: Encoding,
  runs: readonly ValueRun[],
  ranges: readonly ValueRanges[] = [],
): FieldPartial {
  const { count, sum } = summary;
  const valueAt = (end: number): Value | null => {
    if (summary.min > summary.max) return null;
    return encoding.kind === 'texts' ? decode(encoding, end) : end + 0;
  };
  return { count, sum, min: valueAt(summary.min), max: valueAt(summary.max), runs, ranges, distant: [] };
}

export function mergePartials(a: FieldPartial, b: FieldPartial): FieldPartial {
  return {
    count: a.count + b.count,
    sum: a.sum + b.sum,
    min: a.min === null || (b.min !== null && b.min < a.min) ? b.min : a.min,
    max: a.max === null || (b.max !== null && b.max > a.max) ? b.max : a.max,
    runs: [...a.runs, ...b.runs],
    ranges: [...a.ranges, ...b.ranges],
    distant: [...a.distant, ...b.distant],
  };
}

/** Asks all peers at once. */
export function* askDistant<Answer>(
  { distant }: FieldPartial,
  question: { readonly kind: string; readonly [more: string]: unknown },
): Steps<Answer[]> {
  const answers: Answer[] = [];
  for (const steps of distant.map((ask) => ask(question))) answers.push((yield* steps) as Answer);
  return answers;
}
