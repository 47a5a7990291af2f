/**
 * One level of a cascade: nodes of 2^shift points, each sorted by y, with links to their 16 children.
 * A span is a run of positions within a node, narrowed to the points of a run of children. `start` is the first
 * position; `end` packs the length, the first child and the last.
 */
import { bitAt, copyRange } from '../../arrays.js';
import type { Order } from '../../order.js';
import type { PointStore } from '../../point-store.js';
import type { Search } from '../../search.js';
import type { Tally } from '../../tally.js';
import type { IndexSize } from '../../types.js';
import { BLOCK, BLOCK_SHIFT, LevelTallies, type LevelTalliesState, type TalliedLevel } from './level-tallies.js';
import { FAN, FAN_BITS, follow, linkBytes, members } from './links.js';
import { markRemoved, noneRemoved, type RemovedLinks, removedBetween, removedLinksBytes } from './removed-links.js';

export interface LinkedLevelState {
  readonly slots: Uint32Array;
  /** The row of each slot in turn, where it is kept so that a report is a plain copy. */
  readonly rows: Uint32Array | undefined;
  readonly links: Int32Array;
  readonly tallies: LevelTalliesState[] | undefined;
  readonly removed: RemovedLinks | undefined;
}

/** The longest run whose length fits in a span. */
const LONGEST = 1 << 22;
/** A span within a block is a leaf once it has about this many points. */
const LEAF_POINTS = 32;

const blockSlots = new Uint32Array(BLOCK);

const spanEnd = (length: number, first: number, last: number): number => (length * FAN + first) * FAN + last - 1;
const lengthOf = (end: number): number => end >>> (2 * FAN_BITS);
const firstOf = (end: number): number => (end >>> FAN_BITS) & (FAN - 1);
const lastOf = (end: number): number => (end & (FAN - 1)) + 1;

/** Whether [start, start + size) is a node of a binary tree. */
function isAligned(start: number, size: number): boolean {
  return ((size | start) & (size - 1)) === 0;
}

/** Where a binary tree parts [start, end), which holds at least two. */
function partingOf(start: number, end: number): number {
  return (end - 1) & (-1 << (31 - Math.clz32(start ^ (end - 1))));
}

export class LinkedLevel implements Order, TalliedLevel {
  readonly summarized = true;
  readonly slots: Uint32Array;
  readonly links: Int32Array;
  removed: RemovedLinks | undefined;
  private readonly rows: Uint32Array | undefined;
  /** One a measure, unless a node is no longer than a block. */
  private readonly tallies: LevelTallies[];

  /** Builds the tallies if the state has none. */
  constructor(
    private readonly points: PointStore,
    readonly shift: number,
    readonly below: LinkedLevel | undefined,
    state: LinkedLevelState,
  ) {
    this.slots = state.slots;
    this.rows = state.rows;
    this.links = state.links;
    this.removed = state.removed;
    this.tallies =
      state.tallies?.map((tallies, measure) => new LevelTallies(this, measure, tallies)) ??
      (shift > BLOCK_SHIFT ? points.measures.map((column, measure) => LevelTallies.build(this, measure, column)) : []);
  }

  static estimate({ points, measures }: IndexSize, shift: number, hasRows: boolean): number {
    const tallies = shift > BLOCK_SHIFT ? measures * LevelTallies.bytesFor(points) : 0;
    return (hasRows ? 8 : 4) * points + linkBytes(points) + tallies + removedLinksBytes(points);
  }

  get bytes(): number {
    const { length } = this.slots;
    const removed = this.removed === undefined ? 0 : removedLinksBytes(length);
    const tallies = this.tallies.length * LevelTallies.bytesFor(length);
    return 4 * length + (this.rows?.byteLength ?? 0) + linkBytes(length) + tallies + removed;
  }

  /** Hands over the points at positions [low, high) that belong to children [first, last). */
  offer(search: Search, low: number, high: number, first: number, last: number): void {
    for (let at = low, next = low; at < high; at = next) {
      next = Math.min((at | (LONGEST - 1)) + 1, high);
      search.inside(this, at, spanEnd(next - at, first, last));
    }
  }

  /** Where a position of the node that starts at `start` leads in one of its children. */
  descend(start: number, position: number, child: number): number {
    return start + (child << (this.shift - FAN_BITS)) + follow(this.links, start, position, child, 1);
  }

  count(low: number, end: number): number {
    const { links, removed } = this;
    const high = low + lengthOf(end);
    const first = firstOf(end);
    const last = lastOf(end);
    const count = follow(links, 0, high, first, last - first) - follow(links, 0, low, first, last - first);
    if (removed === undefined) return count;
    return count - removedBetween(removed, links, low, high, last) + removedBetween(removed, links, low, high, first);
  }

