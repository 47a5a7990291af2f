/**
 * A fixed sequence of slots, whose spans are positions [start, end).
 * It is cut into 2^h blocks of nearly equal length, under a complete binary tree: node 1 is the root, node i has
 * children 2i and 2i + 1, and block b is node 2^h + b. Each node can hold a tally a measure, a bounding cell, and
 * the number of its points that were removed. A span is then O(log n) nodes and two part blocks.
 * A removal only marks the tallies above it stale; the next query to need one recomputes it from below.
 */
import { bitAt, bitWords, copyRange, countBits, flipBit, gather } from './arrays.js';
import { joinCells, loadCell, storeRange } from './cells.js';
import { CHUNK, type Order } from './order.js';
import type { PointStore } from './point-store.js';
import { STALE, TALLY_WIDTH, Tally } from './tally.js';
import type { IndexSize } from './types.js';

export interface BlockOptions {
  /** The most points in a block, from 2 to `CHUNK`. Blocks hold at least half as many. */
  readonly blockSize: number;
  /** Keep tallies of the measures. */
  readonly summaries: boolean;
  /** Keep bounding cells, which pay where neighbours in the order are neighbours in space. */
  readonly cells: boolean;
}

export interface BlockOrderState {
  readonly slots: Uint32Array | undefined;
  readonly length: number;
  readonly blocks: number;
  readonly tallies: Float64Array | undefined;
  readonly cells: Float64Array | undefined;
  readonly removedBits: Uint32Array | undefined;
  readonly removedCounts: Uint32Array | undefined;
}

const blockSlots = new Uint32Array(CHUNK);
const fresh = new Tally();

export class BlockOrder implements Order {
  readonly summarized: boolean;
  readonly contiguous: boolean;
  /** The slot at each position; undefined if the store itself is in this order. */
  readonly slots: Uint32Array | undefined;
  readonly length: number;
  readonly blocks: number;
  /** Block b starts at position floor(b * width). */
  readonly width: number;
  /** Node i's cell is at 2di: a min and a max for each dimension in turn. Removals do not shrink it. */
  readonly cells: Float64Array | undefined;
  /** A bit a position and a count a node, from the first removal on. */
  removedBits: Uint32Array | undefined;
  removedCounts: Uint32Array | undefined;
  private readonly tallies: Float64Array | undefined;

  constructor(
    readonly points: PointStore,
    state: BlockOrderState,
  ) {
    this.summarized = state.tallies !== undefined;
    this.contiguous = state.slots === undefined;
    this.slots = state.slots;
    this.length = state.length;
    this.blocks = state.blocks;
    this.width = state.length / state.blocks;
    this.cells = state.cells;
    this.removedBits = state.removedBits;
    this.removedCounts = state.removedCounts;
    this.tallies = state.tallies;
  }

  /** Keeps `slots`, all of which count as live. Without them, the order is the store's own. */
  static build(points: PointStore, slots: Uint32Array | undefined, options: BlockOptions): BlockOrder {
    const length = slots?.length ?? points.length;
    const blocks = blockCount(length, options.blockSize);
    const measures = options.summaries ? points.measures.length : 0;
    const tallies = measures > 0 ? new Float64Array(2 * blocks * measures * TALLY_WIDTH).fill(STALE) : undefined;
    const cells = options.cells ? new Float64Array(4 * blocks * points.coordinates.length) : undefined;
    const state = { slots, length, blocks, tallies, cells, removedBits: undefined, removedCounts: undefined };
    const order = new BlockOrder(points, state);
    if (tallies) for (let measure = 0; measure < measures; measure++) order.refresh(tallies, 1, measure);
    if (cells) order.fitCells(cells);
    return order;
  }

  /** An upper bound on the bytes of an order of `size.points` positions, its `slots` aside. */
  static estimate(size: IndexSize, options: BlockOptions): number {
    const tallies = options.summaries ? 8 * TALLY_WIDTH * size.measures : 0;
    const cell = options.cells ? 16 * size.dimensions : 0;
    return 2 * blockCount(size.points, options.blockSize) * (tallies + cell + 4) + 4 * bitWords(size.points);
  }

  get bytes(): number {
    const arrays = [this.slots, this.tallies, this.cells, this.removedBits, this.removedCounts];
    return arrays.reduce((bytes, array) => bytes + (array?.byteLength ?? 0), 0);
  }

  startOf(block: number): number {
    return (block * this.width) | 0;
  }

  blockOf(position: number): number {
    const block = (position / this.width) | 0;
    return block + +(this.startOf(block + 1) <= position);
  }

  count(start: number, end: number): number {
    const { removedBits, removedCounts, blocks } = this;
    if (removedBits === undefined || removedCounts === undefined) return end - start;
    if (end - start <= 2 * this.width + 128) return end - start - countBits(removedBits, start, end);
    const first = this.blockOf(start);
    const last = this.blockOf(end - 1);
    let removed =
      countBits(removedBits, start, this.startOf(first + 1)) + countBits(removedBits, this.startOf(last), end);
    for (let left = blocks + first, right = blocks + last; right - left > 1; left >>>= 1, right >>>= 1) {
      removed += (~left & 1) * removedCounts[left ^ 1] + (right & 1) * removedCounts[right ^ 1];
    }
    return end - start - removed;
  }

  collect(start: number, end: number, out: Uint32Array, at: number, labels: Uint32Array | undefined): number {
    const { slots, removedBits } = this;
    if (removedBits !== undefined && countBits(removedBits, start, end) > 0)
      return this.collectLive(removedBits, start, end, out, at, labels);
    const source = slots ?? labels;
    let next = at;
    if (source === undefined) for (let i = start; i < end; i++) out[next++] = i;
    else if (slots !== undefined && labels !== undefined)
      for (let i = start; i < end; i++) out[next++] = labels[slots[i]];
    else next = copyRange(source, start, end, out, at);
    return next;
  }

