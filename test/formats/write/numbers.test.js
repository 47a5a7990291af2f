import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { writeDate } from '../../../dist/formats/write/dates.js';
import { NUMBER_BYTES, writeNumber } from '../../../dist/formats/write/numbers.js';

// A view of exactly the promised room, so that writing past it throws.
const bytes = Buffer.alloc(NUMBER_BYTES + 1);
const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const bits = new DataView(new ArrayBuffer(8));

function check(value) {
  if (!Number.isFinite(value)) return;
  assert.equal(bytes.toString('latin1', 1, writeNumber(view, 1, Float64Array.of(value), 0)), String(value));
  assert.equal(bytes.toString('latin1', 1, writeNumber(view, 1, Float64Array.of(-value), 0)), String(-value));
}

function checkAround(value) {
  bits.setFloat64(0, value);
  const pattern = bits.getBigUint64(0);
  for (let step = -2n; step <= 2n; step++) {
    bits.setBigUint64(0, pattern + step);
    check(bits.getFloat64(0));
  }
}

function fromBits(exponent, high, low) {
  bits.setUint32(0, (exponent << 20) | (high & 0xfffff));
  bits.setUint32(4, low);
  return bits.getFloat64(0);
}

const word = fc.noBias(fc.integer());
const holds = (name, arbitraries, run) =>
  t.test(name, async (t) => t.doesNotThrow(() => fc.assert(fc.property(...arbitraries, run), { numRuns: 20_000 })));

holds('any bit pattern prints as String does', [fc.nat(2046), word, word], (exponent, high, low) =>
  check(fromBits(exponent, high, low)),
);

holds('so does each magnitude of the fast path', [fc.integer({ min: 1000, max: 1078 }), word, word], (e, high, low) => {
  check(fromBits(e, high, low));
  // Few set bits put a value exactly between two decimals.
  check(fromBits(e, high, low << (high >>> 27)));
  check(fromBits(e, high << (low >>> 28), 0));
});

holds(
  'decimals of every length, and their neighbours',
  [fc.noBias(fc.bigInt(1n, 10n ** 17n)), fc.integer({ min: 1, max: 17 }), fc.integer({ min: -9, max: 23 })],
  (digits, length, exponent) => checkAround(Number(`0.${String(digits).slice(0, length)}e${exponent}`)),
);

holds('integers', [fc.maxSafeNat(), fc.nat(52)], (value, shift) => check(Math.floor(value / 2 ** shift)));

t.test('edges', async (t) => {
  for (let exponent = -1074; exponent <= 1023; exponent++) checkAround(2 ** exponent);
  for (let exponent = -323; exponent <= 308; exponent++) checkAround(Number(`1e${exponent}`));
  for (const value of [0, 0.1 + 0.2, 1 / 3, 99_999_999.5, 999_999_999_999_999.9, Number.MAX_VALUE]) checkAround(value);
  for (let value = 0; value < 20_000; value++) check(value);
  t.equal(bytes.toString('latin1', 0, writeNumber(view, 0, Float64Array.of(-0), 0)), '0');
});

function checkDate(millis) {
  assert.equal(bytes.toString('latin1', 1, writeDate(view, 1, millis)), new Date(millis).toISOString());
}

holds('dates print as toISOString does', [fc.integer({ min: -7e13, max: 26e13 })], checkDate);

t.test('so do both ends of every day of a 400-year cycle, and the limits', async (t) => {
  for (let millis = Date.UTC(1800, 0); millis <= Date.UTC(2200, 0); millis += 86_400_000) {
    checkDate(millis);
    checkDate(millis - 1);
  }
  for (const text of ['0000-01-01', '0000-03-01', '+010000-01-01']) {
    t.doesNotThrow(() => [-1, 0].map((step) => checkDate(Date.parse(`${text}T00:00:00Z`) + step)), text);
  }
});
