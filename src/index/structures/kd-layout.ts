/**
 * Arranges points in kd order: each halving of the blocks is a median split in one dimension.
 * Partitions are stable, so ties split by input order. Columns move between two copies, one level each way.
 */
import { identity } from '../arrays.js';
import { blockCount } from '../block-order.js';
import { extentOf } from '../extent.js';
import { Selector } from '../select.js';
import type { IndexSize, OptionInfo } from '../types.js';

export type SplitRule = 'cycle' | 'spread';

export const SPLIT_OPTION: OptionInfo = {
  type: 'choice',
  default: 'cycle',
  choices: ['cycle', 'spread'],
  description: 'Split the dimensions in turn, or always the one whose values lie furthest apart.',
};

export interface KdLayout {
  /** The input position of the point at each position. */
  readonly order: Uint32Array;
  readonly coordinates: Float64Array[];
  /** For each inner node, numbered as in a `BlockOrder`: the dimension it splits, and the first value on its right. */
  readonly axes: Uint32Array;
  readonly splits: Float64Array;
}

/** Bytes that arranging needs for a while, beyond the order and the coordinates that it returns. */
export function layoutScratch({ points, dimensions }: IndexSize, leafSize: number): number {
  return points * (8 * dimensions + 24) + 12 * blockCount(points, leafSize);
}

/** `blocks` is a power of two, and block b starts at floor(b * n / blocks). The first split is in dimension `turn`. */
export function arrangeKd(
  coordinates: readonly Float64Array[],
  blocks: number,
  rule: SplitRule,
  turn: number,
): KdLayout {
  const arranger = new Arranger(coordinates, blocks, rule);
  arranger.arrange(1, 0, blocks, 0, turn);
  const side = (31 - Math.clz32(blocks)) & 1;
  const { orders, columns, axes, splits } = arranger;
  return { order: orders[side], coordinates: columns[side], axes, splits };
}

class Arranger {
  readonly columns: Float64Array[][];
  readonly orders: Uint32Array[];
  readonly axes: Uint32Array;
  readonly splits: Float64Array;
  private readonly width: number;
  private readonly targets: Uint32Array;
  private readonly selector: Selector;

  constructor(
    coordinates: readonly Float64Array[],
    blocks: number,
    private readonly rule: SplitRule,
  ) {
    const length = coordinates[0].length;
    const spare = blocks > 1 ? length : 0;
    this.columns = [coordinates.map((column) => column.slice()), coordinates.map(() => new Float64Array(spare))];
    this.orders = [identity(length), new Uint32Array(spare)];
    this.axes = new Uint32Array(blocks);
    this.splits = new Float64Array(blocks);
    this.width = length / blocks;
    this.targets = new Uint32Array(spare);
    this.selector = new Selector(spare);
  }

  /** Arranges a node's `blocks` blocks from `first` on, which now lie in copy `side`. */
  arrange(node: number, first: number, blocks: number, side: number, turn: number): void {
    if (blocks === 1) return;
    const { selector, targets, width } = this;
    const from = this.columns[side];
    const half = blocks >>> 1;
    const start = (first * width) >>> 0;
    const middle = ((first + half) * width) >>> 0;
    const end = ((first + blocks) * width) >>> 0;

    // A dimension in which all these points agree separates nothing, and passes its turn on.
    let axis = this.rule === 'spread' ? widest(from, start, end, turn) : turn;
    let median = selector.select(from[axis], start, end, middle - start);
    for (let tried = 1; tried < from.length && selector.equal === end - start; tried++) {
      axis = (axis + 1) % from.length;
      median = selector.select(from[axis], start, end, middle - start);
    }
    this.axes[node] = axis;
    this.splits[node] = median;

    chooseTargets(from[axis], start, middle, end, median, middle - start - selector.below, targets);
    for (let i = 0; i < from.length; i++) scatterValues(from[i], start, end, targets, this.columns[side ^ 1][i]);
    scatterPositions(this.orders[side], start, end, targets, this.orders[side ^ 1]);

    const next = (axis + 1) % from.length;
    this.arrange(2 * node, first, half, side ^ 1, next);
    this.arrange(2 * node + 1, first + half, half, side ^ 1, next);
  }
}

/** Sends values below the median, and the first `ties` that equal it, to the left of `middle`. */
function chooseTargets(
  values: Float64Array,
  start: number,
  middle: number,
  end: number,
  median: number,
  ties: number,
  targets: Uint32Array,
): void {
  let left = start | 0;
  let right = middle | 0;
  let i = start | 0;
  for (let wanted = ties; wanted > 0; i++) {
    const goesLeft = +(values[i] <= median);
    wanted -= +(values[i] === median);
    targets[i] = right + ((left - right) & -goesLeft);
    left += goesLeft;
    right += 1 - goesLeft;
  }
  for (; i < end; i++) {
    const goesLeft = +(values[i] < median);
    targets[i] = right + ((left - right) & -goesLeft);
    left += goesLeft;
    right += 1 - goesLeft;
  }
}

// One function an element type keeps each loop monomorphic.
function scatterValues(from: Float64Array, start: number, end: number, targets: Uint32Array, to: Float64Array): void {
  for (let i = start; i < end; i++) to[targets[i]] = from[i];
}

function scatterPositions(from: Uint32Array, start: number, end: number, targets: Uint32Array, to: Uint32Array): void {
  for (let i = start; i < end; i++) to[targets[i]] = from[i];
}

/** The dimension whose finite values lie furthest apart, or `fallback` if none differ. */
function widest(columns: readonly Float64Array[], start: number, end: number, fallback: number): number {
  let best = fallback;
  let bestSpread = 0;
  for (let dimension = 0; dimension < columns.length; dimension++) {
    const { finiteMin: min, finiteMax: max } = extentOf(columns[dimension], start, end);
    if (max - min <= bestSpread) continue;
    best = dimension;
    bestSpread = max - min;
  }
  return best;
}
