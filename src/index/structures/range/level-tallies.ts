/**
 * Summaries of one measure over a linked level, for any run of positions and any run of children.
 * Positions are cut into blocks under a binary tree, whose nodes each hold a tally for every child. The part blocks at
 * the ends of a run are read from a copy of the values in the level's order, so a query touches few stretches of memory.
 * The node over blocks [i 2^h, (i + 1) 2^h) is number (2i + 1) 2^h. A removal recomputes the tallies above
 * it: left to queries, that would cost each of them many times its own work.
 */
import { STALE, TALLY_WIDTH, Tally } from '../../tally.js';
import { FAN, members } from './links.js';

export const BLOCK_SHIFT = 8;
export const BLOCK = 1 << BLOCK_SHIFT;

export interface LevelTalliesState {
  /** NaN where a point has been removed. */
  readonly values: Float64Array;
  readonly tallies: Float64Array;
}

/** What the tallies need of their level. */
export interface TalliedLevel {
  readonly shift: number;
  readonly slots: Uint32Array;
  readonly links: Int32Array;
  /** Adds the live points at positions [low, high), at most a block, that belong to children [first, last). */
  addPoints(low: number, high: number, first: number, last: number, measure: number, into: Tally): void;
}

const fresh = new Tally();
/** The nodes of the run in hand: at most two of each height. */
const nodes = new Int32Array(64);
/** Takes what `prefetch` reads, so that the compiler keeps the reads. */
const prefetched = new Float64Array(1);

function tallyAt(node: number, child: number): number {
  return (node * FAN + child) * TALLY_WIDTH;
}

function tableLength(length: number): number {
  return tallyAt(2 * (length >>> BLOCK_SHIFT), 0);
}

export class LevelTallies {
  private readonly values: Float64Array;
  private readonly tallies: Float64Array;

  constructor(
    private readonly level: TalliedLevel,
    private readonly measure: number,
    state: LevelTalliesState,
  ) {
    this.values = state.values;
    this.tallies = state.tallies;
  }

  static build(level: TalliedLevel, measure: number, column: Float64Array): LevelTallies {
    const { slots } = level;
    const values = new Float64Array(slots.length);
    const tallies = new Float64Array(tableLength(slots.length)).fill(STALE);
    const built = new LevelTallies(level, measure, { values, tallies });
    for (let start = 0; start < slots.length; start += BLOCK) {
      const end = Math.min(start + BLOCK, slots.length);
      for (let i = start; i < end; i++) values[i] = column[slots[i]];
      if (end - start < BLOCK) break;
      // The highest node that this block completes, while its values are still in the cache.
      const size = Math.min(end & -end, 1 << level.shift) >>> BLOCK_SHIFT;
      for (let child = 0; child < FAN; child++) built.refresh(2 * (end >>> BLOCK_SHIFT) - size, child);
    }
    return built;
  }

  static bytesFor(length: number): number {
    return 8 * (length + tableLength(length));
  }

  /** Where a part block holds the least or greatest value, the tally's row for it is only a lower bound. */
  summarize(low: number, high: number, first: number, last: number, into: Tally): void {
    const firstBlock = (low + BLOCK - 1) >>> BLOCK_SHIFT;
    const endBlock = high >>> BLOCK_SHIFT;
    if (firstBlock >= endBlock) {
      this.addValues(low, high, first, last, into);
      return;
    }
    let count = 0;
    for (let block = firstBlock; block < endBlock; ) {
      const fits = 1 << (31 - Math.clz32(endBlock - block));
      const size = (block | fits) & -(block | fits);
      nodes[count++] = 2 * block + size;
      block += size;
    }
    this.prefetch(count, low, high, first, last);
    for (let i = 0; i < count; i++) this.addNode(nodes[i], first, last, into);
    this.addValues(low, firstBlock << BLOCK_SHIFT, first, last, into);
    this.addValues(endBlock << BLOCK_SHIFT, high, first, last, into);
  }

