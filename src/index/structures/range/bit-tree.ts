/**
 * A binary tree over x ranks whose nodes list their points in order of y, though only as one bit each: left or right.
 * Slots are x ranks, so the bits along a point's path spell its slot. Level s has nodes of 2^s points, and is a run of
 * word pairs: the set bits before the word, then the word.
 *
 * A span is a run of positions within one node: `start` is the first, and `end` is the length plus 2^(s + 1).
 * Spans split by node, never by position, so each holds all the points of its node within some range of y.
 */
import { bitWords, popcount } from '../../arrays.js';
import { BlockOrder, type BlockOrderState } from '../../block-order.js';
import type { Order } from '../../order.js';
import type { PointStore } from '../../point-store.js';
import type { IndexSize } from '../../types.js';
import { LEAF_SHIFT, PLAIN, shiftFor } from './slices.js';

export interface BitTreeState {
  /** By shift. Level 0, of single points, has no bits. */
  readonly levels: Int32Array[];
  readonly removed: BlockOrderState[] | undefined;
}

/** Testing this many points of a node costs about as much as following one point down from it. */
const SCAN_RATIO = 32;

export function spanEnd(shift: number, length: number): number {
  return ((2 << shift) >>> 0) + length;
}

function shiftOf(end: number): number {
  return 30 - Math.clz32(end);
}

function lengthOf(end: number): number {
  return end & ~(2 << shiftOf(end));
}

/** The points before a position, in the node that starts at `start`, that go to its right child. */
export function rightOf(level: Int32Array, start: number, position: number): number {
  const at = 2 * (position >>> 5);
  // Earlier nodes are full, and send half of their points each way.
  return level[at] + popcount(level[at + 1] & ~(-1 << position)) - (start >>> 1);
}

/** Records each point's bit, and writes the level below to `lower`. */
function splitLevel(slots: Uint32Array, lower: Uint32Array, shift: number): Int32Array {
  const level = new Int32Array(2 * bitWords(slots.length));
  const half = 1 << (shift - 1);
  for (let at = 0, i = 0, ones = 0; at < level.length; at += 2) {
    level[at] = ones;
    let word = 0;
    for (const end = Math.min(i + 32, slots.length); i < end; i++) {
      const slot = slots[i];
      const bit = (slot >>> (shift - 1)) & 1;
      const start = (i >>> shift) << shift;
      const right = ones - (start >>> 1);
      lower[((start + half + right) & -bit) | ((i - right) & (bit - 1))] = slot;
      word |= bit << i;
      ones += bit;
    }
    level[at + 1] = word;
  }
  return level;
}

export class BitTree implements Order {
  readonly summarized = false;
  readonly levels: Int32Array[];
  /** The root's shift. */
  readonly top: number;
  /** By shift, from the first removal on: which positions of each level are gone. */
  removed: BlockOrder[] | undefined;

  constructor(
    readonly points: PointStore,
    state: BitTreeState,
  ) {
    this.levels = state.levels;
    this.top = state.levels.length - 1;
    this.removed = state.removed?.map((level) => new BlockOrder(points, level));
  }

  /** `byY` lists the slots in order of y. It is overwritten. */
  static build(points: PointStore, byY: Uint32Array): BitTree {
    const levels: Int32Array[] = [];
    let slots = byY;
    let lower: Uint32Array = new Uint32Array(byY.length);
    for (let shift = shiftFor(byY.length); shift > 0; shift--) {
      levels.unshift(splitLevel(slots, lower, shift));
      [slots, lower] = [lower, slots];
    }
    return new BitTree(points, { levels: [new Int32Array(0), ...levels], removed: undefined });
  }

  static estimate(size: IndexSize): number {
    return (shiftFor(size.points) + 1) * (8 * bitWords(size.points) + BlockOrder.estimate(size, PLAIN));
  }

  get bytes(): number {
    const removed = this.removed?.reduce((bytes, level) => bytes + level.bytes, 0) ?? 0;
    return this.levels.reduce((bytes, level) => bytes + level.byteLength, removed);
  }

  count(start: number, end: number): number {
    return this.removed?.[shiftOf(end)].count(start, start + lengthOf(end)) ?? lengthOf(end);
  }

