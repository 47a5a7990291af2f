/**
 * Three-sided queries within a node of a planar range tree. The node's points are sorted by y, so a range of y is a
 * run of positions, and a slot is a rank in x. A query lists the points of a run that lie on one side of an x rank.
 * Both structures here rank points by a priority, and list those whose priority reaches a floor.
 */
import type { RowList } from '../../row-list.js';
import type { Search } from '../../search.js';

/** The side of x that a query leaves open. `slot ^ side` is a point's priority, which rises towards that side. */
export const EAST = 0;
export const WEST = -1;
export type Side = typeof EAST | typeof WEST;

/** Runs of 2^BLOCK_SHIFT positions are scanned, which costs a constant for each point that leads to one. */
const BLOCK_SHIFT = 4;
const BLOCK = 1 << BLOCK_SHIFT;
const NONE = -1;

/** Lists the live points at positions [low, high) of a level that lie from slot `last` on towards a side. */
export class ThreeSidedQuery {
  readonly floor: number;

  constructor(
    readonly search: Search,
    private readonly into: RowList,
    readonly slots: Uint32Array,
    readonly low: number,
    readonly high: number,
    readonly side: Side,
    last: number,
  ) {
    this.floor = last ^ side;
  }

  priorityAt(position: number): number {
    return this.slots[position] ^ this.side;
  }

  /** Lists the matches at positions [start, end) whose priority is under `ceiling`. */
  scan(start: number, end: number, ceiling: number = Infinity): void {
    const { slots, side, floor, search } = this;
    const { matches, points } = search;
    const from = Math.max(start, this.low);
    const to = Math.min(end, this.high);
    if (from >= to) return;
    search.charge(to - from);
    let length = 0;
    for (let position = from; position < to; position++) {
      const slot = slots[position];
      matches[length] = slot;
      length += +((slot ^ side) >= floor) & +((slot ^ side) < ceiling) & +points.isLive(slot);
    }
    this.into.addSlots(points, matches, length);
  }
}

/** The position of the highest priority under `ceiling` in [start, end), or NONE. */
function highest(slots: Uint32Array, side: Side, start: number, end: number, ceiling: number): number {
  let best = NONE;
  for (let position = start, most = -(2 ** 31); position < end; position++) {
    const priority = slots[position] ^ side;
    if (priority > most && priority < ceiling) {
      best = position;
      most = priority;
    }
  }
  return best;
}

// Priority search trees: O(log n + k). Each is a complete binary tree over a node's positions. A tree node holds the
// highest point in its positions that none of its ancestors holds, and a block keeps those that are left.
// The tree of the node at `start` is at start / BLOCK in the level's array: root 1, and children 2i and 2i + 1.

export function priorityTreesLength(length: number, shift: number): number {
  return Math.ceil(length / 2 ** shift) * 2 ** (shift - BLOCK_SHIFT);
}

/** A priority search tree for each node of 2^shift positions. */
export function buildPriorityTrees(slots: Uint32Array, shift: number, side: Side): Int32Array {
  const trees = new Int32Array(priorityTreesLength(slots.length, shift)).fill(NONE);
  function grow(base: number, node: number, start: number, size: number, ceiling: number): void {
    if (size === BLOCK) return;
    const held = highest(slots, side, start, Math.min(start + size, slots.length), ceiling);
    if (held === NONE) return;
    trees[base + node] = held;
    grow(base, 2 * node, start, size >>> 1, slots[held] ^ side);
    grow(base, 2 * node + 1, start + (size >>> 1), size >>> 1, slots[held] ^ side);
  }
  for (let start = 0; start < slots.length; start += 1 << shift) {
    grow(start >>> BLOCK_SHIFT, 1, start, 1 << shift, Infinity);
  }
  return trees;
}

export function searchPriorityTree(trees: Int32Array, shift: number, query: ThreeSidedQuery): void {
  const { low, high, floor, search } = query;
  const first = (low >>> shift) << shift;
  function visit(node: number, start: number, size: number, ceiling: number): void {
    if (start >= high || start + size <= low) return;
    if (size === BLOCK) {
      query.scan(start, start + size, ceiling);
      return;
    }
    search.meter.nodesVisited++;
    const held = trees[(first >>> BLOCK_SHIFT) + node];
    if (held === NONE || query.priorityAt(held) < floor) return;
    query.scan(held, held + 1);
    visit(2 * node, start, size >>> 1, query.priorityAt(held));
    visit(2 * node + 1, start + (size >>> 1), size >>> 1, query.priorityAt(held));
  }
  if (low < high) visit(1, first, 1 << shift, Infinity);
}

// Range maxima: O(1 + k). Row r of a sparse table has, for each block, the position of the highest point in the 2^r
// blocks from there on. Two lookups give the highest of any run of blocks. If it matches, its block is scanned and
// the runs on either side are asked in turn; if not, nothing in the run does.

export function sparseTableLength(length: number, shift: number): number {
  return (length >>> BLOCK_SHIFT) * (shift - BLOCK_SHIFT + 1);
}

/** For a level of a binary tree: left children are open to the east, and right ones to the west. */
export function buildSparseTable(slots: Uint32Array, shift: number): Int32Array {
  const blocks = slots.length >>> BLOCK_SHIFT;
  const table = new Int32Array(sparseTableLength(slots.length, shift));
  const sideOf = (block: number): Side => ((block >>> (shift - BLOCK_SHIFT)) & 1 ? WEST : EAST);
  for (let block = 0; block < blocks; block++) {
    table[block] = highest(slots, sideOf(block), block * BLOCK, (block + 1) * BLOCK, Infinity);
  }
  for (let row = 0, half = 1; row + blocks < table.length; row += blocks, half *= 2) {
    for (let block = 0; block + 2 * half <= blocks; block++) {
      const side = sideOf(block);
      const left = table[row + block];
      const right = table[row + block + half];
      table[row + blocks + block] = (slots[left] ^ side) > (slots[right] ^ side) ? left : right;
    }
  }
  return table;
}

export function searchSparseTable(table: Int32Array, query: ThreeSidedQuery): void {
  const { low, high, floor, search } = query;
  const blocks = query.slots.length >>> BLOCK_SHIFT;
  // Recursing into the shorter side only keeps the stack shallow, even where priorities are sorted.
  function visit(from: number, to: number): void {
    for (let first = from, last = to; first < last; ) {
      search.meter.nodesVisited++;
      const row = 31 - Math.clz32(last - first);
      const left = table[row * blocks + first];
      const right = table[row * blocks + last - (1 << row)];
      const best = query.priorityAt(left) > query.priorityAt(right) ? left : right;
      if (query.priorityAt(best) < floor) return;
      const block = best >>> BLOCK_SHIFT;
      query.scan(block * BLOCK, (block + 1) * BLOCK);
      if (block - first < last - block) {
        visit(first, block);
        first = block + 1;
      } else {
        visit(block + 1, last);
        last = block;
      }
    }
  }
  const first = (low + BLOCK - 1) >>> BLOCK_SHIFT;
  const last = Math.max(high >>> BLOCK_SHIFT, first);
  query.scan(low, first * BLOCK);
  visit(first, last);
  query.scan(last * BLOCK, high);
}
