import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import t from 'tap';
import { refusesEveryCut, survivesDamage, upload } from './upload.js';

const path = join(t.testdir(), 'file.parquet');
const duck = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();

async function parquet(query, options = 'COMPRESSION snappy') {
  await duck.run(`COPY (${query}) TO '${path}' (FORMAT parquet, ${options})`);
  return readFileSync(path);
}

/** One column of those SQL values. */
async function column(type, values, options) {
  const rows = values.map((value) => `((${value})::${type})`).join(', ');
  const result = await upload(await parquet(`SELECT * FROM (VALUES ${rows}) AS t(v)`), options);
  return { ...result, values: result.columns.v };
}

const MIXED = `SELECT i AS id, i / 7 AS x, CASE WHEN i % 5 > 0 THEN 'é' || (i % 9) END AS name, i % 2 = 0 AS even,
  [i, NULL] AS pair FROM range(5000) AS t(i)`;
const mixed = Array.from({ length: 5000 }, (_, i) => ({
  id: i,
  x: i / 7,
  name: i % 5 > 0 ? `é${i % 9}` : null,
  even: i % 2 === 0,
  pair: [i, null],
}));

for (const codec of ['uncompressed', 'snappy', 'zstd', 'gzip', 'brotli', 'lz4_raw']) {
  t.test(`${codec}, in several row groups and both versions of the encodings`, async (t) => {
    for (const version of ['v1', 'v2']) {
      const file = await parquet(MIXED, `COMPRESSION ${codec}, ROW_GROUP_SIZE 2048, PARQUET_VERSION ${version}`);
      const { points, warnings } = await upload(file);
      assert.deepEqual(points, mixed);
      t.equal(warnings, '');
    }
  });
}

t.test('integers are never rounded', async (t) => {
  t.same((await column('BIGINT', ['-9007199254740991', 'NULL'])).values, [-9007199254740991, null]);
  t.strictSame((await column('UINTEGER', ['4294967295'])).values, [4294967295]);
  t.strictSame((await column('UBIGINT', ['18446744073709551615'])).values, ['18446744073709551615']);
  const big = await column('BIGINT', ['1', '9007199254740993']);
  t.strictSame(big.values, ['1', '9007199254740993']);
  t.match(big.warnings, /Row 2, field "v".*9007199254740993/);
  const target = { fields: [{ name: 'v', type: 'number' }] };
  await t.rejects(column('BIGINT', ['9007199254740993'], { target }), { status: 400, message: /9007199254740993/ });
});

t.test('decimals of each width round once, to the nearest number', async (t) => {
  const cases = {
    'DECIMAL(9,2)': ['0.07', '-1234567.89', '0'],
    'DECIMAL(18,17)': ['0.12345678901234567', '-9.00719925474099301'],
    'DECIMAL(38,30)': ['0.3', '-1.000000000000000111022302462516', '0.000000000000000000000000000007'],
  };
  for (const [type, texts] of Object.entries(cases)) {
    const quoted = texts.map((text) => `'${text}'`);
    t.strictSame((await column(type, quoted)).values, texts.map(Number), type);
  }
  t.strictSame((await column('DECIMAL(38,2)', ['9007199254740993'])).values, ['9007199254740993']);
});

t.test('floats', async (t) => {
  t.strictSame((await column('FLOAT', ['0.1', '40.7128', "'nan'"])).values, [0.1, 40.7128, null]);
  await t.rejects(column('DOUBLE', ['1', "'inf'"]), { status: 400, message: /Row 2.*infinite/ });
});

t.test('dates, times and timestamps', async (t) => {
  for (const type of ['TIMESTAMP_S', 'TIMESTAMP_MS', 'TIMESTAMP', 'TIMESTAMP_NS']) {
    const { values, types, warnings } = await column(type, ["'1954-08-19 01:02:03'", 'NULL']);
    t.strictSame([values, types, warnings], [['1954-08-19T01:02:03.000Z', null], ['date'], ''], type);
  }
  const fine = await column('TIMESTAMP_NS', ["'2024-12-31 23:59:59.999999999'", "'1969-12-31 23:59:59.999999999'"]);
  t.strictSame(fine.values, ['2024-12-31T23:59:59.999Z', '1969-12-31T23:59:59.999Z']);
  t.match(fine.warnings, /millisecond/);
  t.same((await column('TIMESTAMPTZ', ["'2024-03-01 02:00:00+02'"])).values, ['2024-03-01T00:00:00.000Z']);
  t.same((await column('DATE', ["'0001-01-01'"])).values, ['0001-01-01T00:00:00.000Z']);
  t.same((await column('TIME', ["'08:05:00'", "'23:59:59.00025'"])).values, ['08:05:00', '23:59:59.00025']);
  await t.rejects(column('DATE', ["'infinity'"]), { status: 400, message: /Row 1, field "v".*years/ });
});

t.test('INT96 timestamps', async (t) => {
  // DuckDB writes none, but an interval is 12 bytes too: here 5,000,000 ns into Julian day 2,440,589.
  const file = await parquet('SELECT to_months(5000000) + to_milliseconds(2440589) AS v');
  const retyped = file
    .toString('hex')
    .replace('150e1518', '15061518')
    .replace('150e19', '150619')
    .replace('76252a', '762524');
  t.same((await upload(Buffer.from(retyped, 'hex'))).columns.v, ['1970-01-02T00:00:00.005Z']);
});

