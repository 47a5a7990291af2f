/**
 * How a segment holds a field: a code for each point, as narrow as it can be. Codes are in the order of their values,
 * so a range of values is a range of codes, and no value need be decoded to be filtered or sorted.
 */
import { firstWhere, gatherInto } from '../../index/arrays.js';
import type { Codes } from '../../kernels/contract.js';
import { type Texts, textsBefore } from './texts.js';

export type Encoding = { readonly missing: number } & (
  | { /** The code is the value. */ readonly kind: 'float' }
  | {
      /** The value is (base + code × step) / scale: integers, decimals and regular times. */
      readonly kind: 'linear';
      readonly base: number;
      readonly step: number;
      readonly scale: number;
    }
  | { readonly kind: 'numbers'; readonly dictionary: Float64Array }
  | { /** Unordered for a json field. */ readonly kind: 'texts'; readonly dictionary: Texts }
);

/** `encoding.missing`, the code of no value, is above all others: the number of codes, or Infinity for floats. */
export interface Encoded {
  readonly codes: Codes;
  readonly encoding: Encoding;
}

/**
 * A value that means the same in every segment. A text is its UTF-8 with a byte to a character, so that `<` orders
 * texts by code point.
 */
export type Value = number | string;

/** A user's text as a `Value`. */
export function textValue(text: string): string {
  return Buffer.byteLength(text) === text.length ? text : Buffer.from(text).toString('latin1');
}

export function narrowCodes(missing: number, length: number): Codes {
  if (missing < 2 ** 8) return new Uint8Array(length);
  return missing < 2 ** 16 ? new Uint16Array(length) : new Uint32Array(length);
}

/** The number that a code stands for, or NaN. The code of a text stands for itself. */
export function numberOf(encoding: Encoding, code: number): number {
  if (code === encoding.missing) return Number.NaN;
  if (encoding.kind === 'linear') return (encoding.base + code * encoding.step) / encoding.scale;
  return encoding.kind === 'numbers' ? encoding.dictionary[code] : code;
}

/** Applies `numberOf` to the codes in array[from, to). */
export function decodeAll(encoding: Encoding, array: Float64Array, from: number, to: number): void {
  const { missing } = encoding;
  if (encoding.kind === 'numbers') {
    const { dictionary } = encoding;
    for (let i = from; i < to; i++) array[i] = array[i] === missing ? Number.NaN : dictionary[array[i] | 0];
  } else if (encoding.kind !== 'linear') {
    for (let i = from; i < to; i++) if (array[i] === missing) array[i] = Number.NaN;
  } else {
    const { base, step, scale } = encoding;
    if (scale === 1)
      for (let i = from; i < to; i++) array[i] = array[i] === missing ? Number.NaN : base + array[i] * step;
    else
      for (let i = from; i < to; i++) array[i] = array[i] === missing ? Number.NaN : (base + array[i] * step) / scale;
  }
}

export function decode(encoding: Encoding, code: number): Value | null {
  if (code === encoding.missing) return null;
  if (encoding.kind !== 'texts') return numberOf(encoding, code);
  const { starts, ends, bytes } = encoding.dictionary;
  return Buffer.from(bytes.buffer, bytes.byteOffset + starts[code], ends[code] - starts[code]).toString('latin1');
}

/** The least code whose value is at least this one; `missing` if there is none. */
export function codeFrom(encoding: Encoding, value: Value): number {
  if (encoding.kind === 'texts') return textsBefore(encoding.dictionary, Buffer.from(value as string, 'latin1'));
  if (encoding.kind === 'float') return value as number;
  return firstWhere(encoding.missing, (code) => numberOf(encoding, code) >= (value as number));
}

/**
 * Copies the codes at slots[from, to) to the same places in `into`. A loop that sees one width runs twice as fast, and
 * one that reads four codes before it writes any nearly twice again, which only the common widths are worth.
 */
export function copyCodes(codes: Codes, slots: Uint32Array, from: number, to: number, into: Codes): void {
  const width = codes.BYTES_PER_ELEMENT === into.BYTES_PER_ELEMENT ? codes.BYTES_PER_ELEMENT : 0;
  let i = from;
  if (width === 8) {
    gatherInto(into as Float64Array, codes as Float64Array, slots, from, to);
    return;
  }
  if (width === 4) {
    for (; i + 3 < to; i += 4) {
      const a = codes[slots[i]];
      const b = codes[slots[i + 1]];
      const c = codes[slots[i + 2]];
      into[i + 3] = codes[slots[i + 3]];
      into[i] = a;
      into[i + 1] = b;
      into[i + 2] = c;
    }
  } else if (width === 2) {
    for (; i + 3 < to; i += 4) {
      const a = codes[slots[i]];
      const b = codes[slots[i + 1]];
      const c = codes[slots[i + 2]];
      into[i + 3] = codes[slots[i + 3]];
      into[i] = a;
      into[i + 1] = b;
      into[i + 2] = c;
    }
  } else if (width === 1) for (; i < to; i++) into[i] = codes[slots[i]];
  for (; i < to; i++) into[i] = codes[slots[i]];
}

export function dictionaryBytes(encoding: Encoding): number {
  if (encoding.kind === 'numbers') return encoding.dictionary.byteLength;
  if (encoding.kind !== 'texts') return 0;
  const { starts, ends, bytes } = encoding.dictionary;
  const offsets = starts.buffer === ends.buffer ? starts.buffer.byteLength : starts.byteLength + ends.byteLength;
  return offsets + bytes.buffer.byteLength;
}
