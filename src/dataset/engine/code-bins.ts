/** One axis of a histogram, as a line from a column's codes to their bins, so that nothing is decoded to be binned. */
import type { Bins } from '../../index/queries/bins.js';
import { type Codes, nearestOnLine } from '../../kernels/contract.js';
import { type Encoded, numberOf } from '../columns/encoding.js';

/** What the kernel `placeCodes` takes. */
export interface CodeBins {
  readonly codes: Codes;
  readonly slope: number;
  readonly offset: number;
  readonly last: number;
  readonly stride: number;
}

/** The share of a code by which the line is raised, so that a value right on an edge falls into the bin above it. */
const NUDGE = 2 ** -16;

/**
 * Undefined unless the line gives every code within the edges the bin that the edges give it. Neither ever falls as codes
 * rise, so it is enough to try the codes on each side of each edge.
 */
export function codeBins({ codes, encoding }: Encoded, bins: Bins, stride: number): CodeBins | undefined {
  if (encoding.kind !== 'linear' || encoding.missing >= 2 ** 31) return undefined;
  const { edges, count } = bins;
  const { base, step, scale, missing } = encoding;
  const codeAt = (value: number): number => (value * scale - base) / step;
  const slope = count / (codeAt(edges[count]) - codeAt(edges[0]));
  const offset = (NUDGE - codeAt(edges[0])) * slope - 0.5;
  if (!Number.isFinite(offset) || slope <= 0) return undefined;
  const last = count - 1;

  for (let edge = 0; edge <= count; edge++) {
    const near = Math.min(Math.max(Math.round(codeAt(edges[edge])), 1), missing - 2);
    const from = Math.max(near - 1, 0);
    const to = Math.min(near + 1, missing - 1);
    const isFlanked =
      (from === 0 || numberOf(encoding, from) < edges[edge]) &&
      (to === missing - 1 || numberOf(encoding, to) > edges[edge]);
    if (!isFlanked) return undefined;
    for (let code = from; code <= to; code++) {
      const value = numberOf(encoding, code);
      if (value < edges[0] || value > edges[count]) continue;
      if (Math.min(nearestOnLine(code, slope, offset), last) !== bins.binOf(value)) return undefined;
    }
  }
  return { codes, slope, offset, last, stride };
}
