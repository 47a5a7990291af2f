// Encodings give every value back, and keep their order.
import assert from 'node:assert/strict';
import t from 'tap';
import { encodeNumbers } from '../../dist/dataset/columns/encode-numbers.js';
import { encodeTexts } from '../../dist/dataset/columns/encode-texts.js';
import { codeFrom, decode } from '../../dist/dataset/columns/encoding.js';
import { textsOf } from '../../dist/dataset/columns/texts.js';
import { tableOf } from '../formats/write/tables.js';
import { seeded } from '../index/seeded.js';
import { range } from './harness.js';

const random = seeded(Number(process.env.SEED ?? 1));

function check({ codes, encoding }, values) {
  assert.deepEqual(
    Array.from(codes, (code) => decode(encoding, code)),
    values,
  );
  const present = [...values.keys()].filter((i) => values[i] !== null).sort((a, b) => codes[a] - codes[b]);
  for (const [rank, i] of present.entries()) {
    assert.ok(rank === 0 || values[present[rank - 1]] <= values[i]);
    assert.ok(codes[i] < encoding.missing && codeFrom(encoding, values[i]) === codes[i]);
  }
}

const NUMBERS = {
  'a byte of integers': [() => random.int(255) - 100, 1],
  'one more': [() => random.int(256), 2],
  minutes: [() => 1.7e12 + 60_000 * random.int(60_000), 2],
  prices: [() => random.int(1e8) / 100, 4],
  'few and far apart': [() => random.pick([Math.PI, 1e300, -1e-300, 0]), 1],
  'the widest integers': [() => random.pick([0, 2 ** 32 - 2, random.int(2 ** 32 - 2)]), 4],
  'integers too far apart': [() => random.pick([0, 2 ** 32 - 1, random.int(2 ** 32 - 1)]), 8],
  'near the end of exact integers': [() => 2 ** 53 - random.int(1e6), 8],
  'nearly decimals': [() => 0.1 * random.int(1e6), 8],
  'any float': [() => (random() - 0.5) * 10 ** (random.int(600) - 300), 8],
  none: [() => null, 1],
};

for (const [name, [draw, width]] of Object.entries(NUMBERS)) {
  t.test(`numbers: ${name}`, async () => {
    const values = range(6000, () => (random() < 0.05 ? null : draw()));
    const encoded = encodeNumbers(Float64Array.from(values, (value) => value ?? Number.NaN));
    check(encoded, values);
    assert.equal(encoded.codes.BYTES_PER_ELEMENT, width);
  });
}

t.test('texts, with long shared beginnings and zero bytes', async () => {
  const pieces = ['', 'a', '\0', 'https://example.com/', 'é', '😀', 'b'];
  for (const most of [2, 9]) {
    const texts = range(5000, () => range(random.int(most + 1), () => random.pick(pieces)).join('') || null);
    const encoded = encodeTexts(textsOf(tableOf([['v', 'string', texts]]).columns[0]), true);
    check(
      encoded,
      texts.map((text) => text && Buffer.from(text).toString('latin1')),
    );
  }
});

t.test('texts that seldom repeat still get one code each', async (t) => {
  const texts = range(
    20_000,
    (i) => `https://example.com/${random.pick(['', 'a/', 'a/long/path/'])}${(i * 7919) % 20_000}`,
  );
  // Too few repeats for a sample to notice, some of them many times over.
  for (let i = 0; i < 120; i++)
    texts[random.int(texts.length)] = i < 60 ? `x${'y'.repeat(5 + (i % 2))}` : random.pick(texts);
  texts[7] = null;
  const encoded = encodeTexts(textsOf(tableOf([['v', 'string', texts]]).columns[0]), true);
  check(encoded, texts, (value) => Buffer.from(value));
  t.equal(encoded.encoding.missing, new Set(texts).size - 1);
});
