/**
 * Finds the row of a key. The first rows, for as long as their keys ascend, are searched by halving
 * and cost no memory. Later ones go into an open-addressed table of row numbers. The keys themselves
 * stay in their column, which each call is given. A dead row is found until its key is written again.
 */
import { randomInt } from 'node:crypto';
import { inPieces } from '../pace.js';
import type { NumericColumn } from '../table.js';
import type { Steps, StoredText } from '../view.js';
import { compareCells, isText } from './cells.js';

export type KeyColumn = NumericColumn | StoredText;

/** Differs between processes, so that no file can be made whose keys all collide. */
const SEED = randomInt(2 ** 31);
const MAX_LOAD = 0.7;
const NO_SLOTS = new Uint32Array(0);
/** Lookups between pauses. */
export const KEY_PIECE = 2048;

const float = new Float64Array(1);
const halves = new Uint32Array(float.buffer);

function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x85ebca6b) ^ (product >>> 13);
}

function hashOf(column: KeyColumn, row: number): number {
  let hash = SEED;
  if (isText(column)) {
    const { bytes } = column;
    const end = column.starts[row] + column.lengths[row];
    let at = column.starts[row];
    for (; at + 3 <= end; at += 3) hash = mix(hash, bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16));
    for (; at < end; at++) hash = mix(hash, bytes[at] | (1 << 24));
  } else {
    float[0] = column.values[row];
    hash = mix(mix(hash, halves[0]), halves[1]);
  }
  return mix(hash, SEED) >>> 0;
}

/** The slot that holds the key `probe[at]`, or the empty one where it belongs. */
function slotOf(slots: Uint32Array, keys: KeyColumn, probe: KeyColumn, at: number): number {
  let slot = Math.floor((hashOf(probe, at) / 2 ** 32) * slots.length);
  while (slots[slot] !== 0 && compareCells(keys, slots[slot] - 1, probe, at) !== 0) {
    slot = slot + 1 === slots.length ? 0 : slot + 1;
  }
  return slot;
}

export class Keys {
  /** How many rows, from the first, have ascending keys. */
  private ascending = 0;
  /** A row plus one, or 0. */
  private slots: Uint32Array = NO_SLOTS;
  private filled = 0;

  get bytes(): number {
    return this.slots.byteLength;
  }

  /** True while no table is kept. */
  get inOrder(): boolean {
    return this.filled === 0;
  }

  /** The last row added with the key `probe[at]`, or -1. */
  find(keys: KeyColumn, probe: KeyColumn, at: number): number {
    const held = this.filled === 0 ? 0 : this.slots[slotOf(this.slots, keys, probe, at)];
    if (held !== 0) return held - 1;
    let high = this.ascending - 1;
    if (high < 0 || compareCells(keys, high, probe, at) < 0) return -1;
    if (!isText(keys)) {
      // Keys that count up by one say where they are.
      const key = (probe as NumericColumn).values[at];
      const guess = Math.floor(key - keys.values[0]);
      if (guess >= 0 && guess <= high && keys.values[guess] === key) return guess;
    }
    for (let low = 0; low < high; ) {
      const middle = (low + high) >>> 1;
      if (compareCells(keys, middle, probe, at) < 0) low = middle + 1;
      else high = middle;
    }
    return compareCells(keys, high, probe, at) === 0 ? high : -1;
  }

  /** Adds the row after the last one added. If `makeRoom` has not come first, this may take long. */
  add(keys: KeyColumn, row: number): void {
    if (row === this.ascending && (row === 0 || compareCells(keys, row - 1, keys, row) < 0)) {
      this.ascending++;
      return;
    }
    if (this.bytesToAdd(1) > 0) for (const _ of this.makeRoom(keys, 1));
    const slot = slotOf(this.slots, keys, keys, row);
    if (this.slots[slot] === 0) this.filled++;
    this.slots[slot] = row + 1;
  }

  /** Adds the rows from `from` up to `to`, of which the first `inOrder` go on ascending. */
  *addAll(keys: KeyColumn, from: number, to: number, inOrder: number): Steps<void> {
    this.ascending += inOrder;
    const first = from + inOrder;
    yield* inPieces(to - first, KEY_PIECE, (start, end) => {
      for (let i = start; i < end; i++) this.add(keys, first + i);
    });
  }

  /** How many of the rows from `from` up to `to`, about to be added, need no slot. */
  *countInOrder(keys: KeyColumn, from: number, to: number): Steps<number> {
    if (from !== this.ascending) return 0;
    const ascendsFrom = (start: number, end: number): number => {
      let row = start;
      while (row < end && (row === 0 || compareCells(keys, row - 1, keys, row) < 0)) row++;
      return row;
    };
    for (let row = from; ; yield) {
      const end = Math.min(row + 8 * KEY_PIECE, to);
      row = ascendsFrom(row, end);
      if (row < end || row === to) return row - from;
    }
  }

  /** The size of the new table that so many more slots call for; 0 if they fit. */
  bytesToAdd(count: number): number {
    const needed = this.filled + count;
    if (count === 0 || needed <= this.slots.length * MAX_LOAD) return 0;
    return 4 * Math.ceil(Math.max(needed / 0.55, 2 * this.slots.length, 16));
  }

  *makeRoom(keys: KeyColumn, count: number): Steps<void> {
    const old = this.slots;
    const slots = new Uint32Array(this.bytesToAdd(count) / 4);
    if (slots.length === 0) return;
    yield* inPieces(old.length, KEY_PIECE, (from, to) => {
      for (let i = from; i < to; i++) if (old[i] !== 0) slots[slotOf(slots, keys, keys, old[i] - 1)] = old[i];
    });
    this.slots = slots;
  }
}
