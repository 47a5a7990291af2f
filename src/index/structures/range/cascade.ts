/**
 * The last two dimensions of a layered range tree, x and y, for all slices of one order that is sorted by x.
 * The tree on x is 16-way, and each of its levels is sorted by y within the nodes. Only the top level is ever searched:
 * links carry its positions down. A box is then at most two spans a level, and a part leaf on either side.
 */
import { translate } from '../../arrays.js';
import type { BlockOrder } from '../../block-order.js';
import { dimensionBit, type Search } from '../../search.js';
import type { IndexSize } from '../../types.js';
import { seek } from '../seek.js';
import { LinkedLevel, type LinkedLevelState } from './linked-level.js';
import { buildLinks, FAN, FAN_BITS } from './links.js';
import { LEAF_SHIFT, regroup, sliceEnd } from './slices.js';

/** From the top level down. */
export type CascadeState = LinkedLevelState[];

/** Reports copy from the levels below the top. Beyond the plane, memory is worth more than their speed. */
function keepsRows(dimensions: number, belowTop: number): boolean {
  return dimensions === 2 && belowTop > 0;
}

export class Cascade {
  readonly top: LinkedLevel;
  private readonly levels: LinkedLevel[] = [];
  private readonly yDimension: number;

  /** The slices of `byX` have 2^shift points, and are longer than a leaf. */
  constructor(
    private readonly byX: BlockOrder,
    shift: number,
    state: CascadeState,
  ) {
    for (let depth = state.length - 1; depth >= 0; depth--) {
      this.levels.unshift(new LinkedLevel(byX.points, shift - FAN_BITS * depth, this.levels[0], state[depth]));
    }
    this.top = this.levels[0];
    this.yDimension = byX.points.coordinates.length - 1;
  }

  /** `byY` lists the positions of `byX` in order of y. */
  static build(byX: BlockOrder, top: number, byY: Uint32Array): Cascade {
    const { coordinates, rows: labels } = byX.points;
    const state: CascadeState = [];
    for (let shift = top, positions = byY; shift > LEAF_SHIFT; shift -= FAN_BITS) {
      if (1 << shift < byX.length) positions = regroup(positions, shift);
      const links = buildLinks(positions, shift - FAN_BITS);
      const slots = translate(positions, byX.slots);
      const rows = keepsRows(coordinates.length, top - shift) ? translate(slots, labels) : undefined;
      state.push({ slots, rows, links, tallies: undefined, removed: undefined });
    }
    return new Cascade(byX, top, state);
  }

  static estimate(size: IndexSize, top: number): number {
    let bytes = 0;
    for (let shift = top; shift > LEAF_SHIFT; shift -= FAN_BITS) {
      bytes += LinkedLevel.estimate(size, shift, keepsRows(size.dimensions, top - shift));
    }
    return bytes;
  }

  get bytes(): number {
    return this.levels.reduce((bytes, level) => bytes + level.bytes, 0);
  }

  /** Covers the positions [from, to) of the slice of `byX` that starts at `start`, as far as their y is in the box. */
  search(search: Search, start: number, from: number, to: number): void {
    const { top, yDimension, byX } = this;
    const ys = byX.points.coordinates[yDimension];
    const end = sliceEnd(byX, start, top.shift);
    const low = seek(ys, top.slots, start, end, search.min[yDimension], 0, search.meter);
    const high = seek(ys, top.slots, low, end, search.max[yDimension], byX.length, search.meter);
    if (low < high) this.cover(search, top, low, high, from, to);
  }

  /** The same within one node, where the box's y range is known to be the positions [low, high), and not empty. */
  cover(search: Search, level: LinkedLevel, low: number, high: number, from: number, to: number): void {
    const start = (low >>> level.shift) << level.shift;
    const childShift = level.shift - FAN_BITS;
    const west = Math.max(from - start, 0) >>> childShift;
    const east = Math.min((to - 1 - start) >>> childShift, FAN - 1);
    const cutsWest = start + (west << childShift) < from;
    const cutsEast = Math.min(start + ((east + 1) << childShift), this.byX.length) > to;
    const first = cutsWest ? west + 1 : west;
    const last = cutsEast ? east : east + 1;
    search.meter.nodesVisited++;
    if (first < last) level.offer(search, low, high, first, last);
    if (cutsWest) this.coverChild(search, level, west, low, high, from, to);
    if (cutsEast && east >= first) this.coverChild(search, level, east, low, high, from, to);
  }

  /** Takes out the slot at a position of `byX`. In the top level it lies within [low, high). */
  remove(slot: number, xPosition: number, low: number, high: number): void {
    const ys = this.byX.points.coordinates[this.yDimension];
    let position = seek(ys, this.top.slots, low, high, ys[slot], slot);
    for (const level of this.levels) {
      const child = (xPosition >>> (level.shift - FAN_BITS)) & (FAN - 1);
      level.remove(position, child);
      position = level.descend((position >>> level.shift) << level.shift, position, child);
    }
  }

  pack(): CascadeState {
    return this.levels.map((level) => level.pack());
  }

  private coverChild(
    search: Search,
    level: LinkedLevel,
    child: number,
    low: number,
    high: number,
    from: number,
    to: number,
  ): void {
    const start = (low >>> level.shift) << level.shift;
    const childLow = level.descend(start, low, child);
    const childHigh = level.descend(start, high, child);
    if (childLow === childHigh || search.done) return;
    if (level.below !== undefined) {
      this.cover(search, level.below, childLow, childHigh, from, to);
      return;
    }
    const size = 1 << (level.shift - FAN_BITS);
    const leaf = start + child * size;
    search.crossing(this.byX, Math.max(leaf, from), Math.min(leaf + size, to), dimensionBit(this.yDimension));
  }
}
