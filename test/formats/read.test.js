import assert from 'node:assert/strict';
import { createReadStream } from 'node:fs';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import t from 'tap';
import { tableBytes } from '../../dist/dataset/table.js';
import { readsInPlace, readUpload } from '../../dist/formats/read.js';
import { Problem } from '../../dist/problem.js';
import { chunksOf, loads, plainUpload, readOptions, refuses, upload } from './upload.js';
import { anyFields, exported, tableOf } from './write/tables.js';

const CSV = 'x,y\n1,2\n';
const POINTS = [{ x: 1, y: 2 }];
const LONG = `x,y\n${'1,2\n'.repeat(100_000)}`;
const FORM = { contentType: 'multipart/form-data; boundary=edge' };
const part = (disposition, content) => [
  `--edge\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`,
  content,
  '\r\n',
];
const file = (content) => part('name="upload"; filename="a"', content);
const form = (...parts) => Buffer.concat([...parts.flat(), '--edge--\r\n'].map((piece) => Buffer.from(piece)));

t.test('the bytes tell the format, whatever the content type says', async () => {
  for (const contentType of [
    undefined,
    'application/x-www-form-urlencoded',
    'application/json',
    'text/csv',
    'image/png',
  ]) {
    for (const body of [CSV, ` \n${JSON.stringify(POINTS)}`]) await loads(body, POINTS, { contentType });
  }
  await refuses(CSV, 'malformed-upload', /expected a point/, { overrides: { format: 'json' } });
});

t.test('what is no known format is named', async () => {
  await refuses('%PDF-1.7\n', 'unsupported-format', /PDF/);
  await refuses('<!DOCTYPE html>\n<p>Not found</p>\n', 'unsupported-format', /HTML/);
  await refuses(Buffer.of(0x28, 0xb5, 0x2f, 0xfd, 0), 'unsupported-format', /zstd.*gzip/);
  await refuses(
    Uint8Array.from({ length: 2000 }, (_, i) => (i * 37) % 251),
    'unsupported-format',
    /neither text/,
  );
});

t.test('a known format that is not read is named, with a command that converts it', async () => {
  const starts = [
    [`${'SQLite format 3'.padEnd(68, '\0')}GPKG`, /GeoPackage.*ogr2ogr/],
    ['fgb\x03fgb\0', /FlatGeobuf.*ogr2ogr/],
    [`${'LASF'.padEnd(24, '\0')}\x01\x04`, /\bLAS\b.*pdal translate/],
    ['ply\r\nformat ascii 1.0\r\n', /PLY.*pdal translate/],
    ['<Document><Title/></Document>', /neither GPX nor KML/],
    ['<?xml version="1.0"?><osm></osm>', /OpenStreetMap.*ogr2ogr/],
    ['{"type":"Topology","objects":{}}', /TopoJSON.*ogr2ogr/],
  ];
  for (const [start, message] of starts) await refuses(Buffer.from(start, 'latin1'), 'unsupported-format', message);
  for (const name of ['ply', 'LASF', 'ORC', 'CDF']) await loads(`${name},x\n1,2\n`, [{ [name]: 1, x: 2 }]);
});

t.test('compression', async () => {
  await loads(gzipSync(CSV), POINTS, { chunkSize: 1 });
  await loads(gzipSync(gzipSync(CSV)), POINTS, { contentEncoding: 'gzip' });
  await loads(Buffer.concat([gzipSync('x,y\n'), gzipSync('1,2\n')]), POINTS);
  await loads(CSV, POINTS, { contentEncoding: 'gzip' });
  await loads(brotliCompressSync(CSV), POINTS, { contentEncoding: 'br' });
  await loads(deflateSync(CSV), POINTS, { contentEncoding: 'deflate' });
  await refuses(gzipSync(LONG).subarray(0, -6), 'malformed-upload', /gzip data is damaged or cut short/);
  await refuses(gzipSync(''), 'malformed-upload', /empty/);
  await refuses(CSV, 'unsupported-format', /"zstd"/, { contentEncoding: 'zstd' });
  await refuses(gzipSync(gzipSync(gzipSync(gzipSync(CSV)))), 'unsupported-format', /many times/);
});

t.test('multipart', async (t) => {
  await loads(form(file(CSV)), POINTS, { ...FORM, chunkSize: 3 });
  await loads(form(file(gzipSync(CSV))), POINTS, FORM);
  await loads(form(part('name="file"', CSV)), POINTS, FORM);
  await loads(form(file(CSV), part('name="key"', 'x')), POINTS, { ...FORM, warns: [/"key".*query string/] });
  await loads(CSV, POINTS, { contentType: 'multipart/form-data' });
  t.equal((await upload(form(file(LONG)), { ...FORM, chunkSize: 10_000 })).points.length, 100_000);
  await refuses(form(file(CSV), file(LONG)), 'malformed-upload', /more than one file/, { ...FORM, chunkSize: 10_000 });
  await refuses(form(part('name="key"', 'x')), 'malformed-upload', /no file/, FORM);
  await refuses(form(file(`${LONG}oops,1\n`)), 'invalid-value', /Line 100002/, FORM);
  const whole = form(file(CSV));
  for (let length = 1; length < whole.length - 4; length++) {
    await refuses(whole.subarray(0, length), 'malformed-upload', /form/, FORM);
  }
});

