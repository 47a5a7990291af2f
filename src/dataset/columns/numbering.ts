/** Gives distinct keys the ids 0, 1, 2… in the order in which they come: an open-addressed hash table. */
import { resized } from '../../index/arrays.js';
import { hashNumber } from './hash.js';

/** What an id takes at most, just after the table has grown. */
export const NUMBERING_BYTES = 40;

export class Numbering {
  size = 0;
  /** By id. A key is never NaN or -0. Equal keys are told apart by their parent, which is an id of another numbering. */
  keys: Float64Array;
  parents: Int32Array;
  /** An id plus one, or 0. */
  private buckets: Int32Array;

  /** It takes `expected` keys without the pause of growing. */
  constructor(expected = 8) {
    const capacity = 2 ** Math.ceil(Math.log2(expected + 1));
    this.keys = new Float64Array(capacity);
    this.parents = new Int32Array(capacity);
    this.buckets = new Int32Array(2 * capacity);
  }

  has(key: number): boolean {
    return this.buckets[this.bucketOf(key, 0)] !== 0;
  }

  idOf(key: number, parent = 0): number {
    const bucket = this.bucketOf(key, parent);
    if (this.buckets[bucket] !== 0) return this.buckets[bucket] - 1;
    const id = this.size++;
    this.keys[id] = key;
    this.parents[id] = parent;
    this.buckets[bucket] = this.size;
    if (this.size === this.keys.length) this.grow();
    return id;
  }

  private bucketOf(key: number, parent: number): number {
    const { buckets, keys, parents } = this;
    const last = buckets.length - 1;
    let bucket = hashNumber(key, parent) & last;
    for (
      let id = buckets[bucket] - 1;
      id >= 0 && (keys[id] !== key || parents[id] !== parent);
      id = buckets[bucket] - 1
    ) {
      bucket = (bucket + 1) & last;
    }
    return bucket;
  }

  private grow(): void {
    this.keys = resized(this.keys, 2 * this.size);
    this.parents = resized(this.parents, 2 * this.size);
    this.buckets = new Int32Array(4 * this.size);
    for (let id = 0; id < this.size; id++) this.buckets[this.bucketOf(this.keys[id], this.parents[id])] = id + 1;
  }
}
