import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { parseBody } from '../../../dist/http/input/json.js';

const parse = (text, nesting = 32) => parseBody(Buffer.from(text), nesting);
const depthOf = (value) =>
  typeof value === 'object' && value !== null ? 1 + Math.max(0, ...Object.values(value).map(depthOf)) : 0;

t.test('whatever JavaScript writes is read back, and its depth is measured exactly', async (t) => {
  const text = fc.string({ unit: fc.constantFrom('"', '\\', '[', '}', 'é', '9007199254740993') });
  const property = fc.property(fc.jsonValue(), text, fc.double({ noNaN: true }), (value, note, number) => {
    const json = JSON.stringify({ note, value, number });
    const expected = JSON.parse(json);
    assert.deepEqual(parse(json, depthOf(expected)), expected);
    assert.throws(() => parse(json, depthOf(expected) - 1), /nested/);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
  t.pass();
});

t.test('only an integer that float64 would change becomes text', async (t) => {
  t.strictSame(
    parse('{"é":[9007199254740993,-9007199254740993,9007199254740992,0.9007199254740993123,9007199254740993e1]}'),
    {
      é: [
        '9007199254740993',
        '-9007199254740993',
        2 ** 53,
        Number('0.9007199254740993123'),
        Number('9007199254740993e1'),
      ],
    },
  );
  t.throws(() => parse('{9007199254740993:1}'), /not JSON/);
});

t.test('a body that is no JSON object is refused', async (t) => {
  t.strictSame(parse(' \n'), {});
  for (const text of ['[]', 'null', '5']) t.throws(() => parse(text), /one JSON object/);
  t.throws(() => parse('{box:1}'), /not JSON.*position 1/);
  t.throws(() => parseBody(Buffer.from('{"a":"é"}', 'latin1'), 32), /UTF-8/);
  t.throws(() => parse('['.repeat(100_000)), { code: 'limit-exceeded' });
});
