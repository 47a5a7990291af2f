import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { parseIsoDate } from '../../../dist/dataset/scalars.js';
import { numeral, scanNumeral, spellNumeral } from '../../../dist/formats/table/numeral.js';
import { scanTimestamp, spellTimestamp, timestamp } from '../../../dist/formats/table/timestamp.js';
import { seeded } from '../../index/seeded.js';

const bytes = Buffer.alloc(256);
const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Whether the text was taken whole; if so, it must equal Number's value and spell the same again. */
function check(text) {
  bytes.write(`${text},`);
  if (scanNumeral(view, 0) !== text.length) return false;
  assert.equal(numeral.value, Number(text) + 0, text);
  assert.equal(spellNumeral(numeral.value, numeral.shape), text);
  return true;
}

t.test('numerals of up to 19 digits are rounded as Number rounds them, and keep their text', async (t) => {
  const random = seeded(1);
  const digits = (count) => Array.from({ length: count }, () => Math.floor(random() * 10)).join('');
  let taken = 0;
  for (let i = 0; i < 100_000; i++) {
    const count = 1 + Math.floor(random() * 19);
    const whole = Math.floor(random() * Math.min(count, 15));
    const start =
      whole === 0 ? `0.${'0'.repeat(random() * 4)}` : `${1 + Math.floor(random() * 9)}${digits(whole - 1)}.`;
    taken += check(`${random() < 0.5 ? '-' : ''}${start}${digits(count - whole)}`);
  }
  t.ok(taken > 99_900, `${taken} took the fast path`);
});

t.test('numerals at and next to the middle between two floats', async (t) => {
  const random = seeded(2);
  let taken = 0;
  for (let i = 0; i < 20_000; i++) {
    const odd = 2n ** 53n + 2n * BigInt(Math.floor(random() * 2 ** 52)) + 1n;
    const shift = 1 + Math.floor(random() * 60);
    const exact = String(odd * 5n ** BigInt(shift));
    for (const nudge of [-1n, 0n, 1n]) {
      const kept = Math.min(19, exact.length);
      const decimals = shift - (exact.length - kept);
      const text = String(BigInt(exact.slice(0, kept)) + nudge).padStart(decimals + 1, '0');
      taken += check(`${text.slice(0, -decimals)}.${text.slice(-decimals)}`);
    }
  }
  t.ok(taken > 50_000, `${taken} took the fast path`);
});

t.test('other text is either read right or left alone', async (t) => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'00123456789.-+e/:é'), maxLength: 26 }), (text) => {
      check(text);
    }),
    { numRuns: 20_000, seed: 3 },
  );
  for (const text of ['0', '-0', '-0.00', '1.50', '9007199254740991']) t.ok(check(text), text);
  for (const text of ['', '-', '007', '.5', '5.', '1.2.3', '9007199254740992', '9007199254740993'])
    t.notOk(check(text), text);
});

t.test('timestamps agree with the ISO parser, and keep their text', async (t) => {
  const random = seeded(4);
  let taken = 0;
  for (let i = 0; i < 50_000; i++) {
    const iso = new Date(Math.floor(random() * 3.1e14 - 6.2e13)).toISOString();
    const characters = [...iso.slice(0, [10, 16, 19, 23][i % 4])];
    if (i % 3 === 0) characters[Math.floor(random() * characters.length)] = '0123456789 :-x'[Math.floor(random() * 14)];
    const text = characters.join('').replace('T', i % 5 ? 'T' : ' ') + (i % 7 < 2 ? 'Z' : '');
    if (!scanTimestamp(bytes, 0, bytes.write(text))) continue;
    taken++;
    assert.equal(timestamp.millis, parseIsoDate(text)?.millis, text);
    assert.equal(spellTimestamp(timestamp.millis, timestamp.shape), text);
  }
  t.ok(taken > 30_000, `${taken} took the fast path`);
});
