/** The deleted slots of a segment, a bit each. Once a reader has frozen them, a write changes a copy instead. */
import { bitAt, bitWords, countBits, lowestBit, resized } from '../../index/arrays.js';

/** Slots are also counted in groups of 2 to this power. */
const GROUP_BITS = 10;

/** What a structured clone keeps of them. */
export type DeletionsData = Pick<Deletions, 'bits' | 'groups' | 'size'>;

export class Deletions {
  frozen = false;

  private constructor(
    readonly bits: Uint32Array,
    readonly groups: Uint16Array,
    public size: number,
  ) {}

  static none(length: number): Deletions {
    return new Deletions(new Uint32Array(bitWords(length)), new Uint16Array((length >>> GROUP_BITS) + 1), 0);
  }

  static from({ bits, groups, size }: DeletionsData): Deletions {
    return new Deletions(bits, groups, size);
  }

  get bytes(): number {
    return this.bits.byteLength + this.groups.byteLength;
  }

  covers(length: number): boolean {
    return bitWords(length) <= this.bits.length;
  }

  /** A copy that is not frozen, for a segment of this length. */
  copy(length: number): Deletions {
    const { bits, groups, size } = this;
    return new Deletions(resized(bits, bitWords(length)), resized(groups, (length >>> GROUP_BITS) + 1), size);
  }

  has(slot: number): boolean {
    return bitAt(this.bits, slot) === 1;
  }

  /** The slot must be live. */
  add(slot: number): void {
    this.bits[slot >>> 5] |= 1 << slot;
    this.groups[slot >>> GROUP_BITS]++;
    this.size++;
  }

  countIn(start: number, end: number): number {
    const { bits, groups } = this;
    const first = (start >>> GROUP_BITS) + 1;
    const last = end >>> GROUP_BITS;
    if (first > last) return groups[last] === 0 ? 0 : countBits(bits, start, end);
    let count = groups[first - 1] === 0 ? 0 : countBits(bits, start, first << GROUP_BITS);
    for (let group = first; group < last; group++) count += groups[group];
    return groups[last] === 0 ? count : count + countBits(bits, last << GROUP_BITS, end);
  }

  /** The first deleted slot in [start, end) that `earlier` does not have; -1 if there is none. */
  next(start: number, end: number, earlier?: Deletions): number {
    const { bits } = this;
    const known = earlier?.bits;
    for (let at = start >>> 5, wanted = -1 << start; 32 * at < end; at++, wanted = -1) {
      const word = bits[at] & wanted & (known === undefined ? -1 : ~known[at]);
      if (word !== 0) return 32 * at + lowestBit(word) < end ? 32 * at + lowestBit(word) : -1;
    }
    return -1;
  }
}
