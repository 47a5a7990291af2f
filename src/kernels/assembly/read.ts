/** The kernels of ../contract.ts that decode and sum the codes that a mask keeps. */
import { CODES, MASK, TALLIES, TALLY, VALUES } from './memory';

export function widenKept(width: i32, words: i32): void {
  if (width === 1) widenEach<u8>(words);
  else if (width === 2) widenEach<u16>(words);
  else if (width === 4) widenEach<u32>(words);
  else widenEach<f64>(words);
}

function widenEach<Code>(words: i32): void {
  const step = sizeof<Code>();
  let out = VALUES;
  for (let word = MASK, at = CODES; word < MASK + 4 * words; word += 4, at += 32 * step) {
    let bits = load<i32>(word);
    if (bits !== -1) {
      for (; bits !== 0; bits &= bits - 1, out += 8) store<f64>(out, load<Code>(at + step * ctz(bits)) as f64);
      continue;
    }
    for (let lane = at; lane < at + 32 * step; lane += 4 * step, out += 32) {
      v128.store(out, twoCodes<Code>(lane));
      v128.store(out, twoCodes<Code>(lane + 2 * step), 16);
    }
  }
}

function twoCodes<Code>(at: usize): v128 {
  if (sizeof<Code>() === 8) return v128.load(at);
  if (sizeof<Code>() === 4) return f64x2.convert_low_i32x4_u(v128.load64_zero(at));
  if (sizeof<Code>() === 2) return f64x2.convert_low_i32x4_s(v128.load16x4_u(at));
  return f64x2.convert_low_i32x4_s(i32x4.extend_low_i16x8_u(v128.load8x8_u(at)));
}

export function decodeValues(length: i32, base: f64, step: f64, scale: f64, missing: f64): void {
  const bases = f64x2.splat(base);
  const steps = f64x2.splat(step);
  const scales = f64x2.splat(scale);
  const missings = f64x2.splat(missing);
  const divides = scale !== 1;
  for (let at = VALUES; at < VALUES + 8 * length; at += 16) {
    const codes = v128.load(at);
    let values = f64x2.add(bases, f64x2.mul(codes, steps));
    if (divides) values = f64x2.div(values, scales);
    // A float64 with every bit set is NaN.
    v128.store(at, v128.or(values, f64x2.eq(codes, missings)));
  }
}

export function tallyValues(length: i32): void {
  store<f64>(VALUES + 8 * length, f64.NaN);
  let counts = i64x2.splat(0);
  let sums = f64x2.splat(0);
  let least = f64x2.splat(f64.POSITIVE_INFINITY);
  let greatest = f64x2.splat(f64.NEGATIVE_INFINITY);
  for (let at = VALUES; at < VALUES + 8 * length; at += 16) {
    const values = v128.load(at);
    const present = f64x2.eq(values, values);
    counts = i64x2.sub(counts, present);
    sums = f64x2.add(sums, v128.and(values, present));
    // These keep their first operand when the second is NaN.
    least = f64x2.pmin(least, values);
    greatest = f64x2.pmax(greatest, values);
  }
  store<f64>(TALLY, f64(i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1)));
  store<f64>(TALLY, f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1), 8);
  store<f64>(TALLY, min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1)), 16);
  store<f64>(TALLY, max(f64x2.extract_lane(greatest, 0), f64x2.extract_lane(greatest, 1)), 24);
}

export function tallyByCode(width: i32, words: i32): void {
  if (width === 1) tallyEach<u8>(words);
  else tallyEach<u16>(words);
}

function tallyEach<Code>(words: i32): void {
  const step = sizeof<Code>();
  const one = f64x2.splat(1);
  const signs = f64x2(0, -0.0);
  let from = VALUES;
  for (let word = MASK, at = CODES; word < MASK + 4 * words; word += 4, at += 32 * step) {
    for (let bits = load<i32>(word); bits !== 0; bits &= bits - 1, from += 8) {
      const twice = v128.load64_splat(from);
      const tally = TALLIES + 32 * (load<Code>(at + step * ctz(bits)) as u32);
      const added = v128.and(v128.shuffle<f64>(one, twice, 0, 2), f64x2.eq(twice, twice));
      v128.store(tally, f64x2.add(v128.load(tally), added));
      v128.store(tally, f64x2.pmin(v128.load(tally, 16), v128.xor(twice, signs)), 16);
    }
  }
}
