/**
 * Wavelet matrix: counts the values below a bound in any range of positions, in O(log s) for s distinct values.
 * Space O(n log s) bits.
 * Layout: a value's symbol is its rank among the distinct ones. Level l holds bit l, from the top, of every symbol;
 * below it the positions are stably reordered, those with a 0 first. Each 32 bits follow the count of 1s before them.
 */
import { firstWhere, popcount } from './arrays.js';
import { SORT_SCRATCH, sortValues } from './sort.js';

export interface WaveletMatrix {
  /** The distinct values, ascending. */
  readonly values: Float64Array;
  readonly levels: readonly Uint32Array[];
  /** The number of 0s on each level. */
  readonly zeros: readonly number[];
}

/** The most bytes a value that a build takes, its input included. */
export const WAVELET_BUILD_BYTES = 8 + SORT_SCRATCH + 20;

export function buildWaveletMatrix(input: Float64Array): WaveletMatrix {
  const { values: sorted, positions } = sortValues(input);
  let symbols: Uint32Array = new Uint32Array(input.length);
  let distinct = 0;
  for (let i = 0; i < sorted.length; i++) {
    if (i === 0 || sorted[i] !== sorted[distinct - 1]) sorted[distinct++] = sorted[i];
    symbols[positions[i]] = distinct - 1;
  }

  const levels: Uint32Array[] = [];
  const zeros: number[] = [];
  let reordered = positions;
  for (let bit = 31 - Math.clz32(Math.max(distinct - 1, 0)); bit >= 0; bit--) {
    const level = levelOf(symbols, bit);
    levels.push(level);
    zeros.push(symbols.length - ones(level, symbols.length));
    reorder(symbols, bit, zeros[zeros.length - 1], reordered);
    [symbols, reordered] = [reordered, symbols];
  }
  return { values: sorted.slice(0, distinct), levels, zeros };
}

function levelOf(symbols: Uint32Array, bit: number): Uint32Array {
  const level = new Uint32Array(2 * ((symbols.length >>> 5) + 1));
  for (let i = 0; i < symbols.length; i++) level[2 * (i >>> 5) + 1] |= ((symbols[i] >>> bit) & 1) << i;
  for (let at = 2; at < level.length; at += 2) level[at] = level[at - 2] + popcount(level[at - 1]);
  return level;
}

function reorder(symbols: Uint32Array, bit: number, zeros: number, into: Uint32Array): void {
  for (let i = 0, low = 0, high = zeros; i < symbols.length; i++) {
    const one = (symbols[i] >>> bit) & 1;
    into[low + one * (high - low)] = symbols[i];
    low += 1 - one;
    high += one;
  }
}

/** The 1s before a position. */
function ones(level: Uint32Array, position: number): number {
  const at = 2 * (position >>> 5);
  return level[at] + popcount(level[at + 1] & ~(-1 << position));
}

export function waveletBytes({ values, levels }: WaveletMatrix): number {
  return levels.reduce((bytes, level) => bytes + level.byteLength, values.byteLength);
}

/** The symbol of the least value that is at least this one; the number of symbols if there is none. */
export function symbolFrom({ values }: WaveletMatrix, value: number): number {
  return firstWhere(values.length, (symbol) => values[symbol] >= value);
}

/**
 * Counts within a fixed set of ranges. It remembers its last path down the levels, so in a binary search over the
 * symbols each count goes down just one more.
 */
export class WaveletRanges {
  /** The positions in all the ranges. */
  readonly size: number;
  /** The ranges that have been taken down a level, as a measure of work. */
  steps = 0;
  /** By level on the path: the ranges there, as a start and an end each, and the symbols that went left of the path. */
  private readonly ranges: number[][];
  private readonly passed = [0];
  private path = 0;

  constructor(
    readonly matrix: WaveletMatrix,
    ranges: number[],
  ) {
    this.ranges = [ranges];
    this.size = ranges.reduce((size, at, i) => (i % 2 === 0 ? size - at : size + at), 0);
  }

  countBelow(symbol: number): number {
    if (symbol <= 0) return 0;
    if (symbol >= this.matrix.values.length) return this.size;
    const height = this.matrix.levels.length;
    // Below its last 1, the symbol's path passes nothing more on its left.
    const depth = height - (31 - Math.clz32(symbol & -symbol));
    const agreed = height - (32 - Math.clz32(symbol ^ this.path));
    const known = Math.min(agreed, this.ranges.length - 1);
    this.ranges.length = this.passed.length = known + 1;
    this.path = symbol;
    for (let level = known; level < depth; level++) this.descend(level, (symbol >>> (height - 1 - level)) & 1);
    return this.passed[depth];
  }

  private descend(level: number, bit: number): void {
    const bits = this.matrix.levels[level];
    const zeros = this.matrix.zeros[level];
    const ranges = this.ranges[level];
    const below: number[] = [];
    let passed = this.passed[level];
    for (let i = 0; i < ranges.length; i += 2) {
      const before = ones(bits, ranges[i]);
      const through = ones(bits, ranges[i + 1]);
      if (bit === 1) passed += ranges[i + 1] - ranges[i] - (through - before);
      const start = bit === 1 ? zeros + before : ranges[i] - before;
      const end = bit === 1 ? zeros + through : ranges[i + 1] - through;
      if (start < end) below.push(start, end);
    }
    this.steps += ranges.length / 2;
    this.ranges.push(below);
    this.passed.push(passed);
  }
}
