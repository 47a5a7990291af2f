import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { Decimal, widenFloat32 } from '../../../dist/formats/binary/values.js';

const holds = (name, arbitraries, run) =>
  t.test(name, async (t) => t.doesNotThrow(() => fc.assert(fc.property(...arbitraries, run), { numRuns: 10_000 })));

holds('a widened float32 narrows to itself', [fc.noBias(fc.float())], (value) =>
  assert.equal(Math.fround(widenFloat32(value)), value),
);

holds(
  'a decimal of up to six digits comes through float32 unchanged',
  [fc.integer({ min: -999_999, max: 999_999 }), fc.integer({ min: -30, max: 30 })],
  (digits, exponent) =>
    assert.equal(widenFloat32(Math.fround(`${digits}e${exponent}`)), Number(`${digits}e${exponent}`)),
);

holds(
  'a decimal is a JSON number of its value',
  [fc.bigInt(-(10n ** 38n), 10n ** 38n), fc.integer({ min: -5, max: 45 })],
  (unscaled, scale) => assert.equal(JSON.parse(new Decimal(unscaled, scale).text), Number(`${unscaled}e${-scale}`)),
);
