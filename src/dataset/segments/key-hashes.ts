/**
 * A hash table of an encoded segment's keys. It spares a lookup the binary search, and for a key that is not there it
 * seldom reads more than one bucket. A bucket holds an entry plus one in its low bits, and part of the hash in the rest.
 * The entry of a text is its code, and that of a number its slot.
 */
import { type Encoded, numberOf } from '../columns/encoding.js';
import { hashBytes, hashNumber } from '../columns/hash.js';
import { compareBytes } from '../columns/texts.js';
import { inPieces, type Steps } from '../steps.js';
import type { NumericColumn, TextColumn } from '../table.js';
import { type KeyColumn, STEP_KEYS } from './key-table.js';

export const KEY_HASH_BYTES = 8;

export class KeyHashes {
  private readonly buckets: Int32Array;
  private readonly entryBits: number;

  private constructor(private readonly keys: Encoded) {
    const { length } = keys.codes;
    this.buckets = new Int32Array(Math.floor((KEY_HASH_BYTES * length) / 4) + 1);
    this.entryBits = 32 - Math.clz32(length);
  }

  static *of(keys: Encoded): Steps<KeyHashes> {
    const table = new KeyHashes(keys);
    yield* inPieces(keys.codes.length, 2 * STEP_KEYS, (from, to) => {
      for (let entry = from; entry < to; entry++) table.add(entry);
    });
    return table;
  }

  get bytes(): number {
    return this.buckets.byteLength;
  }

  /** The entry of the key `probe[at]`, or -1. */
  find(probe: KeyColumn, at: number, hash: number): number {
    const { buckets, entryBits } = this;
    for (let bucket = this.homeOf(hash); buckets[bucket] !== 0; bucket = this.after(bucket)) {
      const held = buckets[bucket] ^ (hash << entryBits);
      if (held >>> entryBits === 0 && this.holds(held - 1, probe, at)) return held - 1;
    }
    return -1;
  }

  private add(entry: number): void {
    const { codes, encoding } = this.keys;
    const texts = encoding.kind === 'texts' ? encoding.dictionary : undefined;
    const hash = texts
      ? hashBytes(texts.bytes, texts.starts[entry], texts.ends[entry])
      : hashNumber(numberOf(encoding, codes[entry]));
    let bucket = this.homeOf(hash);
    while (this.buckets[bucket] !== 0) bucket = this.after(bucket);
    this.buckets[bucket] = (hash << this.entryBits) | (entry + 1);
  }

  private holds(entry: number, probe: KeyColumn, at: number): boolean {
    const { codes, encoding } = this.keys;
    if (encoding.kind !== 'texts') return numberOf(encoding, codes[entry]) === (probe as NumericColumn).values[at];
    const { starts, ends, bytes } = encoding.dictionary;
    const { offsets, bytes: text } = probe as TextColumn;
    return compareBytes(bytes, starts[entry], ends[entry], text, offsets[at], offsets[at + 1]) === 0;
  }

  private homeOf(hash: number): number {
    return ((hash >>> 0) * 2 ** -32 * this.buckets.length) | 0;
  }

  private after(bucket: number): number {
    return bucket + 1 === this.buckets.length ? 0 : bucket + 1;
  }
}
