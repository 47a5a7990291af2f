/**
 * Some thousands of one segment's slots, being filtered and then read together. They begin as runs of slots with a
 * mask, whose codes are copied to the kernels in bulk, and become a list once few are left or a query wants them singly.
 * There is one vector to a thread, so nothing is kept in it across a pause.
 */
import { type Codes, type KernelMemory, type Kernels, MAX_COUNTED, type Processor } from '../../kernels/contract.js';
import { copyCodes, type Encoded } from '../columns/encoding.js';
import type { CodeBins } from './code-bins.js';
import { Values } from './values.js';

/** Fetching a code by its slot costs as much as copying this many bytes of a run. */
const FETCH_BYTES = 64;
/** Up to this many words are sooner copied one by one. */
const BULK_WORDS = 48;
/** A copy of fewer bytes does not repay the call out of JavaScript. */
const FILL_BYTES = 2048;

/** A start and an end for each run of slots. In a vector, each run takes the whole words of 32 slots that it touches. */
export type Runs = readonly number[];

/** A vector's slots, kept for later. */
export type SavedVector = { readonly runs: Runs; readonly mask: Int32Array } | { readonly slots: Uint32Array };

/** Codes, each standing for as many points as its weight says, or for one. The arrays are valid until the next call. */
export interface WeightedCodes {
  readonly codes: Float64Array;
  readonly weights: Float64Array | undefined;
  readonly length: number;
}

export function wordsOf(start: number, end: number): number {
  return ((end + 31) >>> 5) - (start >>> 5);
}

export class Vector {
  /** The slots that are left. */
  count = 0;
  readonly simd: boolean;
  /** Room for a number a slot, where codes and values are read to. */
  readonly values: Values;
  private readonly kernels: Kernels;
  private readonly memory: KernelMemory;
  /** The kernels' codes. */
  private readonly bytes: Buffer;
  /** Undefined once the slots are listed. */
  private runs: Runs | undefined = undefined;
  /** The words of the mask; 0 for a list that has no gaps. */
  private words = 0;

  constructor(processor: Processor) {
    const { simd, kernels, memory } = processor;
    this.values = new Values(processor);
    this.simd = simd;
    this.kernels = kernels;
    this.memory = memory;
    this.bytes = Buffer.from(memory.codes[8].buffer, memory.codes[8].byteOffset, memory.codes[8].byteLength);
  }

  setRuns(runs: Runs): void {
    const { mask } = this.memory;
    let words = 0;
    this.count = 0;
    mask.fill(-1);
    for (let i = 0; i < runs.length; i += 2) {
      const first = words;
      words += wordsOf(runs[i], runs[i + 1]);
      mask[first] &= -1 << runs[i];
      mask[words - 1] &= -1 >>> -runs[i + 1];
      this.count += runs[i + 1] - runs[i];
    }
    this.runs = runs;
    this.words = words;
  }

  setSlots(slots: Uint32Array): void {
    this.memory.slots.set(slots);
    this.setListed(slots.length);
  }

  save(): SavedVector {
    const { runs, words, count } = this;
    if (runs && count > 4 * words) return { runs, mask: this.memory.mask.slice(0, words) };
    return { slots: this.slots().slice(0, count) };
  }

  restore(saved: SavedVector): void {
    if ('slots' in saved) {
      this.setSlots(saved.slots);
      return;
    }
    this.memory.mask.set(saved.mask);
    this.runs = saved.runs;
    this.words = saved.mask.length;
    this.recount();
  }

  /** The slots that are left are the first `count` of this array. */
  slots(): Uint32Array {
    const { runs, kernels } = this;
    if (runs) {
      for (let i = 0, word = 0, listed = 0; i < runs.length; i += 2) {
        const words = wordsOf(runs[i], runs[i + 1]);
        listed = kernels.listKept(word, words, runs[i] & ~31, listed);
        word += words;
      }
    } else if (this.words > 0) kernels.closeUp(this.words);
    this.setListed(this.count);
    return this.memory.slots;
  }

  /** The codes of the slots that are left, in the order of `slots`. */
  codesOf({ codes }: Encoded): Float64Array {
    this.load(codes);
    this.kernels.widenKept(codes.BYTES_PER_ELEMENT, this.words);
    return this.values.array;
  }

  /** Likewise, their values. To outlast the next read, they need an array to go `into`. */
  valuesOf(column: Encoded, into?: Float64Array): Float64Array {
    this.codesOf(column);
    const values = this.values.decode(column.encoding, this.count);
    into?.set(values.subarray(0, this.count));
    return into ?? values;
  }

  /** Whether a column has so few codes that it pays to sort the slots by them. */
  hasFewCodes({ encoding: { missing } }: Encoded): boolean {
    return missing < MAX_COUNTED && this.count >= 2 * missing;
  }

  /** The codes of the slots that are left, in any order. Where a column has few, a kernel counts them. */
  weightedCodes(column: Encoded): WeightedCodes {
    if (!this.hasFewCodes(column)) return { codes: this.codesOf(column), weights: undefined, length: this.count };
    const { values, weights } = this.memory;
    this.load(column.codes);
    this.kernels.countCodes(column.codes.BYTES_PER_ELEMENT, this.words);
    return { codes: values, weights, length: this.kernels.listCounts(column.encoding.missing) };
  }