  collect(start: number, end: number, out: Uint32Array, at: number, labels: Uint32Array | undefined): number {
    const next = this.gather(shiftOf(end), start, start + lengthOf(end), out, at);
    if (labels !== undefined) for (let i = at; i < next; i++) out[i] = labels[out[i]];
    return next;
  }

  summarize(): void {
    throw new Error('A bit tree keeps no summaries.');
  }

  split(low: number, end: number, parts: Uint32Array): boolean {
    const shift = shiftOf(end);
    const length = lengthOf(end);
    if (shift <= LEAF_SHIFT || length === 0) return false;
    const start = (low >>> shift) << shift;
    const rightLow = rightOf(this.levels[shift], start, low);
    const rightLength = rightOf(this.levels[shift], start, low + length) - rightLow;
    // An empty part gets position 0, since its own may lie past the last point.
    parts[0] = rightLength === length ? 0 : low - rightLow;
    parts[1] = spanEnd(shift - 1, length - rightLength);
    parts[2] = rightLength === 0 ? 0 : start + (1 << (shift - 1)) + rightLow;
    parts[3] = spanEnd(shift - 1, rightLength);
    return true;
  }

  bounds(): boolean {
    return false;
  }

  /** Whole nodes recur; they are numbered as in a heap. */
  node(start: number, end: number): number {
    const shift = shiftOf(end);
    return lengthOf(end) === 1 << shift ? (1 << (this.top - shift)) + (start >>> shift) : -1;
  }

  stamp(node: number): number {
    const depth = 31 - Math.clz32(node);
    const shift = this.top - depth;
    return this.count((node - (1 << depth)) << shift, spanEnd(shift, 1 << shift));
  }

  /** The slot at a position of a level. */
  slotAt(top: number, position: number): number {
    let at = position;
    for (let shift = top; shift > 0; shift--) at = this.lower(shift, at);
    return at;
  }

  /** Takes out the point at a position of the root. */
  remove(position: number): void {
    this.removed ??= this.levels.map(() => BlockOrder.build(this.points, undefined, PLAIN));
    for (let shift = this.top, at = position; shift >= 0; shift--) {
      this.removed[shift].remove(at);
      if (shift > 0) at = this.lower(shift, at);
    }
  }

  pack(): BitTreeState {
    return { levels: this.levels, removed: this.removed?.map((level) => level.pack()) };
  }

  /** Where the point at a position is on the level below. */
  private lower(shift: number, position: number): number {
    const level = this.levels[shift];
    const start = (position >>> shift) << shift;
    const right = rightOf(level, start, position);
    const goesRight = (level[2 * (position >>> 5) + 1] >>> position) & 1;
    return goesRight ? start + (1 << (shift - 1)) + right : position - right;
  }

  /** Writes the live slots at positions [low, high): by following them down until they are dense in their node. */
  private gather(shift: number, low: number, high: number, out: Uint32Array, at: number): number {
    if (low === high) return at;
    const start = (low >>> shift) << shift;
    if (high - low === 1 || (high - low) * SCAN_RATIO >= 1 << shift) return this.scan(shift, low, high, out, at);
    const rightLow = rightOf(this.levels[shift], start, low);
    const rightHigh = rightOf(this.levels[shift], start, high);
    const middle = start + (1 << (shift - 1));
    const next = this.gather(shift - 1, low - rightLow, high - rightHigh, out, at);
    return this.gather(shift - 1, middle + rightLow, middle + rightHigh, out, next);
  }

  /** The same, by picking from the node the points whose y lies between that of the first and that of the last. */
  private scan(shift: number, low: number, high: number, out: Uint32Array, at: number): number {
    const { points } = this;
    const ys = points.coordinates[1];
    const first = this.slotAt(shift, low);
    const south = ys[first];
    const north = high - low === 1 ? south : ys[this.slotAt(shift, high - 1)];
    const removed = this.removed?.[shift];
    const stop = at + (removed?.count(low, high) ?? high - low);
    // A lone point is found at once. Stopping at the known count also keeps the writes within their room.
    for (let slot = high - low === 1 ? first : (low >>> shift) << shift, next = at; next < stop; slot++) {
      out[next] = slot;
      next += +(ys[slot] >= south) & +(ys[slot] <= north) & (removed === undefined ? 1 : +points.isLive(slot));
    }
    return stop;
  }
}