  remove(position: number, child: number): void {
    const block = position >>> BLOCK_SHIFT;
    const value = this.values[position];
    const blocks = this.values.length >>> BLOCK_SHIFT;
    this.values[position] = Number.NaN;
    if (Number.isNaN(value) || block === blocks) return;
    this.refreshBlock(block, child, value);
    for (let size = 2; size <= (1 << this.level.shift) >>> BLOCK_SHIFT && (block & -size) + size <= blocks; size *= 2) {
      this.refresh(2 * (block & -size) + size, child);
    }
  }

  pack(): LevelTalliesState {
    return { values: this.values, tallies: this.tallies };
  }

  /** Reads the ends of each stretch that a run needs, so that their cache misses overlap. */
  private prefetch(count: number, low: number, high: number, first: number, last: number): void {
    const { tallies, values } = this;
    let sum = values[low] + values[low | (BLOCK - 1)] + values[high - 1] + values[(high - 1) & -BLOCK];
    for (let i = 0; i < count; i++) {
      const start = tallyAt(nodes[i], first);
      const end = tallyAt(nodes[i], last) - 1;
      sum += tallies[start] + tallies[(start + end) >>> 1] + tallies[end];
    }
    prefetched[0] = sum;
  }

  private addNode(node: number, first: number, last: number, into: Tally): void {
    const { tallies } = this;
    let { min, max } = into;
    let count = 0;
    let sum = 0;
    for (let child = first, at = tallyAt(node, first); child < last; child++, at += TALLY_WIDTH) {
      // Most tallies move neither extreme, and those are cheaper to add up here.
      if (tallies[at + 2] > min && tallies[at + 3] < max) {
        count += tallies[at];
        sum += tallies[at + 1];
      } else {
        into.addStored(tallies, at);
        ({ min, max } = into);
      }
    }
    into.count += count;
    into.sum += sum;
  }

  /** Where a node's tally for a child is, once it is up to date. */
  private current(node: number, child: number): number {
    const at = tallyAt(node, child);
    if (this.tallies[at] === STALE) this.refresh(node, child);
    return at;
  }

  private refresh(node: number, child: number): void {
    const step = (node & -node) >>> 1;
    if (step === 0) {
      const start = (node >>> 1) << BLOCK_SHIFT;
      this.level.addPoints(start, start + BLOCK, child, child + 1, this.measure, fresh.clear());
    } else {
      const left = this.current(node - step, child);
      const right = this.current(node + step, child);
      fresh.clear().addStored(this.tallies, left);
      fresh.addStored(this.tallies, right);
    }
    fresh.store(this.tallies, tallyAt(node, child));
  }

  /** Unless a block has lost an extreme, its own copy of the values is enough, and no rows need be looked up. */
  private refreshBlock(block: number, child: number, lost: number): void {
    const { tallies } = this;
    const at = tallyAt(2 * block + 1, child);
    if (lost === tallies[at + 2] || lost === tallies[at + 3]) this.refresh(2 * block + 1, child);
    else {
      this.addValues(block << BLOCK_SHIFT, (block + 1) << BLOCK_SHIFT, child, child + 1, fresh.clear());
      tallies[at] = fresh.count;
      tallies[at + 1] = fresh.sum;
    }
  }

  private addValues(low: number, high: number, first: number, last: number, into: Tally): void {
    const { values } = this;
    const { links } = this.level;
    let { min, max } = into;
    let count = 0;
    let sum = 0;
    for (let row = low & ~31; row < high; row += 32) {
      for (let mask = members(links, row, low, high, first, last); mask !== 0; mask &= mask - 1) {
        const value = values[row + 31 - Math.clz32(mask & -mask)];
        if (Number.isNaN(value)) continue;
        count++;
        sum += value;
        if (value <= min) {
          min = value;
          into.minRow = 0;
        }
        if (value >= max) {
          max = value;
          into.maxRow = 0;
        }
      }
    }
    into.count += count;
    into.sum += sum;
    into.min = min;
    into.max = max;
  }
}
