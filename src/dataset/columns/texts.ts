/** Lists of texts as UTF-8, and their order, which is that of their code points. */
import { firstWhere } from '../../index/arrays.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';
import type { TextColumn } from '../table.js';
import { segmentArray } from './shared-memory.js';

/** Text i is bytes[starts[i], ends[i]). Texts may share their bytes, and an empty one is a missing value. */
export interface Texts {
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
  readonly bytes: Uint8Array;
}

export type PackedTexts = Pick<TextColumn, 'offsets' | 'bytes'>;

/** The bytes that are copied between pauses. */
export const STEP_BYTES = 2 ** 19;

/** On the column's own arrays. */
export function textsOf({ offsets, bytes }: PackedTexts): Texts {
  return { starts: offsets.subarray(0, -1), ends: offsets.subarray(1), bytes };
}

export function compareBytes(
  a: Uint8Array,
  from: number,
  to: number,
  b: Uint8Array,
  start: number,
  end: number,
): number {
  const shared = Math.min(to - from, end - start);
  for (let i = 0; i < shared; i++) {
    const difference = a[from + i] - b[start + i];
    if (difference !== 0) return difference;
  }
  return to - from - (end - start);
}

export function compareTexts(a: Texts, i: number, b: Texts, j: number): number {
  return compareBytes(a.bytes, a.starts[i], a.ends[i], b.bytes, b.starts[j], b.ends[j]);
}

/** How many of some sorted texts come before text[start, end). */
export function textsBefore({ starts, ends, bytes }: Texts, text: Uint8Array, start = 0, end = text.length): number {
  return firstWhere(starts.length, (i) => compareBytes(bytes, starts[i], ends[i], text, start, end) >= 0);
}

/** The position of text[start, end) among sorted texts, or -1. */
export function findText(texts: Texts, text: Uint8Array, start: number, end: number): number {
  const { starts, ends, bytes } = texts;
  const at = textsBefore(texts, text, start, end);
  return at < starts.length && compareBytes(bytes, starts[at], ends[at], text, start, end) === 0 ? at : -1;
}

export function copyBytes(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  if (end - start > 48) to.set(from.subarray(start, end), at);
  else for (let i = start, j = at; i < end; i++, j++) to[j] = from[i];
}

export function* totalLength({ starts, ends }: Pick<Texts, 'starts' | 'ends'>): Steps<number> {
  let total = 0;
  yield* inPieces(starts.length, 8 * STEP_VALUES, (from, to) => {
    for (let i = from; i < to; i++) total += ends[i] - starts[i];
  });
  return total;
}

/** Copies texts end to end, as a table holds them. For a dictionary, `points` are those of its segment. */
export function packTexts(texts: Texts, points = 0): Steps<PackedTexts> {
  return packFrom(texts, () => texts.bytes, undefined, points);
}

/** The same, for texts that lie in several arrays. `order` is a permutation of them. */
export function* packFrom(
  { starts, ends }: Pick<Texts, 'starts' | 'ends'>,
  bytesOf: (text: number) => Uint8Array,
  order: Uint32Array | undefined,
  points = 0,
): Steps<PackedTexts> {
  const offsets = segmentArray(Uint32Array, starts.length + 1, points);
  const bytes = segmentArray(Uint8Array, yield* totalLength({ starts, ends }), points);
  const copyFrom = (first: number): number => {
    const last = Math.min(first + STEP_VALUES, starts.length);
    const end = offsets[first] + STEP_BYTES;
    let i = first;
    for (; i < last && offsets[i] < end; i++) {
      const text = order ? order[i] : i;
      copyBytes(bytesOf(text), starts[text], ends[text], bytes, offsets[i]);
      offsets[i + 1] = offsets[i] + ends[text] - starts[text];
    }
    return i;
  };
  for (let done = copyFrom(0); done < starts.length; done = copyFrom(done)) yield;
  return { offsets, bytes };
}
