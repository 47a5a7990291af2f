/** What the types of Arrow and Parquet become here: one model of a value for both, and its way into a table. */

import { isUtf8 } from 'node:buffer';
import { quote } from '../../problem.js';
import { anyDateText } from '../table/timestamp.js';

/** Bytes are UTF-8 text. An object of any other class is a record of values. */
export type ColumnValue =
  null | number | bigint | boolean | string | Uint8Array | Instant | Decimal | JsonText | object;

/** Tells the user something of the field in hand. The text follows its name. */
export type WarnOfField = (text: string) => void;

export class Instant {
  /** A fraction, whatever its size, says that finer digits were there. */
  readonly millis: number;

  constructor(millis: number) {
    this.millis = millis;
  }

  toString(): string {
    return anyDateText(this.millis);
  }
}

/** A float64 holds any decimal that is this short. */
export const SAFE_DIGITS = 15;

/** Exact digits, as a JSON number. */
export class Decimal {
  readonly text: string;

  constructor(unscaled: bigint | number, scale: number) {
    if (!(Math.abs(scale) <= 300)) throw new Error(`a decimal has the scale ${scale}`);
    const sign = unscaled < 0 ? '-' : '';
    const digits = String(unscaled).slice(sign.length);
    const padded = scale < 0 && digits !== '0' ? digits + '0'.repeat(-scale) : digits.padStart(scale + 1, '0');
    const point = padded.length - Math.max(scale, 0);
    // Without its zeros, a whole number falls under the rule for integers that float64 would change.
    const fraction = padded.slice(point).replace(/0+$/, '');
    this.text = sign + padded.slice(0, point) + (fraction && `.${fraction}`);
  }

  toString(): string {
    return this.text;
  }
}

/** Valid JSON text on one line. */
export class JsonText {
  readonly text: string;
  /** How deep its arrays and objects nest. */
  readonly depth: number;

  constructor(text: string) {
    this.text = text;
    this.depth = 0;
    let depth = 0;
    let inString = false;
    for (let i = 0; i < text.length; i++) {
      const character = text[i];
      if (character === '"') inString = !inString;
      else if (character === '\\') i++;
      else if (inString) continue;
      else if (character === '[' || character === '{') this.depth = Math.max(this.depth, ++depth);
      else if (character === ']' || character === '}') depth--;
    }
  }
}

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function textOf(bytes: Uint8Array): string {
  if (!isUtf8(bytes)) throw new Error('its text is not UTF-8');
  return bufferOf(bytes).toString();
}

export function jsonOf(bytes: Uint8Array): JsonText | null {
  const text = textOf(bytes).trim();
  if (text === '') return null;
  try {
    JSON.parse(text);
  } catch {
    throw new Error(`${quote(text)} is marked as JSON, but is not`);
  }
  // Valid JSON has line breaks only between its tokens.
  return new JsonText(text.replace(/[\r\n]\s*/g, ''));
}

/** Reads a count of ticks since 1970, of which a second has `perSecond`. */
export function instants(perSecond: number): (ticks: bigint) => Instant {
  if (perSecond <= 1000) return (ticks) => new Instant(Number(ticks) * (1000 / perSecond));
  const perMilli = BigInt(perSecond / 1000);
  return (ticks) => {
    const rest = ticks % perMilli;
    return new Instant(Number(ticks / perMilli) + (rest === 0n ? 0 : rest > 0n ? 0.5 : -0.5));
  };
}

/** A time of day or a length of time, as `18:30:00` or `18:30:00.25`, which sorts as text. */
export function clockText(ticks: number, perSecond: number): string {
  if (ticks < 0) return `-${clockText(-ticks, perSecond)}`;
  const seconds = Math.floor(ticks / perSecond);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  const fraction = String(perSecond + (ticks % perSecond))
    .slice(1)
    .replace(/0+$/, '');
  return parts.map((part) => String(part).padStart(2, '0')).join(':') + (fraction && `.${fraction}`);
}

export function binaries(note: WarnOfField): (bytes: Uint8Array) => string {
  note('holds binary values, which are kept as base64 text');
  return (bytes) => bufferOf(bytes).toString('base64');
}

export function uuidText(bytes: Uint8Array): string {
  return bufferOf(bytes)
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** The shortest decimal that stands for a float32, so that 0.1 stays 0.1 and does not become 0.10000000149. */
export function widenFloat32(value: number): number {
  const size = Math.abs(value);
  if (!Number.isFinite(value) || (size < 2 ** 24 && Number.isInteger(value))) return value;
  const decade = Math.floor(Math.log10(size));
  const scalable = decade >= -14 && decade <= 5;
  // Rounding to six digits finds any form that is shorter still.
  for (let digits = 6; digits <= 9; digits++) {
    const scale = scalable ? POWERS_OF_TEN[digits - 1 - decade] : 0;
    const decimal = scalable ? Math.round(value * scale) / scale : Number(value.toPrecision(digits));
    if (Math.fround(decimal) === value) return decimal;
  }
  return value;
}
