/** However a body is split into chunks, it gives the same points, warnings or error. */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { Problem } from '../../../dist/problem.js';
import { upload } from '../upload.js';

// The readers wait for 64 KiB before they parse, so each text follows a filler that takes them past that.
const FILLER = `é${'f'.repeat(6700)}`;
const CSV_START = `x,y,v\n${`0,0,${FILLER}\n`.repeat(10)}`;
const JSON_START = `/* ${FILLER.repeat(10)} */`;

async function outcome(chunks, format) {
  async function* body() {
    yield* chunks;
  }
  try {
    return await upload(body(), { dimensions: ['x', 'y'], overrides: { format } });
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return error.message;
  }
}

/** Cuts the text in two at every byte, and into single bytes. */
async function checkSplits(format, text, encoding = 'utf8') {
  const start = Buffer.from(format === 'csv' ? CSV_START : JSON_START, encoding);
  const bytes = Buffer.concat([start, Buffer.from(text, encoding)]);
  const whole = await outcome([bytes], format);
  for (let at = start.length; at < bytes.length; at++) {
    assert.deepEqual(
      await outcome([bytes.subarray(0, at), bytes.subarray(at)], format),
      whole,
      `cut at ${at - start.length}`,
    );
  }
  const singles = Array.from(bytes.subarray(start.length), (byte) => Buffer.of(byte));
  assert.deepEqual(await outcome([start, ...singles], format), whole);
  return whole;
}

t.test('CSV', async (t) => {
  const text =
    '-12.5,3e2,"a ""b""\r\n😀" \r\n\r1,2,"q\\"r"\r# note\n0.12345678901234567,4, "Big" Jim\nx,y,v\n5,6,2020-01-02';
  t.equal((await checkSplits('csv', text)).points.length, 14);
  t.equal((await checkSplits('csv', '1,2,😀é\r\n', 'utf16le')).points.at(-1).v, '😀é');
  t.equal((await checkSplits('csv', '1,2,Zoé\r\n', 'latin1')).points.at(-1).v, 'Zoé');
  t.match(await checkSplits('csv', '1,2,a\r\n\r\n3,oops,b\r\n'), /^Line 14, field "y"/);
});

t.test('JSON', async (t) => {
  const point = '{"x":-1.25e1,"y":10,"s":"\\u00e9\\"😀","n":{"a": [true,NaN]},"z":null}';
  t.equal((await checkSplits('json', `{"a":1,"points":[${point} ,\r\n[1,2],// c\n],"b":[{}]}`)).points.length, 2);
  t.equal((await checkSplits('json', '{"points":[[1]],"x":1,"y":2}\n{"x":3}\n')).points.length, 2);
  const feature = '{"type":"Feature","id":7,"geometry":{"coordinates":[1.5,2e0]},"properties":{"id":"a","x":1}}';
  t.equal((await checkSplits('json', `{"features":[${feature}]}`)).points[0].latitude, 2);
  t.match(await checkSplits('json', '[{"x":1},\r\n{"x":tru}]'), /^Line 2: expected a value/);
});

t.test('random text of the bytes that matter', async () => {
  const soup = (...units) => fc.array(fc.constantFrom(...units), { maxLength: 10 }).map((parts) => parts.join(''));
  const csv = soup('1,2,', '1', '.', ',', '"', '""', '\\', ' ', '\n', '\r', '#', 'é');
  const json = soup(
    '{"x":1',
    '{"points":',
    ',"v":',
    '{',
    '}',
    '[',
    ']',
    ',',
    '"',
    '\\',
    '1',
    '.',
    '\r',
    '\n',
    '/',
    '*',
  );
  for (const [format, texts] of Object.entries({ csv, json })) {
    const property = fc.asyncProperty(texts, async (text) => {
      await checkSplits(format, text);
    });
    await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 40), seed: 1 });
  }
});
