/** The kernels of ../contract.ts that narrow a mask and list what it keeps. A word of the mask stands for 32 codes. */
import { BITS, CODES, MASK, MEMBERS, SLOTS } from './memory';

export function keepRange(width: i32, words: i32, low: f64, high: f64, flip: i32): void {
  if (width === 1) keepBytes(words, i8x16.splat(i32(low) as i8), i8x16.splat(i32(high - low) as i8), flip);
  else if (width === 2) keepShorts(words, i16x8.splat(i32(low) as i16), i16x8.splat(i32(high - low) as i16), flip);
  else if (width === 4) keepWords(words, i32x4.splat(u32(low)), i32x4.splat(u32(high - low)), flip);
  else keepFloats(words, f64x2.splat(low), f64x2.splat(high), flip);
}

// Subtraction wraps, so one unsigned comparison with the range's length tests both of its ends.

function keepBytes(words: i32, low: v128, length: v128, flip: i32): void {
  for (let word = MASK, at = CODES; word < MASK + 4 * words; word += 4, at += 32) {
    const first = i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(at), low), length));
    const second = i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(at, 16), low), length));
    store<i32>(word, load<i32>(word) & ((first | (second << 16)) ^ flip));
  }
}

function keepShorts(words: i32, low: v128, length: v128, flip: i32): void {
  for (let word = MASK, at = CODES; word < MASK + 4 * words; word += 4, at += 64) {
    const a = i16x8.le_u(i16x8.sub(v128.load(at), low), length);
    const b = i16x8.le_u(i16x8.sub(v128.load(at, 16), low), length);
    const c = i16x8.le_u(i16x8.sub(v128.load(at, 32), low), length);
    const d = i16x8.le_u(i16x8.sub(v128.load(at, 48), low), length);
    const bits = i8x16.bitmask(i8x16.narrow_i16x8_s(a, b)) | (i8x16.bitmask(i8x16.narrow_i16x8_s(c, d)) << 16);
    store<i32>(word, load<i32>(word) & (bits ^ flip));
  }
}

function keepWords(words: i32, low: v128, length: v128, flip: i32): void {
  for (let half = MASK, at = CODES; half < MASK + 4 * words; half += 2, at += 64) {
    const a = i32x4.le_u(i32x4.sub(v128.load(at), low), length);
    const b = i32x4.le_u(i32x4.sub(v128.load(at, 16), low), length);
    const c = i32x4.le_u(i32x4.sub(v128.load(at, 32), low), length);
    const d = i32x4.le_u(i32x4.sub(v128.load(at, 48), low), length);
    const bits = i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, d)));
    store<u16>(half, load<u16>(half) & (bits ^ flip));
  }
}

function keepFloats(words: i32, low: v128, high: v128, flip: i32): void {
  for (let byte = MASK, at = CODES; byte < MASK + 4 * words; byte++, at += 64) {
    const kept = load<u8>(byte);
    if (kept === 0) continue;
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    const front = i16x8.narrow_i32x4_s(
      v128.and(f64x2.ge(a, low), f64x2.le(a, high)),
      v128.and(f64x2.ge(b, low), f64x2.le(b, high)),
    );
    const back = i16x8.narrow_i32x4_s(
      v128.and(f64x2.ge(c, low), f64x2.le(c, high)),
      v128.and(f64x2.ge(d, low), f64x2.le(d, high)),
    );
    store<u8>(byte, kept & (i16x8.bitmask(i16x8.narrow_i32x4_s(front, back)) ^ flip));
  }
}

export function keepMembers(width: i32, words: i32): void {
  if (width === 1) keepMemberBytes(words);
  else keepMemberWides(width, words);
}

/** The set's 256 bits fit two registers, in which a swizzle looks up 16 codes at once. */
function keepMemberBytes(words: i32): void {
  const lower = v128.load(MEMBERS);
  const upper = v128.load(MEMBERS, 16);
  const powers = i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0);
  for (let half = MASK, at = CODES; half < MASK + 4 * words; half += 2, at += 16) {
    const codes = v128.load(at);
    const byte = i8x16.shr_u(codes, 3);
    const eight = v128.or(i8x16.swizzle(lower, byte), i8x16.swizzle(upper, i8x16.sub(byte, i8x16.splat(16))));
    const bit = i8x16.swizzle(powers, v128.and(codes, i8x16.splat(7)));
    store<u16>(half, load<u16>(half) & i8x16.bitmask(i8x16.eq(v128.and(eight, bit), bit)));
  }
}

function keepMemberWides(width: i32, words: i32): void {
  for (let word = MASK, at = CODES; word < MASK + 4 * words; word += 4, at += 32 * width) {
    let kept = 0;
    for (let bits = load<i32>(word); bits !== 0; bits &= bits - 1) {
      const lane = ctz(bits);
      const code: u32 = load<u16>(at + width * lane);
      kept |= ((load<u32>(MEMBERS + 4 * (code >> 5)) >> code) & 1) << lane;
    }
    store<i32>(word, kept);
  }
}

export function keepBits(words: i32, flip: i32): void {
  const flips = i32x4.splat(flip);
  for (let at = 0; at < 4 * words; at += 16) {
    v128.store(MASK + at, v128.and(v128.load(MASK + at), v128.xor(v128.load(BITS + at), flips)));
  }
}

export function countKept(words: i32): i32 {
  let count = 0;
  const end = MASK + 4 * words;
  let word = MASK;
  for (; word + 16 <= end; word += 16) count += i32(popcnt(load<i64>(word)) + popcnt(load<i64>(word, 8)));
  for (; word < end; word += 4) count += popcnt(load<i32>(word));
  return count;
}

/** Slots are written four at a time, wanted or not, since a branch for each would be mispredicted. */
export function listKept(firstWord: i32, words: i32, firstSlot: i32, listed: i32): i32 {
  let out = SLOTS + 4 * listed;
  for (let i = 0; i < words; i++) {
    const slot = firstSlot + 32 * i;
    let bits = load<i32>(MASK + 4 * (firstWord + i));
    const end = out + 4 * popcnt(bits);
    if (bits === -1) {
      let four = i32x4.add(i32x4.splat(slot), i32x4(0, 1, 2, 3));
      for (; out < end; out += 16, four = i32x4.add(four, i32x4.splat(4))) v128.store(out, four);
      continue;
    }
    do {
      store<i32>(out, slot + ctz(bits));
      bits &= bits - 1;
      store<i32>(out, slot + ctz(bits), 4);
      bits &= bits - 1;
      store<i32>(out, slot + ctz(bits), 8);
      bits &= bits - 1;
      store<i32>(out, slot + ctz(bits), 12);
      bits &= bits - 1;
      out += 16;
    } while (out < end);
    out = end;
  }
  return i32((out - SLOTS) / 4);
}

export function closeUp(words: i32): i32 {
  let out = SLOTS;
  for (let i = 0; i < words; i++) {
    for (let bits = load<i32>(MASK + 4 * i); bits !== 0; bits &= bits - 1, out += 4) {
      store<i32>(out, load<i32>(SLOTS + 4 * (32 * i + ctz(bits))));
    }
  }
  return i32((out - SLOTS) / 4);
}
