/** Finds the narrowest encoding that gives every number back exactly. */
import { sortValues } from '../../index/sort.js';
import { type Encoded, type Encoding, narrowCodes } from './encoding.js';
import { Numbering } from './numbering.js';
import { seldomRepeat } from './repeats.js';

type Linear = Extract<Encoding, { kind: 'linear' }>;

const MAX_SCALE = 1e7;
/** Differences of integers up to this size are exact. */
const MAX_INTEGER = 2 ** 52;
const MAX_DICTIONARY = 2 ** 16 - 1;

/** NaN is missing. The array is given away. */
export function encodeNumbers(values: Float64Array): Encoded {
  const linear = findLinear(values);
  if (linear && linear.missing < 2 ** 16) return encodeLinear(values, linear);
  const listed = encodeByDictionary(values);
  if (listed) return listed;
  return linear ? encodeLinear(values, linear) : encodeFloats(values);
}

/** The widest encoding, and the quickest to make. The array is given away. */
export function encodeFloats(values: Float64Array): Encoded {
  for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) values[i] = Infinity;
  return { codes: values, encoding: { kind: 'float', missing: Infinity } };
}

/** The nearest integer, by an instruction that `Math.round` does not compile to. */
function nearest(value: number): number {
  return Math.floor(value + 0.5);
}

function findLinear(values: Float64Array): Linear | undefined {
  for (let scale = 1; scale <= MAX_SCALE; scale *= 10) {
    if (areWhole(values, scale)) return linearOver(values, scale);
  }
  return undefined;
}

function areWhole(values: Float64Array, scale: number): boolean {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if ((scale === 1 ? Math.floor(value) : nearest(value * scale) / scale) !== value && !Number.isNaN(value))
      return false;
  }
  return true;
}

function linearOver(values: Float64Array, scale: number): Linear | undefined {
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < min) min = values[i];
    if (values[i] > max) max = values[i];
  }
  if (min > max) return { kind: 'linear', base: 0, step: 1, scale, missing: 0 };
  if (Math.max(-min, max) * scale >= MAX_INTEGER) return undefined;
  const base = nearest(min * scale);
  const range = nearest(max * scale) - base;
  let step = range || 1;
  for (let i = 0; i < values.length && step > 1; i++) {
    const offset = nearest(values[i] * scale) - base;
    if (Math.floor(offset / step) * step < offset) step = greatestDivisor(step, offset);
  }
  const missing = range / step + 1;
  return missing < 2 ** 32 ? { kind: 'linear', base, step, scale, missing } : undefined;
}

function greatestDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestDivisor(b, a % b);
}

function encodeLinear(values: Float64Array, encoding: Linear): Encoded {
  const { base, step, scale, missing } = encoding;
  const codes = narrowCodes(missing, values.length);
  for (let i = 0; i < values.length; i++) {
    codes[i] = Number.isNaN(values[i]) ? missing : (nearest(values[i] * scale) - base) / step;
  }
  return { codes, encoding };
}

function countDistinct(values: Float64Array, positions: Uint32Array): number {
  const distinct = new Numbering(positions.length);
  for (const position of positions) if (!Number.isNaN(values[position])) distinct.idOf(values[position]);
  return distinct.size;
}

/** Undefined if the values are too many for a dictionary to pay. */
function encodeByDictionary(values: Float64Array): Encoded | undefined {
  if (seldomRepeat(values.length, (some) => countDistinct(values, some))) return undefined;
  const most = Math.min(MAX_DICTIONARY, values.length / 4);
  const distinct = new Numbering();
  const ids = new Uint16Array(values.length);
  for (let i = 0; i < values.length; i++) {
    if (i > 0 && values[i] === values[i - 1]) ids[i] = ids[i - 1];
    else ids[i] = Number.isNaN(values[i]) ? MAX_DICTIONARY : distinct.idOf(values[i]);
    if (distinct.size > most) return undefined;
  }
  const missing = distinct.size;
  const { values: dictionary, positions } = sortValues(distinct.keys.subarray(0, missing));
  const ranks = new Uint16Array(missing);
  for (let rank = 0; rank < missing; rank++) ranks[positions[rank]] = rank;
  const codes = narrowCodes(missing, values.length);
  for (let i = 0; i < ids.length; i++) codes[i] = ids[i] === MAX_DICTIONARY ? missing : ranks[ids[i]];
  return { codes, encoding: { kind: 'numbers', dictionary, missing } };
}
