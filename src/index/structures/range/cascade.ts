/**
 * The last two dimensions of a layered range tree, x and y, for all slices of one order that is sorted by x.
 * Level i has nodes of 2^(shift - 2i) points, each sorted by y. Only the top level is ever searched: links carry its
 * positions down, and every second level has links, which serve the two levels below it.
 */
import { BlockOrder, type BlockOrderState } from '../../block-order.js';
import { dimensionBit, type Search } from '../../search.js';
import type { IndexSize } from '../../types.js';
import { buildLinks, FAN, FAN_BITS, follow, linkBytes } from './links.js';
import {
  LEAF_SHIFT,
  PLAIN,
  positionOf,
  regroup,
  SUMMARIZED,
  searchSteps,
  seek,
  sliceEnd,
  translate,
} from './slices.js';

export interface CascadeState {
  readonly levels: BlockOrderState[];
  readonly links: Int32Array[];
}

const LEVEL_BITS = FAN_BITS / 2;
/** The children of a linked node that make up one node of the level between. */
const QUARTER = 1 << LEVEL_BITS;

function levelShifts(top: number): number[] {
  const shifts: number[] = [];
  for (let shift = top; shift >= LEAF_SHIFT - 1; shift -= LEVEL_BITS) shifts.push(shift);
  return shifts;
}

function isLinked(depth: number, shift: number): boolean {
  return depth % 2 === 0 && shift > LEAF_SHIFT;
}

export class Cascade {
  private readonly yDimension: number;

  private constructor(
    private readonly byX: BlockOrder,
    readonly shift: number,
    private readonly levels: BlockOrder[],
    readonly links: Int32Array[],
  ) {
    this.yDimension = byX.points.coordinates.length - 1;
  }

  /** `byY` lists the positions of `byX` in order of y, at least within each slice. */
  static build(byX: BlockOrder, top: number, byY: Uint32Array): Cascade {
    const links: Int32Array[] = [];
    let level = byY;
    const levels = levelShifts(top).map((shift, depth) => {
      if (1 << shift < byX.length) level = regroup(level, shift);
      if (isLinked(depth, shift)) links.push(buildLinks(level, shift - FAN_BITS));
      return BlockOrder.build(byX.points, translate(level, byX.slots), depth === 0 ? PLAIN : SUMMARIZED);
    });
    return new Cascade(byX, top, levels, links);
  }

  static unpack(byX: BlockOrder, shift: number, { levels, links }: CascadeState): Cascade {
    const orders = levels.map((level) => new BlockOrder(byX.points, level));
    return new Cascade(byX, shift, orders, links);
  }

  static estimate(size: IndexSize, top: number): number {
    return levelShifts(top).reduce((bytes, shift, depth) => {
      const level = 4 * size.points + BlockOrder.estimate(size, depth === 0 ? PLAIN : SUMMARIZED);
      return bytes + level + (isLinked(depth, shift) ? linkBytes(size.points) : 0);
    }, 0);
  }

  get bytes(): number {
    const levels = this.levels.reduce((bytes, level) => bytes + level.bytes, 0);
    return this.links.reduce((bytes, links) => bytes + links.byteLength, levels);
  }

  /** Covers the positions [from, to) of one slice of `byX`, as far as their y is in the box. */
  search(search: Search, start: number, from: number, to: number): void {
    const { yDimension } = this;
    const top = this.levels[0];
    const end = sliceEnd(top, start, this.shift);
    const low = seek(top, yDimension, start, end, search.min[yDimension], 0);
    const high = seek(top, yDimension, low, end, search.max[yDimension], top.length);
    search.meter.nodesVisited += 2 * searchSteps(end - start);
    if (low < high) this.cover(search, 0, start, low, high, from, to);
  }

  /** The same, within a node at a linked depth where the box's y are known to be the positions [low, high). */
  cover(search: Search, depth: number, start: number, low: number, high: number, from: number, to: number): void {
    const { levels, byX } = this;
    const links = this.links[depth >> 1];
    const childShift = this.shift - LEVEL_BITS * depth - FAN_BITS;
    const last = Math.min((to - 1 - start) >>> childShift, FAN - 1);
    // A range that runs to the last point takes in the empty room after it.
    const limit = to === byX.length ? start + (FAN << childShift) : to;

    for (let child = Math.max(from - start, 0) >>> childShift, width = 1; child <= last; child += width) {
      const childStart = start + (child << childShift);
      const fitsQuarter = child % QUARTER === 0 && childStart >= from && childStart + (QUARTER << childShift) <= limit;
      width = fitsQuarter ? QUARTER : 1;
      const childEnd = childStart + (width << childShift);
      const childDepth = fitsQuarter ? depth + 1 : depth + 2;
      const childLow = childStart + follow(links, start, low, child, width);
      const childHigh = childStart + follow(links, start, high, child, width);
      search.meter.nodesVisited++;
      if (childLow === childHigh) continue;

      if (childStart >= from && childEnd <= limit && childDepth < levels.length) {
        search.inside(levels[childDepth], childLow, childHigh);
      } else if (childShift > LEAF_SHIFT) this.cover(search, childDepth, childStart, childLow, childHigh, from, to);
      else search.crossing(byX, Math.max(childStart, from), Math.min(childEnd, to), dimensionBit(this.yDimension));
      if (search.done) return;
    }
  }

  /** Takes out the slot at a position of `byX`, and returns its position in the top level. */
  remove(slot: number, xPosition: number): number {
    const { levels, shift } = this;
    const top = positionOf(levels[0], this.yDimension, (xPosition >>> shift) << shift, shift, slot);
    levels[0].remove(top);
    for (let depth = 1, position = top; depth < levels.length; depth++) {
      const linked = (depth - 1) >> 1;
      const lower = this.descend(linked, position, xPosition, depth % 2 === 1 ? QUARTER : 1);
      levels[depth].remove(lower);
      if (depth % 2 === 0) position = lower;
    }
    return top;
  }

  /** Follows one point from its position under `links[linked]` into its node of `width` children. */
  descend(linked: number, position: number, xPosition: number, width: number): number {
    const shift = this.shift - FAN_BITS * linked;
    const start = (xPosition >>> shift) << shift;
    const child = ((xPosition - start) >>> (shift - FAN_BITS)) & -width;
    return start + (child << (shift - FAN_BITS)) + follow(this.links[linked], start, position, child, width);
  }

  pack(): CascadeState {
    return { levels: this.levels.map((level) => level.pack()), links: this.links };
  }
}