t.test("a failing body's own error comes through every wrapper, and the body is never closed", async () => {
  const cases = [[LONG], [gzipSync(LONG, { level: 0 })], [form(file(LONG)), FORM]];
  for (const [bytes, settings] of cases) {
    const failure = new Problem('request-timeout', 'too slow');
    const chunks = [Buffer.from(bytes).subarray(0, 100_000)];
    const next = async () => (chunks.length > 0 ? { value: chunks.pop() } : Promise.reject(failure));
    const body = { [Symbol.asyncIterator]: () => ({ next, return: () => assert.fail('closed') }) };
    await assert.rejects(upload(body, settings), (error) => error === failure);
  }
});

t.test('limits hold on streams and after decompression', async () => {
  const small = { limits: { uploadBytes: 100_000 }, chunkSize: 1000 };
  for (const body of [LONG, gzipSync(LONG)]) await refuses(body, 'too-large', /97.7 KiB.*--max-upload/, small);
  await refuses(form(file(gzipSync(LONG))), 'too-large', /--max-upload/, { ...small, ...FORM });
  await refuses(CSV, 'too-large', /--max-upload/, { ...small, contentLength: 100_001 });

  const limits = { fields: 3, valueBytes: 10, nesting: 2 };
  await loads('{"a":"0123456789","b":[[1]],"c":1}', [{ a: '0123456789', b: '[[1]]', c: 1 }], { limits });
  for (const body of ['a,b,c,d\n1,2,3,4\n', '[{"a":1,"b":1},{"c":1,"d":1}]']) {
    await refuses(body, 'limit-exceeded', /more than 3 fields/, { limits });
  }
  for (const body of ['a,b\n1,eleven long\n', '{"b":"eleven long"}', '{"b":[1,2,3,4,5]}']) {
    await refuses(body, 'too-large', /field "b".*--max-value/, { limits });
  }
  await refuses('{"b":[[[1]]]}', 'limit-exceeded', /field "b".*nested more than 2/, { limits });
  await refuses(`{"b":${'['.repeat(100_000)}`, 'limit-exceeded', /nested more than 32/);
});

t.test('a value that never ends is refused long before the upload limit', async (t) => {
  for (const start of ['x,y\n1,2\n3,"', 'x,y\n1,2\n3,', '{"x":"', '{"x":1,"y":2,"v":["a']) {
    let sent = 0;
    async function* endless() {
      yield Buffer.from(start);
      for (; ; sent += 2 ** 16) yield Buffer.alloc(2 ** 16, 'a');
    }
    await refuses(endless(), 'too-large', /--max-value/);
    t.ok(sent < 2 ** 25);
  }
});

t.test('the claim covers the table, stays in proportion, and can stop the upload', async (t) => {
  let most = 0;
  const { table } = await readUpload(chunksOf(LONG, 2 ** 16), readOptions(), (total) => {
    most = total;
  });
  t.ok(most > tableBytes(table) && most < 3 * tableBytes(table), `${most} for ${tableBytes(table)}`);
  const claim = (total) => {
    if (total > most / 2) throw new Problem('out-of-memory', 'no room');
  };
  await refuses(LONG, 'out-of-memory', /no room/, { claim });
});

t.test('only small plain text is read in place', async (t) => {
  const inPlace = (body, settings) => readsInPlace(Buffer.from(body), readOptions(settings));
  t.ok(inPlace(CSV) && inPlace('{"x":1}'));
  t.notOk(inPlace(LONG) || inPlace(gzipSync(CSV)) || inPlace('PK\x03\x04') || inPlace(form(file(CSV)), FORM));
  t.notOk(inPlace('<gpx/>'));
  t.notOk(inPlace(CSV, { contentEncoding: 'br' }) || inPlace(CSV, { overrides: { format: 'parquet' } }));
});

t.test('few bytes that make many cells are not read in place', async (t) => {
  const inPlace = (body) => readsInPlace(Buffer.from(body), readOptions());
  const names = Array.from({ length: 1000 }, (_, i) => `f${i}`);
  const members = names.map((name) => `"${name}":1`);
  t.notOk(inPlace(`[{${members}}${',{}'.repeat(5000)}]`));
  t.notOk(inPlace(`[${members.map((member) => `{${member}}`)}]`));
  t.notOk(inPlace(`${names}\n${'1\n'.repeat(5000)}`));
  t.ok(inPlace(JSON.stringify(Array.from({ length: 1000 }, (_, x) => ({ x, y: 2, at: `a/b 10:${x}` })))));
  t.ok(inPlace(`x,y\r\n${'1.5,2.5\r\n'.repeat(5000)}`));
});

t.test('an NDJSON export uploads again to the same points', async () => {
  const property = fc.asyncProperty(
    anyFields({ names: fc.stringMatching(/^[a-h_"é]{1,5}$/), minLength: 1 }),
    async (fields) => {
      const types = Object.fromEntries(fields.map(([name, type]) => [name, type]));
      const { points } = await upload(await exported('ndjson', fields), { types });
      assert.deepEqual(points, plainUpload({ table: tableOf(fields) }).points);
    },
  );
  await fc.assert(property, { numRuns: 300, seed: 1 });
});

t.test('the zip codes and the flights of vega-datasets', async (t) => {
  const read = async (name) =>
    upload(createReadStream(new URL(`../../node_modules/vega-datasets/data/${name}`, import.meta.url)));
  const zips = await read('zipcodes.csv');
  t.same([zips.points.length, zips.points[0].zip_code, zips.warnings], [42_049, '00501', []]);
  const flights = await read('flights-200k.json');
  const chosen = flights.points.filter(
    ({ distance, time }) => distance >= 500 && distance <= 1000 && time >= 6 && time < 12,
  );
  t.same([chosen.length, chosen.reduce((sum, { delay }) => sum + delay, 0)], [23_389, 62_328]);
});
