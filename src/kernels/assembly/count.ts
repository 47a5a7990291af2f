/** The kernels of ../contract.ts that put codes and values in bins, and count them. */
import { CELL_COUNTS, CELLS, CODES, COUNTS, DOUBTS, MASK, VALUES, WEIGHTS } from './memory';

/** Three tables of counts, all 0 between calls. They are not a power of two apart, which would crowd the cache. */
const SPARE_BYTES = 4 * 4096 + 320;
const SPARE_COUNTS = memory.data(3 * SPARE_BYTES, 16);
const TICK_BITS = 12;
/** A float64 of this size has no fraction, and its low 32 bits are the integer that was added to it. */
const WHOLE = 6_755_399_441_055_744.0;

export function countCodes(width: i32, words: i32): void {
  if (width === 1) countEach<u8>(words, CODES, COUNTS, COUNTS, 0);
  else countEach<u16>(words, CODES, COUNTS, COUNTS, 0);
}

/** Neighbours often share a cell, and each would wait for the last one's count. So they take turns at four tables. */
export function countKeptCells(words: i32, size: i32): void {
  if (4 * size > SPARE_BYTES || 32 * words < size) {
    countEach<u32>(words, CELLS, CELL_COUNTS, CELL_COUNTS, 0);
    return;
  }
  countEach<u32>(words, CELLS, CELL_COUNTS, SPARE_COUNTS, SPARE_BYTES);
  for (let at = 0; at < 4 * size; at += 16) {
    let sums = v128.load(CELL_COUNTS + at);
    for (let spare = SPARE_COUNTS + at; spare < SPARE_COUNTS + 3 * SPARE_BYTES; spare += SPARE_BYTES) {
      sums = i32x4.add(sums, v128.load(spare));
      v128.store(spare, i32x4.splat(0));
    }
    v128.store(CELL_COUNTS + at, sums);
  }
}

export function countCells(length: i32): void {
  for (let at = CELLS; at < CELLS + 4 * length; at += 4) countOne(CELL_COUNTS, load<u32>(at));
}

/** Of four codes in a row, the first goes to `counts`, and the rest to three `spares` that lie so far `apart`. */
function countEach<Code>(words: i32, codes: usize, counts: usize, spares: usize, apart: usize): void {
  const step = sizeof<Code>();
  for (let word = MASK, at = codes; word < MASK + 4 * words; word += 4, at += 32 * step) {
    let bits = load<i32>(word);
    if (bits !== -1) {
      for (; bits !== 0; bits &= bits - 1) countOne(counts, load<Code>(at + step * ctz(bits)) as u32);
      continue;
    }
    for (let lane = at; lane < at + 32 * step; lane += 4 * step) {
      countOne(counts, load<Code>(lane) as u32);
      countOne(spares, load<Code>(lane, sizeof<Code>()) as u32);
      countOne(spares + apart, load<Code>(lane, 2 * sizeof<Code>()) as u32);
      countOne(spares + 2 * apart, load<Code>(lane, 3 * sizeof<Code>()) as u32);
    }
  }
}

function countOne(counts: usize, code: u32): void {
  store<u32>(counts + 4 * code, load<u32>(counts + 4 * code) + 1);
}

export function listCounts(last: i32): i32 {
  const none = i32x4.splat(0);
  let length = 0;
  for (let first = 0; first <= last; first += 4) {
    const at = COUNTS + 4 * first;
    for (let lanes = i32x4.bitmask(i32x4.ne(v128.load(at), none)); lanes !== 0; lanes &= lanes - 1, length++) {
      store<f64>(VALUES + 8 * length, f64(first + ctz(lanes)));
      store<f64>(WEIGHTS + 8 * length, f64(load<i32>(at + 4 * ctz(lanes))));
    }
    v128.store(at, none);
  }
  return length;
}

export function placeValues(length: i32, origin: f64, scale: f64, count: i32): i32 {
  const origins = f64x2.splat(origin);
  const scales = f64x2.splat(scale);
  const wholes = f64x2.splat(WHOLE);
  const counts = i32x4.splat(count);
  const ones = i32x4.splat(1);
  const inner = i32x4.splat((1 << TICK_BITS) - 2);
  let doubted = 0;
  for (let i = 0; i < length; i += 4) {
    const at = VALUES + 8 * i;
    const front = f64x2.add(f64x2.floor(f64x2.mul(f64x2.sub(v128.load(at), origins), scales)), wholes);
    const back = f64x2.add(f64x2.floor(f64x2.mul(f64x2.sub(v128.load(at, 16), origins), scales)), wholes);
    const ticks = v128.shuffle<i32>(front, back, 0, 2, 4, 6);
    const unclear = i32x4.eq(v128.and(i32x4.add(ticks, ones), inner), i32x4.splat(0));
    const bins = v128.andnot(i32x4.shr_s(ticks, TICK_BITS), unclear);
    v128.store(CELLS + 4 * i, i32x4.add(i32x4.mul(v128.load(CELLS + 4 * i), counts), bins));
    for (let lanes = i32x4.bitmask(unclear); lanes !== 0; lanes &= lanes - 1) {
      if (i + ctz(lanes) < length) store<i32>(DOUBTS + 4 * doubted++, i + ctz(lanes));
    }
  }
  return doubted;
}

export function placeCodes(width: i32, words: i32, slope: f64, offset: f64, last: i32, stride: i32): void {
  if (width === 1) placeEach<u8>(words, slope, offset, last, stride);
  else if (width === 2) placeEach<u16>(words, slope, offset, last, stride);
  else placeEach<u32>(words, slope, offset, last, stride);
}

function placeEach<Code>(words: i32, slope: f64, offset: f64, last: i32, stride: i32): void {
  const slopes = f64x2.splat(slope);
  const offsets = f64x2.splat(offset);
  const wholes = f64x2.splat(WHOLE);
  const lasts = i32x4.splat(last);
  const strides = i32x4.splat(stride);
  const end = CELLS + 128 * words;
  for (let cell = CELLS, at = CODES; cell < end; cell += 16, at += 4 * sizeof<Code>()) {
    const codes = fourCodes<Code>(at);
    const front = f64x2.mul(f64x2.convert_low_i32x4_s(codes), slopes);
    const back = f64x2.mul(f64x2.convert_low_i32x4_s(v128.shuffle<i32>(codes, codes, 2, 3, 2, 3)), slopes);
    const bins = v128.shuffle<i32>(
      f64x2.add(f64x2.add(front, offsets), wholes),
      f64x2.add(f64x2.add(back, offsets), wholes),
      0,
      2,
      4,
      6,
    );
    v128.store(cell, i32x4.add(v128.load(cell), i32x4.mul(i32x4.min_s(bins, lasts), strides)));
  }
}

function fourCodes<Code>(at: usize): v128 {
  if (sizeof<Code>() === 4) return v128.load(at);
  if (sizeof<Code>() === 2) return v128.load16x4_u(at);
  return i32x4.extend_low_i16x8_u(v128.load8x8_u(at));
}
