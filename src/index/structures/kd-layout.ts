/**
 * Arranges points in kd order: each halving of the blocks is a median split in one dimension.
 * A split finds the median, lists the points on the wrong side of the middle, and swaps those in pairs. It goes by
 * position, so ties never unbalance it.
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
  description:
    'Split the dimensions in turn, or always the one whose values lie furthest apart, which suits dimensions that share a unit and gives up the bound.',
};

/** All that a layout depends on, but for the points. */
export interface KdPlan {
  readonly blocks: number;
  readonly rule: SplitRule;
}

export interface KdLayout {
  /** The input position of the point at each position. */
  readonly order: Uint32Array;
  readonly coordinates: Float64Array[];
  /** For each inner node, numbered as in a `BlockOrder`: the dimension it splits, and the least value on its right. */
  readonly axes: Uint32Array;
  readonly splits: Float64Array;
}

/** Bytes that arranging needs for a while, beyond the order and the coordinates that it returns. */
export function layoutScratch({ points }: IndexSize, leafSize: number): number {
  return 20 * points + 12 * blockCount(points, leafSize);
}

/**
 * Rearranges `coordinates` in place. `blocks` is a power of two, and block b starts at floor(b * n / blocks).
 * The first split is in dimension `turn`.
 */
export function arrangeKd(coordinates: Float64Array[], blocks: number, rule: SplitRule, turn: number): KdLayout {
  const { length } = coordinates[0];
  const layout = {
    order: identity(length),
    coordinates,
    axes: new Uint32Array(blocks),
    splits: new Float64Array(blocks),
  };
  new Arranger(layout, rule, length, 1).arrange(1, 0, blocks, turn);
  return layout;
}

/**
 * A part of `arrangeKd` from dimension 0: splits a node whose parent has been split, and if `deep`, all below it.
 * It touches only that node's points, so threads may each take a node of one layout.
 */
export function arrangeNode(layout: KdLayout, rule: SplitRule, node: number, deep: boolean): void {
  const { order, coordinates, axes } = layout;
  const depth = 31 - Math.clz32(node);
  const blocks = axes.length >> depth;
  const turn = node === 1 ? 0 : (axes[node >> 1] + 1) % coordinates.length;
  const arranger = new Arranger(layout, rule, (order.length >>> depth) + 1, deep ? 1 : Math.max(1, blocks >> 1));
  arranger.arrange(node, node * blocks - axes.length, blocks, turn);
}

class Arranger {
  private readonly order: Uint32Array;
  private readonly columns: readonly Float64Array[];
  private readonly axes: Uint32Array;
  private readonly splits: Float64Array;
  private readonly width: number;
  /** Positions to swap: those of the left half, then those of the right. */
  private readonly strays: Int32Array;
  private readonly selector: Selector;

  /** It takes nodes of up to `capacity` points, and leaves those of `unsplit` blocks as they are. */
  constructor(
    { order, coordinates, axes, splits }: KdLayout,
    private readonly rule: SplitRule,
    capacity: number,
    private readonly unsplit: number,
  ) {
    this.order = order;
    this.columns = coordinates;
    this.axes = axes;
    this.splits = splits;
    this.width = order.length / axes.length;
    this.strays = new Int32Array(capacity);
    this.selector = new Selector(capacity);
  }

  /** Arranges a node's `blocks` blocks from `first` on. */
  arrange(node: number, first: number, blocks: number, turn: number): void {
    if (blocks <= this.unsplit) return;
    const { columns, selector, width } = this;
    const half = blocks >> 1;
    const start = (first * width) | 0;
    const middle = ((first + half) * width) | 0;
    const end = ((first + blocks) * width) | 0;

    // A dimension in which all these points agree separates nothing, and passes its turn on.
    let axis = this.rule === 'spread' ? widest(columns, start, end, turn) : turn;
    let median = selector.select(columns[axis], start, end, middle - start);
    for (let tried = 1; tried < columns.length && selector.equal === end - start; tried++) {
      axis = (axis + 1) % columns.length;
      median = selector.select(columns[axis], start, end, middle - start);
    }
    this.axes[node] = axis;
    this.splits[node] = median;
    this.separate(columns[axis], median, start, middle, end);

    const next = (axis + 1) % columns.length;
    this.arrange(2 * node, first, half, next);
    this.arrange(2 * node + 1, first + half, half, next);
  }

  private separate(values: Float64Array, median: number, start: number, middle: number, end: number): void {
    const { strays } = this;
    const right = middle - start;
    const above = listBeyond(values, median, 1, start, middle, strays, 0);
    const below = listBeyond(values, median, -1, middle, end, strays, right) - right;
    // The half with fewer strays makes up the number with points that equal the median.
    listEqual(values, median, start, strays, above, below);
    listEqual(values, median, middle, strays, right + below, right + above);
    const count = Math.max(above, below);
    swapKeyed(values, this.order, strays, right, count);
    for (const column of this.columns) if (column !== values) swapValues(column, strays, right, count);
  }
}

/** Lists the positions whose values lie above the median, or below it if `sign` is -1, in the manner of sieve.ts. */
function listBeyond(
  values: Float64Array,
  median: number,
  sign: number,
  start: number,
  end: number,
  out: Int32Array,
  at: number,
): number {
  const limit = median * sign;
  let next = at;
  let i = start;
  for (; i + 3 < end; i += 4) {
    const second = next + +(values[i] * sign > limit);
    const third = second + +(values[i + 1] * sign > limit);
    const fourth = third + +(values[i + 2] * sign > limit);
    const after = fourth + +(values[i + 3] * sign > limit);
    out[next] = i;
    out[second] = i + 1;
    out[third] = i + 2;
    out[fourth] = i + 3;
    next = after;
  }
  for (; i < end; i++) {
    out[next] = i;
    next += +(values[i] * sign > limit);
  }
  return next;
}

/** Fills out[from, to) with the first positions from `start` on whose values equal the median. */
function listEqual(
  values: Float64Array,
  median: number,
  start: number,
  out: Int32Array,
  from: number,
  to: number,
): void {
  for (let i = start, at = from; at < to; i++) {
    out[at] = i;
    at += +(values[i] === median);
  }
}

function swapValues(column: Float64Array, strays: Int32Array, right: number, count: number): void {
  for (let i = 0; i < count; i++) {
    const a = strays[i];
    const b = strays[right + i];
    const value = column[a];
    column[a] = column[b];
    column[b] = value;
  }
}

function swapKeyed(values: Float64Array, order: Uint32Array, strays: Int32Array, right: number, count: number): void {
  for (let i = 0; i < count; i++) {
    const a = strays[i];
    const b = strays[right + i];
    const value = values[a];
    const position = order[a];
    values[a] = values[b];
    order[a] = order[b];
    values[b] = value;
    order[b] = position;
  }
}

/** The dimension whose finite values lie furthest apart, or `fallback` if none differ. */
function widest(columns: readonly Float64Array[], start: number, end: number, fallback: number): number {
  let best = fallback;
  let bestSpread = 0;
  for (let dimension = 0; dimension < columns.length; dimension++) {
    const { finiteMin, finiteMax } = extentOf(columns[dimension], start, end);
    if (finiteMax - finiteMin <= bestSpread) continue;
    best = dimension;
    bestSpread = finiteMax - finiteMin;
  }
  return best;
}