  /** Adds each slot that is left to the count of its cell. The widest codes must come first, as they decide on a list. */
  countInCells(axes: readonly CodeBins[], counts: Uint32Array): void {
    const { kernels, memory } = this;
    for (const axis of axes) {
      this.load(axis.codes);
      if (axis === axes[0]) memory.cells.fill(0, 0, 32 * this.words);
      kernels.placeCodes(axis.codes.BYTES_PER_ELEMENT, this.words, axis.slope, axis.offset, axis.last, axis.stride);
    }
    memory.cellCounts.set(counts);
    kernels.countKeptCells(this.words, counts.length);
    counts.set(memory.cellCounts.subarray(0, counts.length));
  }

  /** The kernels' `tallies` of a column's values, by the codes of another, which must have few. */
  talliesBy({ codes, encoding }: Encoded, column: Encoded): Float64Array {
    const { tallies } = this.memory;
    for (let at = 0; at <= 4 * encoding.missing; at += 4) {
      tallies[at] = tallies[at + 1] = 0;
      tallies[at + 2] = tallies[at + 3] = Infinity;
    }
    this.valuesOf(column);
    this.load(codes);
    this.kernels.tallyByCode(codes.BYTES_PER_ELEMENT, this.words);
    return tallies;
  }

  /** Keeps the slots whose code is from the first bound to the last, but for the `gaps`, which are closed intervals. */
  keepRange(codes: Codes, low: number, high: number, gaps: readonly number[]): void {
    const width = codes.BYTES_PER_ELEMENT;
    this.load(codes);
    this.kernels.keepRange(width, this.words, low, high, 0);
    for (let i = 0; i < gaps.length; i += 2) this.kernels.keepRange(width, this.words, gaps[i], gaps[i + 1], -1);
    this.recount();
  }

  /** Keeps the slots whose code, modulo 2^16, has its bit set in `members`. */
  keepMembers(codes: Codes, members: Int32Array): void {
    this.load(codes);
    this.memory.members.set(members);
    this.kernels.keepMembers(codes.BYTES_PER_ELEMENT, this.words);
    this.recount();
  }

  /** Keeps the slots whose bit is set if `flip` is 0, and the others if it is -1. */
  keepBits(bits: Uint32Array, flip: number): void {
    const { runs } = this;
    if (!runs) {
      const slots = this.slots();
      let kept = 0;
      for (let i = 0; i < this.count; i++) {
        const slot = slots[i];
        slots[kept] = slot;
        kept += ((bits[slot >>> 5] ^ flip) >>> slot) & 1;
      }
      this.count = kept;
      return;
    }
    const copy = this.memory.bits;
    for (let i = 0, word = 0; i < runs.length; i += 2) {
      const first = runs[i] >>> 5;
      const words = wordsOf(runs[i], runs[i + 1]);
      if (words > BULK_WORDS) copy.set(bits.subarray(first, first + words), word);
      else for (let at = 0; at < words; at++) copy[word + at] = bits[first + at];
      word += words;
    }
    this.kernels.keepBits(this.words, flip);
    this.recount();
  }

  /** Keeps the slots for which a test holds. It is given their positions in `slots`. */
  keepWhere(test: (position: number) => boolean): void {
    const slots = this.slots();
    let kept = 0;
    for (let i = 0; i < this.count; i++) if (test(i)) slots[kept++] = slots[i];
    this.count = kept;
  }

  /** Sets the bits of the slots that are left. */
  mark(bits: Uint32Array): void {
    const { runs } = this;
    if (!runs) {
      const slots = this.slots();
      for (let i = 0; i < this.count; i++) bits[slots[i] >>> 5] |= 1 << slots[i];
      return;
    }
    const { mask } = this.memory;
    for (let i = 0, word = 0; i < runs.length; i += 2) {
      for (let at = runs[i] >>> 5; 32 * at < runs[i + 1]; at++) bits[at] |= mask[word++];
    }
  }

  private setListed(count: number): void {
    this.runs = undefined;
    this.words = 0;
    this.count = count;
  }

  private recount(): void {
    this.count = this.kernels.countKept(this.words);
  }

  /** Puts a code in the kernels' memory for each bit of the mask. */
  private load(codes: Codes): void {
    const { runs, count } = this;
    if (runs && count * FETCH_BYTES > 32 * this.words * codes.BYTES_PER_ELEMENT) {
      for (let i = 0, at = 0; i < runs.length; i += 2) {
        this.copyIn(codes, runs[i] & ~31, runs[i + 1], at);
        at += 32 * wordsOf(runs[i], runs[i + 1]);
      }
      return;
    }
    copyCodes(codes, this.slots(), 0, count, this.memory.codes[codes.BYTES_PER_ELEMENT]);
    this.words = wordsOf(0, count);
    this.memory.mask.fill(-1, 0, this.words);
    if (count > 0) this.memory.mask[this.words - 1] = -1 >>> -count;
  }

  /** Out of shared memory, `set` goes a word at a time, or a byte unless both ends are aligned alike. `fill` is a memcpy. */
  private copyIn(codes: Codes, start: number, end: number, at: number): void {
    const width = codes.BYTES_PER_ELEMENT;
    const length = (end - start) * width;
    if (length < FILL_BYTES) this.memory.codes[width].set(codes.subarray(start, end), at);
    else
      this.bytes.fill(
        new Uint8Array(codes.buffer, codes.byteOffset + start * width, length),
        at * width,
        at * width + length,
      );
  }
}