  summarize(start: number, end: number, measure: number, into: Tally): void {
    if (start >= end) return;
    let first = this.blockOf(start);
    let last = this.blockOf(end - 1) + 1;
    const ragged = this.startOf(first) < start;
    if (ragged) this.addPositions(start, Math.min(end, this.startOf(++first)), measure, into);
    if (first < last && this.startOf(last) > end) this.addPositions(this.startOf(--last), end, measure, into);
    for (first += this.blocks, last += this.blocks; first < last; first >>>= 1, last >>>= 1) {
      if (first & 1) this.addNode(first++, measure, into);
      if (last & 1) this.addNode(--last, measure, into);
    }
  }

  /** Adds one node's tally. The order must be summarized. */
  addNode(node: number, measure: number, into: Tally): void {
    const tallies = this.tallies as Float64Array;
    const at = this.tallyAt(node, measure);
    if (tallies[at] === STALE) this.refresh(tallies, node, measure);
    into.addStored(tallies, at);
  }

  split(start: number, end: number, parts: Uint32Array): boolean {
    if (start >= end) return false;
    const last = this.blockOf(end - 1);
    const shift = 31 - Math.clz32(this.blockOf(start) ^ last);
    if (shift < 0) return false;
    parts[0] = start;
    parts[1] = parts[2] = this.startOf((last >>> shift) << shift);
    parts[3] = end;
    return true;
  }

  bounds(start: number, end: number, min: Float64Array, max: Float64Array): boolean {
    const { cells } = this;
    if (cells === undefined) return false;
    const first = this.blockOf(start);
    const node = (this.blocks + first) >>> (32 - Math.clz32(first ^ this.blockOf(end - 1)));
    loadCell(cells, node, min, max);
    return true;
  }

  node(start: number, end: number): number {
    const first = this.blockOf(start);
    const height = 32 - Math.clz32(first ^ this.blockOf(end - 1));
    const aligned = (first >>> height) << height;
    const whole = this.startOf(aligned) === start && this.startOf(aligned + (1 << height)) === end;
    return whole ? (this.blocks + first) >>> height : -1;
  }

  stamp(node: number): number {
    return this.removedUnder(node);
  }

  removedUnder(node: number): number {
    return this.removedCounts?.[node] ?? 0;
  }

  /** Takes out the live point at a position. */
  remove(position: number): void {
    const { tallies } = this;
    this.removedBits ??= new Uint32Array(bitWords(this.length));
    this.removedCounts ??= new Uint32Array(2 * this.blocks);
    flipBit(this.removedBits, position);
    const leaf = this.blocks + this.blockOf(position);
    for (let node = leaf; node > 0; node >>>= 1) this.removedCounts[node]++;
    if (tallies === undefined) return;
    for (let measure = 0; measure < this.points.measures.length; measure++) {
      for (let node = leaf; node > 0 && tallies[this.tallyAt(node, measure)] !== STALE; node >>>= 1) {
        tallies[this.tallyAt(node, measure)] = STALE;
      }
    }
  }

  pack(): BlockOrderState {
    const { slots, length, blocks, tallies, cells, removedBits, removedCounts } = this;
    return { slots, length, blocks, tallies, cells, removedBits, removedCounts };
  }

  private collectLive(
    removed: Uint32Array,
    start: number,
    end: number,
    out: Uint32Array,
    at: number,
    labels: Uint32Array | undefined,
  ): number {
    const { slots } = this;
    let next = at;
    for (let i = start; i < end; i++) {
      if (bitAt(removed, i) === 1) continue;
      const slot = slots === undefined ? i : slots[i];
      out[next++] = labels === undefined ? slot : labels[slot];
    }
    return next;
  }

  private tallyAt(node: number, measure: number): number {
    return (2 * this.blocks * measure + node) * TALLY_WIDTH;
  }

  private addPositions(start: number, end: number, measure: number, into: Tally): void {
    into.addSlots(this.points, measure, blockSlots, this.collect(start, end, blockSlots, 0, undefined));
  }

  private refresh(tallies: Float64Array, node: number, measure: number): void {
    if (node >= this.blocks) {
      const block = node - this.blocks;
      this.addPositions(this.startOf(block), this.startOf(block + 1), measure, fresh.clear());
    } else {
      const left = this.tallyAt(2 * node, measure);
      if (tallies[left] === STALE) this.refresh(tallies, 2 * node, measure);
      if (tallies[left + TALLY_WIDTH] === STALE) this.refresh(tallies, 2 * node + 1, measure);
      fresh.clear().addStored(tallies, left);
      fresh.addStored(tallies, left + TALLY_WIDTH);
    }
    fresh.store(tallies, this.tallyAt(node, measure));
  }

  private fitCells(cells: Float64Array): void {
    const { slots, blocks } = this;
    const { coordinates } = this.points;
    for (const [i, column] of coordinates.entries()) {
      const values = slots === undefined ? column : gather(column, slots);
      for (let block = 0; block < blocks; block++) {
        storeRange(
          values,
          this.startOf(block),
          this.startOf(block + 1),
          cells,
          2 * ((blocks + block) * coordinates.length + i),
        );
      }
    }
    for (let node = blocks - 1; node > 0; node--) joinCells(cells, coordinates.length, node, 2 * node);
  }
}

/** The least power of two that brings blocks down to `blockSize`. */
export function blockCount(length: number, blockSize: number): number {
  let blocks = 1;
  while (blocks * blockSize < length) blocks *= 2;
  return blocks;
}