  collect(low: number, end: number, out: Uint32Array, at: number, labels: Uint32Array | undefined): number {
    const high = low + lengthOf(end);
    // On the level below, each child's points lie together.
    const level = high - low > BLOCK ? (this.below ?? this) : this;
    const source = (labels === this.points.rows ? level.rows : undefined) ?? level.slots;
    let next = at;
    if (level === this) next = this.pick(source, low, high, firstOf(end), lastOf(end), out, at);
    else {
      const start = (low >>> this.shift) << this.shift;
      for (let child = firstOf(end); child < lastOf(end); child++) {
        next = level.copy(source, this.descend(start, low, child), this.descend(start, high, child), out, next);
      }
    }
    if (labels !== undefined && source === level.slots) for (let i = at; i < next; i++) out[i] = labels[out[i]];
    return next;
  }

  summarize(low: number, end: number, measure: number, into: Tally): void {
    const high = low + lengthOf(end);
    if (this.tallies.length > 0) this.tallies[measure].summarize(low, high, firstOf(end), lastOf(end), into);
    else this.addPoints(low, high, firstOf(end), lastOf(end), measure, into);
  }

  addPoints(low: number, high: number, first: number, last: number, measure: number, into: Tally): void {
    into.addSlots(this.points, measure, blockSlots, this.pick(this.slots, low, high, first, last, blockSlots, 0));
  }

  /** Aligns the children first, then narrows the positions to a block, and then the children again. */
  split(low: number, end: number, parts: Uint32Array): boolean {
    const length = lengthOf(end);
    const first = firstOf(end);
    const last = lastOf(end);
    const inOneBlock = low >>> BLOCK_SHIFT === (low + length - 1) >>> BLOCK_SHIFT;
    if (inOneBlock && length * (last - first) <= LEAF_POINTS * FAN) return false;
    const byChildren = inOneBlock || !isAligned(first, last - first);
    const parting = byChildren ? partingOf(first, last) : partingOf(low, low + length);
    parts[0] = low;
    parts[1] = byChildren ? spanEnd(length, first, parting) : spanEnd(parting - low, first, last);
    parts[2] = byChildren ? low : parting;
    parts[3] = byChildren ? spanEnd(length, parting, last) : spanEnd(low + length - parting, first, last);
    return true;
  }

  bounds(): boolean {
    return false;
  }

  /** Spans recur where both runs are aligned. An aligned run is named by twice its start plus its size. */
  node(low: number, end: number): number {
    const length = lengthOf(end);
    const first = firstOf(end);
    const last = lastOf(end);
    if (length < BLOCK || !isAligned(low, length) || !isAligned(first, last - first)) return -1;
    return ((2 * low + length) >>> BLOCK_SHIFT) * 2 * FAN + first + last;
  }

  stamp(node: number): number {
    const blocks = node >>> (FAN_BITS + 1);
    const children = node & (2 * FAN - 1);
    const size = blocks & -blocks;
    const width = children & -children;
    const end = spanEnd(size << BLOCK_SHIFT, (children - width) >>> 1, (children + width) >>> 1);
    return this.count((blocks - size) << (BLOCK_SHIFT - 1), end);
  }

  remove(position: number, child: number): void {
    this.removed ??= noneRemoved(this.slots.length);
    markRemoved(this.removed, position, child);
    for (const tallies of this.tallies) tallies.remove(position, child);
  }

  pack(): LinkedLevelState {
    const { slots, rows, links, removed } = this;
    return { slots, rows, links, tallies: this.tallies.map((tallies) => tallies.pack()), removed };
  }

  /** Writes the slots or rows of the live points at positions [low, high) that belong to children [first, last). */
  private pick(
    source: Uint32Array,
    low: number,
    high: number,
    first: number,
    last: number,
    out: Uint32Array,
    at: number,
  ): number {
    const { links, removed } = this;
    let next = at;
    for (let row = low & ~31; row < high; row += 32) {
      let mask = members(links, row, low, high, first, last);
      if (removed !== undefined) mask &= ~removed.bits[row >>> 5];
      for (; mask !== 0; mask &= mask - 1) out[next++] = source[row + 31 - Math.clz32(mask & -mask)];
    }
    return next;
  }

  /** The same for all children. */
  private copy(source: Uint32Array, low: number, high: number, out: Uint32Array, at: number): number {
    const { removed } = this;
    if (removed === undefined) return copyRange(source, low, high, out, at);
    let next = at;
    for (let i = low; i < high; i++) if (bitAt(removed.bits, i) === 0) out[next++] = source[i];
    return next;
  }
}
