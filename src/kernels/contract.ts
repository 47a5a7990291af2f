/**
 * The loops that filter and read a vector: up to `VECTOR_SIZE` codes of one column, copied into the kernels' own memory,
 * and a mask with a bit for each. A kernel takes the `width` of a code in bytes and the number of 32-bit `words` in the
 * mask, or else the `length` of `values`, past which it may overwrite a few entries.
 * That memory is shared by all queries of a thread, so none keeps anything in it across a pause.
 */
export const VECTOR_SIZE = 16_384;
/** The most codes that `members` has a bit for. */
export const MAX_MEMBERS = 65_536;
/** The most codes that are counted or tallied. */
export const MAX_COUNTED = 4096;
/** The most cells that `cellCounts` has a place for. */
export const MAX_CELLS = 65_536;
/** A float64 of this size has no fraction, and its low 32 bits are the integer that was added to it. */
const WHOLE = 6_755_399_441_055_744;

/** The integer nearest to code × slope + offset, as `placeCodes` finds it. */
export function nearestOnLine(code: number, slope: number, offset: number): number {
  return (code * slope + offset + WHOLE - WHOLE) | 0;
}

export type Codes = Uint8Array | Uint16Array | Uint32Array | Float64Array;

export interface KernelMemory {
  /** The same bytes, seen as codes of each width. */
  readonly codes: Readonly<Record<number, Codes>>;
  readonly mask: Int32Array;
  readonly slots: Uint32Array;
  readonly members: Int32Array;
  /** A second mask. */
  readonly bits: Uint32Array;
  /** All 0, but between `countCodes` and `listCounts`. */
  readonly counts: Uint32Array;
  readonly weights: Float64Array;
  readonly values: Float64Array;
  /** A count, a sum, the least and the greatest. */
  readonly tally: Float64Array;
  /** For each of `MAX_COUNTED` codes: a count, a sum, the least, and the greatest with its sign turned. */
  readonly tallies: Float64Array;
  /** The cell of a histogram, or the group, of each value. */
  readonly cells: Int32Array;
  readonly cellCounts: Uint32Array;
  readonly doubts: Uint32Array;
}

export interface Kernels {
  /** Keeps the codes from `low` to `high` if `flip` is 0, and the others if it is -1. Both ends must be codes. */
  keepRange(width: number, words: number, low: number, high: number, flip: number): void;
  /** Keeps the integer codes whose low 16 bits name a bit that is set in `members`. */
  keepMembers(width: number, words: number): void;
  /** Keeps those that are set in `bits` if `flip` is 0, and the others if it is -1. */
  keepBits(words: number, flip: number): void;
  countKept(words: number): number;
  /** Appends the slots of some words' kept bits to the first `listed` of `slots`, and returns how many there are then. */
  listKept(firstWord: number, words: number, firstSlot: number, listed: number): number;
  /** Moves the entries of `slots` whose bit is kept to the front, and returns how many they are. */
  closeUp(words: number): number;
  /** Adds the kept codes, of one or two bytes, to their `counts`. */
  countCodes(width: number, words: number): void;
  /** Moves the codes that have `counts`, up to `last`, to `values`, and their counts to `weights`. Returns how many. */
  listCounts(last: number): number;
  /** Copies the kept codes to the front of `values`. */
  widenKept(width: number, words: number): void;
  /** Turns each code in `values` into (base + code × step) / scale, and the code `missing` into NaN. */
  decodeValues(length: number, base: number, step: number, scale: number, missing: number): void;
  /** Sets `tally` from the values that are not NaN. Those at even and at odd places are summed apart. */
  tallyValues(length: number): void;
  /** Adds each of `values` that is not NaN to the `tallies` of its kept code, of one or two bytes. */
  tallyByCode(width: number, words: number): void;
  /**
   * Appends each value's bin, of `count`, to its number in `cells`, by the ticks that ../index/queries/bins.ts describes.
   * A value whose tick is not clear gets bin 0, and its place is listed in `doubts`. Returns how many are.
   */
  placeValues(length: number, origin: number, scale: number, count: number): number;
  /**
   * Adds `stride` times each code's bin to its number in `cells`, kept or not. The bin is `nearestOnLine`, or `last` if
   * that is less. Codes must be integers below 2^31.
   */
  placeCodes(width: number, words: number, slope: number, offset: number, last: number, stride: number): void;
  /** Adds the first `length` of `cells` to their `cellCounts`. */
  countCells(length: number): void;
  /** Adds the kept `cells` to their `cellCounts`. They are all below `size`. */
  countKeptCells(words: number, size: number): void;
}

export interface Processor {
  readonly simd: boolean;
  readonly memory: KernelMemory;
  readonly kernels: Kernels;
}

export function codesAt(buffer: ArrayBufferLike, offset: number): KernelMemory['codes'] {
  return {
    1: new Uint8Array(buffer, offset, VECTOR_SIZE),
    2: new Uint16Array(buffer, offset, VECTOR_SIZE),
    4: new Uint32Array(buffer, offset, VECTOR_SIZE),
    8: new Float64Array(buffer, offset, VECTOR_SIZE),
  };
}
