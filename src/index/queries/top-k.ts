/**
 * The k items with the least keys among those offered. Items that beat the worst one held are only appended; once
 * they are twice too many, a selection cuts them down. So an offer costs O(1), amortised, whatever k is.
 */
import { resized } from '../arrays.js';
import { Selector } from '../select.js';
import { sortValues } from '../sort.js';

/** Further keys of an item, which order it among those that tie on all earlier ones. The last ties with no other. */
export type TieKeys = readonly ((item: number) => number)[];

export interface Ranked {
  readonly items: Uint32Array;
  readonly keys: Float64Array;
}

const FIRST_CAPACITY = 64;
/** Its arrays are free between calls, so one serves all but the largest selections. */
const SHARED_CAPACITY = 4096;
const shared = new Selector(SHARED_CAPACITY);

export class TopK {
  /** The key of the item to beat: the kth best at the last cut. */
  worstKey = Infinity;
  private worst = -1;
  private items: Uint32Array = new Uint32Array(FIRST_CAPACITY);
  private keys: Float64Array = new Float64Array(FIRST_CAPACITY);
  private size = 0;

  constructor(
    private readonly k: number,
    private readonly tieKeys: TieKeys,
  ) {}

  /** Whether an item with at least this key, and at least this first tie key, could be among the best. */
  admits(key: number, tie: number): boolean {
    return key < this.worstKey || (key === this.worstKey && (this.worst < 0 || tie <= this.tieKeys[0](this.worst)));
  }

  /** A key of NaN leaves the item out. */
  offer(key: number, item: number): void {
    if (!(key < this.worstKey || (key === this.worstKey && this.beatsWorst(item)))) return;
    this.keys[this.size] = key;
    this.items[this.size++] = item;
    if (this.size < this.items.length) return;
    if (this.size >= 2 * this.k) {
      this.cut();
      return;
    }
    this.items = resized(this.items, 2 * this.size);
    this.keys = resized(this.keys, 2 * this.size);
  }

  /** Brings `worstKey` up to date, unless too little has changed to be worth it. */
  tighten(): void {
    if (this.worst < 0 ? this.size >= this.k : this.size > 1.125 * this.k) this.cut();
  }

  /** Best first. */
  sorted(): Ranked {
    if (this.size > this.k) this.cut();
    const items = this.items.slice(0, this.size);
    return { items, keys: sortItems(items, this.keys.subarray(0, this.size), this.tieKeys, 0) };
  }

  private beatsWorst(item: number): boolean {
    return this.worst < 0 || precedes(item, this.worst, this.tieKeys, 0);
  }

  /** Keeps the best k: those below the kth key, and of those that tie on it the best by the next key, and so on. */
  private cut(): void {
    const { items, keys, k } = this;
    const selector = this.size <= SHARED_CAPACITY ? shared : new Selector(this.size);
    let kept = 0;
    let tied = this.size;
    for (let level = 0; ; level++) {
      const limit = selector.select(keys, kept, kept + tied, k - kept - 1);
      if (level === 0) this.worstKey = limit;
      tied = this.partition(kept, kept + tied, limit, selector.below);
      if (level > 0) keys.fill(this.worstKey, kept, kept + selector.below + tied);
      kept += selector.below;
      if (tied === 1) break;
      for (let i = kept; i < kept + tied; i++) keys[i] = this.tieKeys[level](items[i]);
    }
    this.worst = items[k - 1];
    this.size = k;
  }

  /** Puts the items below the limit first and those at it next, drops the rest, and returns how many are at it. */
  private partition(start: number, end: number, limit: number, below: number): number {
    const { items, keys } = this;
    let front = start;
    let back = start;
    for (let i = start; i < end; i++) {
      const key = keys[i];
      const item = items[i];
      if (key > limit) continue;
      const at = key < limit ? front++ : back;
      keys[back] = keys[at];
      items[back++] = items[at];
      keys[at] = key;
      items[at] = item;
    }
    return back - start - below;
  }
}

/** Sorts items in place by their keys, and then by the tie keys from `level` on. Returns the keys in that order. */
function sortItems(items: Uint32Array, keys: Float64Array, tieKeys: TieKeys, level: number): Float64Array {
  const { values, positions } = sortValues(keys);
  for (let i = 0; i < items.length; i++) positions[i] = items[positions[i]];
  items.set(positions);
  for (let start = 0, end = 1; start < items.length; start = end++) {
    while (end < items.length && values[end] === values[start]) end++;
    if (end - start > 1) sortTies(items, start, end, tieKeys, level);
  }
  return values;
}

function sortTies(items: Uint32Array, start: number, end: number, tieKeys: TieKeys, level: number): void {
  if (end - start > 16) {
    const tied = items.subarray(start, end);
    const keys = new Float64Array(tied.length);
    for (let i = 0; i < tied.length; i++) keys[i] = tieKeys[level](tied[i]);
    sortItems(tied, keys, tieKeys, level + 1);
    return;
  }
  for (let i = start + 1; i < end; i++) {
    const item = items[i];
    let at = i;
    for (; at > start && precedes(item, items[at - 1], tieKeys, level); at--) items[at] = items[at - 1];
    items[at] = item;
  }
}

function precedes(a: number, b: number, tieKeys: TieKeys, from: number): boolean {
  for (let level = from; level < tieKeys.length; level++) {
    const first = tieKeys[level](a);
    const second = tieKeys[level](b);
    if (first !== second) return first < second;
  }
  return false;
}
