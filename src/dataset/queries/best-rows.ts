/** The k rows with the least keys among those offered, ties going to the lower row: a heap with the worst on top. */
import type { Ranking } from '../../index/types.js';
import type { Steps } from '../view.js';
import type { Search } from './search.js';

export class BestRows {
  /** The work of offering a row that enters the heap. */
  readonly cost: number;
  private readonly rows: Uint32Array;
  private readonly keys: Float64Array;
  private size = 0;

  /** `breakTie` orders rows whose keys are equal, before their numbers do. */
  constructor(
    k: number,
    private readonly breakTie?: (a: number, b: number) => number,
  ) {
    this.cost = 4 * (32 - Math.clz32(k));
    this.rows = new Uint32Array(k);
    this.keys = new Float64Array(k);
  }

  /** A key of NaN leaves the row out. */
  offer(row: number, key: number): void {
    if (this.size < this.rows.length) {
      if (!Number.isNaN(key)) this.rise(this.size++, row, key);
    } else if (key <= this.keys[0] && this.beats(row, key, 0)) {
      this.sink(row, key);
    }
  }

  /** Sorts the heap in place, best first. Nothing may be offered afterwards. */
  *ranking(search: Search): Steps<Ranking> {
    const { rows, keys, size } = this;
    while (this.size > 1) {
      const last = --this.size;
      const row = rows[last];
      const key = keys[last];
      this.move(0, last);
      this.sink(row, key);
      search.work += 2 * this.cost;
      if (search.due()) yield;
    }
    return { rows: rows.subarray(0, size), values: keys.subarray(0, size) };
  }

  private beats(row: number, key: number, at: number): boolean {
    if (key !== this.keys[at]) return key < this.keys[at];
    return (this.breakTie?.(row, this.rows[at]) || row - this.rows[at]) < 0;
  }

  private move(from: number, to: number): void {
    this.rows[to] = this.rows[from];
    this.keys[to] = this.keys[from];
  }

  private rise(from: number, row: number, key: number): void {
    let at = from;
    for (; at > 0 && !this.beats(row, key, (at - 1) >> 1); at = (at - 1) >> 1) this.move((at - 1) >> 1, at);
    this.rows[at] = row;
    this.keys[at] = key;
  }

  /** Puts a row in place of the worst. */
  private sink(row: number, key: number): void {
    let at = 0;
    for (let child = 1; child < this.size; child = 2 * at + 1) {
      if (child + 1 < this.size && this.beats(this.rows[child], this.keys[child], child + 1)) child++;
      if (!this.beats(row, key, child)) break;
      this.move(child, at);
      at = child;
    }
    this.rows[at] = row;
    this.keys[at] = key;
  }
}