t.test('nested values become JSON, with their exact digits', async (t) => {
  const { json, types } = await upload(
    await parquet(`SELECT {'id': 9007199254740993, 'at': DATE '2020-01-02', 'price': 1.10, 'tags': ['a', NULL]} AS s,
      MAP {'k': [1.5::FLOAT]} AS m, []::INT[] AS e, E'{"a":\\n 1e400}'::JSON AS j, INTERVAL 3 DAY AS i
      UNION ALL SELECT NULL, NULL, NULL, 'null', NULL`),
  );
  const first =
    '{"s":{"id":9007199254740993,"at":"2020-01-02T00:00:00.000Z","price":1.1,"tags":["a",null]},' +
    '"m":{"k":[1.5]},"e":[],"j":{"a":1e400},"i":{"months":0,"days":3,"millis":0}}';
  t.equal(json, `[${first},{"s":null,"m":null,"e":null,"j":null,"i":null}]`);
  t.same(types, Array(5).fill('json'));
});

t.test('text and bytes', async (t) => {
  t.strictSame((await column('VARCHAR', ["'00501'", "'e\u0301'", "''"])).values, ['00501', 'é', null]);
  const uuid = '0f8fad5b-d9cb-469f-a165-70867728950e';
  t.same((await column('UUID', [`'${uuid}'`])).values, [uuid]);
  t.same((await column('BLOB', ["'plain'"])).values, ['plain']);
  const binary = await column('BLOB', ["'plain'", "'\\xFF'"]);
  t.same(binary.values, ['cGxhaW4=', '/w==']);
  t.match(binary.warnings, /"v".*base64/);
});

t.test('GeoParquet gives the fields that GeoJSON would', async (t) => {
  const { points } = await column('GEOMETRY', ["'POINT (-112 33)'", "'LINESTRING (4 1, 2 3)'", 'NULL']);
  t.match(points, [
    { v: { type: 'Point', coordinates: [-112, 33] }, longitude: -112, latitude: 33, west: null },
    { latitude: null, west: 2, south: 1, east: 4, north: 3 },
    { v: null, latitude: null },
  ]);
  t.match((await column('GEOMETRY', ["'POINT (1 2)'", "'LINESTRING (4 1, 2 3)'"])).warnings, /mixes Points/);
  t.match(await column('GEOMETRY', ["'POINT (33 -112)'"]), { points: [{ latitude: -112 }], warnings: /off the globe/ });
  const target = { dimensions: ['west', 'south', 'east', 'north'] };
  t.match((await column('GEOMETRY', ["'POINT (1 2)'"], { target })).points, [{ west: 1, south: 2, east: 1, north: 2 }]);
});

t.test('a file of no rows keeps its fields', async (t) => {
  t.strictSame((await upload(await parquet(`${MIXED} LIMIT 0`))).columns, {
    id: [],
    x: [],
    name: [],
    even: [],
    pair: [],
  });
});

t.test('limits hold after decompression', async (t) => {
  const file = await parquet("SELECT repeat('a', 1000) || i AS v FROM range(5000) AS t(i)", 'COMPRESSION zstd');
  t.ok(file.length < 100_000);
  await t.rejects(upload(file, { limits: { uploadBytes: 10 ** 6 } }), { status: 413, message: /uncompressed/ });
  await t.rejects(upload(file, { memory: 10 ** 6 }), { status: 507 });
  await t.rejects(upload(file, { limits: { valueBytes: 500 } }), { message: /Row 1, field "v".*--max-value/ });
  await t.rejects(column('INT[]', ['range(999)'], { limits: { valueBytes: 500 } }), { message: /--max-value/ });
  await t.rejects(column('INT[][]', ['[[1]]'], { limits: { nesting: 1 } }), { message: /--max-nesting/ });
  await t.rejects(column('JSON', [`'[["]"]]'`], { limits: { nesting: 1 } }), { message: /--max-nesting/ });
  await t.resolves(column('JSON', [`'["[\\"["]'`], { limits: { nesting: 1 } }));
});

t.test('a damaged run length is refused before it is expanded', async (t) => {
  const file = await parquet('SELECT i AS v FROM range(20) AS t(i)', 'COMPRESSION uncompressed');
  const levels = file.indexOf(Buffer.from('020000002801', 'hex'));
  file.write('feffffff07', levels + 4, 'hex');
  await t.rejects(upload(file), { status: 400, message: /longer than its page/ });
});

t.test('a cut or damaged file never loads in part', async (t) => {
  const file = await parquet(`${MIXED} LIMIT 40`);
  await t.resolves(refusesEveryCut(file, 'parquet', 7));
  await t.resolves(survivesDamage(file, 'parquet', ({ points }) => assert.equal(points.length, 40)));
  const encrypted = Buffer.concat([file.subarray(0, -1), Buffer.from('E')]);
  await t.rejects(upload(encrypted), { status: 415, message: /encrypted/ });
});
