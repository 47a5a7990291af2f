/** Hashes of values, as 32 unsigned bits. */
import { randomInt } from 'node:crypto';

/** Differs between threads and processes, so that no file can be made whose values all collide. */
const SEED = randomInt(2 ** 31);

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x85ebca6b) ^ (product >>> 13);
}

export function hashNumber(value: number, salt = 0): number {
  float[0] = value;
  return mix(mix(mix(SEED, halves[0]), halves[1]), salt) >>> 0;
}

export function hashBytes(bytes: Uint8Array, start: number, end: number): number {
  let hash = SEED;
  let at = start;
  for (; at + 3 <= end; at += 3) hash = mix(hash, bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16));
  for (; at < end; at++) hash = mix(hash, bytes[at] | (1 << 24));
  return mix(hash, SEED) >>> 0;
}
