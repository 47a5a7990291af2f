import assert from 'node:assert/strict';
import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { buffersIn } from '../../dist/catalog/workers/messages.js';
import { readRuns } from '../../dist/formats/binary/parquet-runs.js';
import { readRanges } from '../../dist/formats/ranges.js';
import { readRange } from '../../dist/formats/read-range.js';
import { UploadContext } from '../../dist/formats/upload-context.js';
import { Problem } from '../../dist/problem.js';
import { upload } from './upload.js';

let state = Number(process.env.SEED ?? 1);
function below(limit) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * limit);
}
const pick = (list) => list[below(list.length)];
const rows = (length, row) => Array.from({ length }, (_, i) => row(i));
const sent = (value) => structuredClone(value, { transfer: buffersIn(value) });

/** Holds a reading in ranges against a plain one. Returns that, and how many ranges were taken from other threads. */
async function alike(body, settings = {}) {
  let read = 0;
  const readers = {
    count: 1 + below(3),
    bytesEach: 2 ** 30,
    rangeBytes: 2000,
    async read(job) {
      const output = below(10) === 0 ? undefined : sent(await readRange(sent(job)));
      // Its rows are looked at only if they are taken.
      const taken = (target, key) => {
        read += Number(key === 'part');
        return target[key];
      };
      return output && new Proxy(output, { get: taken });
    },
  };
  const outcome = (more) =>
    upload(body, { chunkSize: 3001, overrides: { encoding: 'utf-8' }, ...settings, ...more }).catch(
      ({ code, message }) => ({ code, message }),
    );
  const alone = await outcome({});
  assert.deepEqual(await outcome({ readers }), alone);
  return { ...alone, read };
}

t.test('CSV: the same points, warnings and errors, whatever stands where a range is cut', async (t) => {
  const cells = ['é', '', '"a,b"', '"say ""so"""', '2024-03-01', '1.50', "'=1", 'Elm Street'];
  const odd = ['', '# note', 'x,y,name,', '7,8', '1,2,"two\n3,4,lines"', `1,2,"${'5,6,long\n'.repeat(900)}"`];
  for (const end of ['\n', '\r\n']) {
    const lines = rows(18_000, (i) =>
      i > 300 && below(700) === 0 ? pick(odd) : `${i},${below(99) / 8},${pick(cells)}`,
    );
    const text = (more) => ['x,y,name,', ...lines, ...more, ...lines.slice(0, 2000)].join(end);
    const { read, points } = await alike(text([]));
    t.ok(read > 5 && points.length > 19_000);
    t.match((await alike(text(['1,oops,a']))).message, /^Line \d{5}, field "y"/);
    t.match((await alike(text(['1,2,a,,b']))).message, /^Line \d{5}: "b" is in cell 5/);
    const limits = { uploadBytes: Buffer.byteLength(text([])) - 10_000 };
    t.equal((await alike(text([]), { limits })).code, 'too-large');
  }
  const tabs = rows(9000, (i) => `${i}\t${below(500) === 0 ? '"open' : 'plain'}\t${below(9)}`);
  t.ok((await alike(`x\tname\ty\n${tabs.join('\n')}\n`)).read > 0);
});

t.test('NDJSON: fields that come late, records over several lines, and faults', async (t) => {
  const record = (i) => ({ x: i, y: below(9), ...(below(50) === 0 && { [`f${i >> 11}`]: pick(['é', [i], null]) }) });
  for (const end of ['\n', '\r\n']) {
    const lines = rows(8000, (i) => JSON.stringify(record(i), null, below(40) === 0 ? 1 : 0) + (below(300) ? '' : end));
    const text = (more) => [...lines, ...more, ...lines.slice(0, 999)].join(end);
    const { read, points } = await alike(text(['{"x":1,"y":2,"":3,"day":"\\u0032024-01-31"}']));
    t.ok(read > 2 && points.length === 9000);
    t.match((await alike(text(['{"x":1,"y":"oops"}']))).message, /^Line \d{4}, field "y"/);
    t.match((await alike(text(['{"x":1,"y"}']))).message, /^Line \d{4}: /);
    t.equal((await alike(text(['[', ...rows(999, () => '{"x":1,"y":2},'), ']']))).points.length, 9998);
  }
});

t.test('Parquet: by row groups, with dictionaries that span blocks of cells', async (t) => {
  const length = 40_000;
  const data = {
    x: rows(length, () => below(1e6) / 8),
    y: rows(length, () => pick([1, 2, null])),
    name: rows(length, () => pick(['Elm', 'é', null, `n${below(99)}`])),
    on: rows(length, () => pick([true, false, null])),
  };
  const columnData = Object.entries(data).map(([name, values]) => ({ name, data: values }));
  const file = Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: [900, 17_000, 3000] }));
  const { read, points } = await alike(file);
  t.ok(read > 1);
  for (const [name, values] of Object.entries(data))
    assert.deepEqual(
      points.map((point) => point[name]),
      values,
    );
  t.match((await alike(file, { key: 'name' })).message, /^Row \d+, field "name": the key has no value/);
});

t.test('a range for which there is no memory to spare is read in place', async (t) => {
  const reserve = (total) => {
    if (total > 50_000) throw new Problem('out-of-memory', 'It does not fit.');
  };
  const context = new UploadContext({}, reserve, { count: 2, bytesEach: 2 ** 30, read: async () => ({}) });
  const read = [];
  const range = (bytes) => ({
    bytes,
    input: () => ({}),
    adopt: () => read.push('elsewhere') > 0,
    readHere: () => read.push('here'),
  });
  await readRanges([range(1), range(100_000), range(1000)], context);
  t.strictSame(read, ['here', 'here', 'elsewhere']);
});

t.test('packed Parquet codes of every width', async () => {
  for (let width = 1; width <= 32; width++) {
    const codes = rows(16, (i) => (i === 3 ? 2 ** width - 1 : below(2 ** width)));
    const bits = codes.reduceRight((all, code) => (all << BigInt(width)) | BigInt(code), 0n);
    const packed = rows(2 * width, (i) => Number((bits >> BigInt(8 * i)) & 255n));
    assert.deepEqual([...readRuns(Uint8Array.of(5, ...packed), width, 16)], codes);
    assert.throws(() => readRuns(Uint8Array.of(5, ...packed.slice(1)), width, 16), /lacks some/);
  }
});
