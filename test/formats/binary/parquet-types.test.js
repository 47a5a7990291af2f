/** Each type, in each encoding that DuckDB or hyparquet-writer has for it, read here and by DuckDB. */
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { parquetMetadata } from 'hyparquet';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import t from 'tap';
import { anyFields, exported, pointsOf } from '../write/tables.js';
import { upload } from './upload.js';

const path = join(t.testdir(), 'file.parquet');
const duck = await (
  await DuckDBInstance.create(':memory:', { threads: '1', enable_external_file_cache: 'false' })
).connect();
const select = async (columns) => (await duck.runAndReadAll(`SELECT ${columns} FROM '${path}'`)).getColumnsJS();
const seed = Number(process.env.SEED ?? 1);
const ROWS = 300;
const sample = (arbitrary) => fc.sample(arbitrary, { numRuns: ROWS, seed });

/** How a column is compared: the type that it is read as here, and DuckDB's SQL for the same. */
const AS_DIGITS = ['string', 'v::VARCHAR'];
const AS_NUMBER = ['number', 'v::VARCHAR::DOUBLE'];
const AS_DATE = ['date', `strftime(v, '%Y-%m-%dT%H:%M:%S.%gZ')`];

const encodings = new Set();
async function agrees([type, sql], label) {
  const file = readFileSync(path);
  for (const { meta_data } of parquetMetadata(new Uint8Array(file).buffer).row_groups[0].columns) {
    for (const encoding of meta_data.encodings) encodings.add(encoding);
  }
  const { columns } = await upload(file, { target: { fields: [{ name: 'v', type }] } });
  const [expected] = await select(type === 'json' ? 'to_json(v)::VARCHAR' : sql);
  const plain = (value) => (type === 'json' ? JSON.parse(value) : value === '' ? null : value === 0 ? 0 : value);
  assert.deepEqual(columns.v, expected.map(plain), `${label}, seed ${seed}`);
}

const between = (min, max) => [max, min, max, ...sample(fc.bigInt({ min, max }))];
const integers = (bits, signed) =>
  signed ? between(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n) : between(0n, 2n ** bits - 1n);
const decimals = (digits) =>
  between(1n - 10n ** digits, 10n ** digits - 1n).map((n) => `${n}`.replace(/(\d?\d)$/, '.$1'));
const dates = (min, max) =>
  between(BigInt(Date.parse(min)), BigInt(Date.parse(max))).map((n) => new Date(Number(n)).toISOString());
const ALL_DATES = dates('0001-01-01', '9999-12-31T23:59:59.999Z');
const FINITE = { noNaN: true, noDefaultInfinity: true };
const DOUBLES = [Number.MAX_VALUE, -Number.MAX_VALUE, Number.MIN_VALUE, ...sample(fc.double(FINITE))];
const FLOATS = [3.4028234663852886e38, 2 ** -149, ...sample(fc.float(FINITE))];
const WORDS = sample(fc.string({ unit: fc.constantFrom(...'ab é😀') }));

const TYPES = [
  ...Object.entries({ TINYINT: 8n, SMALLINT: 16n, INTEGER: 32n, BIGINT: 64n }).flatMap(([name, bits]) => [
    [name, integers(bits, true), AS_DIGITS],
    [`U${name}`, integers(bits, false), AS_DIGITS],
  ]),
  ...[4n, 9n, 18n, 38n].map((digits) => [
    `DECIMAL(${digits},2)`,
    decimals(digits),
    ['string', `rtrim(rtrim(v::VARCHAR, '0'), '.')`],
  ]),
  ['DOUBLE', DOUBLES, AS_NUMBER],
  ['FLOAT', FLOATS, ['number', 'v::DOUBLE'], Math.fround],
  ['BOOLEAN', sample(fc.boolean()), ['boolean', 'v']],
  ['VARCHAR', WORDS, AS_DIGITS],
  ['UUID', ['0'.repeat(32), 'f'.repeat(32), ...sample(fc.uuid())], AS_DIGITS],
  ["ENUM('a', 'b')", sample(fc.constantFrom('a', 'b')), AS_DIGITS],
  [
    'BLOB',
    ['\\xFF', ...sample(fc.nat(255)).map((byte) => `\\x00\\x${byte.toString(16).padStart(2, '0')}`)],
    ['string', 'base64(v)'],
  ],
  ['TIME', ['00:00:00', '24:00:00', '23:59:59.999999', ...ALL_DATES.map((date) => date.slice(11, -1))], AS_DIGITS],
  ...['DATE', 'TIMESTAMP_S', 'TIMESTAMP_MS', 'TIMESTAMP', 'TIMESTAMPTZ'].map((name) => [
    name,
    name === 'TIMESTAMP_S' ? ALL_DATES.map((date) => date.slice(0, 19)) : ALL_DATES,
    ['date', `strftime(epoch_ms(epoch_ms(v)), '%Y-%m-%dT%H:%M:%S.%gZ')`],
  ]),
  ['TIMESTAMP_NS', dates('1677-09-22', '2262-04-11'), AS_DATE],
  ['JSON', sample(fc.array(fc.nat())).map((list) => JSON.stringify({ list })), ['json']],
  [
    'STRUCT(a UINTEGER[], m MAP(VARCHAR, INT[]))[]',
    ['[]', '[NULL]', '[{a: [4294967295, NULL], m: {k=[], j=NULL}}, {a: [], m: {}}]'],
    ['json'],
  ],
];

t.test("every type at the ends of its range, in DuckDB's encodings", async () => {
  for (const [type, values, comparison, round] of TYPES) {
    const rows = values.map((value) => `('${value}')`).toSpliced(5, 0, '(NULL)');
    await duck.run(`CREATE OR REPLACE TABLE t AS SELECT v::${type} AS v FROM (VALUES ${rows}) AS t(v)`);
    for (const options of [
      'v1, DICTIONARY_SIZE_LIMIT 0',
      'v2, DICTIONARY_SIZE_LIMIT 0',
      'v2, DICTIONARY_SIZE_LIMIT 1000',
      'v1, DICTIONARY_SIZE_LIMIT 1000',
    ]) {
      await duck.run(`COPY t TO '${path}' (PARQUET_VERSION ${options})`);
      if (!round) await agrees(comparison, `${type} ${options}`);
      else {
        const { columns } = await upload(readFileSync(path));
        assert.deepEqual(
          columns.v.map((v) => v && round(v)),
          (await select('v'))[0].map((v) => v && v + 0).map((v) => (v === 0 ? 0 : v)),
        );
      }
    }
  }
  for (const encoding of [
    'PLAIN',
    'RLE_DICTIONARY',
    'DELTA_BINARY_PACKED',
    'DELTA_LENGTH_BYTE_ARRAY',
    'BYTE_STREAM_SPLIT',
  ]) {
    assert.ok(encodings.has(encoding), encoding);
  }
});

/** `told` is the schema that the footer gives, where the writer cannot write by that one. */
function write(schema, data, column = {}, told = schema) {
  const root = { name: 'root', num_children: 1 };
  const output = new ByteWriter();
  const writer = new ParquetWriter({ writer: output, schema: [root, ...schema] });
  writer.write({ columnData: [{ name: 'v', data, ...column }], pageSize: 256 });
  writer.schema = [root, ...told];
  for (const { meta_data: meta } of told === schema ? [] : writer.row_groups.flatMap((group) => group.columns)) {
    meta.path_in_schema = meta.path_in_schema.filter((name) => name !== 'list' && name !== 'element');
  }
  writer.finish();
  writeFileSync(path, output.getBytes());
}

t.test('the encodings that DuckDB only reads, in small pages of version 2', async () => {
  const halves = [65504, -65504, 2 ** -14, 0.5];
  const cases = [
    [{ type: 'INT32' }, integers(32n, true).map(Number), ['PLAIN', 'DELTA_BINARY_PACKED'], AS_DIGITS],
    [{ type: 'INT64' }, integers(64n, true), ['PLAIN', 'DELTA_BINARY_PACKED'], AS_DIGITS],
    [
      { type: 'INT32', converted_type: 'UINT_32' },
      integers(32n, false).map(Number),
      ['PLAIN', 'DELTA_BINARY_PACKED'],
      AS_DIGITS,
    ],
    [{ type: 'BYTE_ARRAY', converted_type: 'UTF8' }, WORDS, ['DELTA_BYTE_ARRAY', 'DELTA_LENGTH_BYTE_ARRAY'], AS_DIGITS],
    [{ type: 'BOOLEAN' }, sample(fc.boolean()), ['PLAIN', 'RLE'], ['boolean', 'v']],
    [
      { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 2, logical_type: { type: 'FLOAT16' } },
      halves,
      ['PLAIN'],
      ['number', 'v::DOUBLE'],
    ],
  ];
  for (const [element, values, names, comparison] of cases) {
    for (const encoding of names) {
      for (const repetition_type of ['REQUIRED', 'OPTIONAL']) {
        write(
          [{ name: 'v', repetition_type, ...element }],
          repetition_type === 'OPTIONAL' ? [null, ...values] : values,
          { encoding },
        );
        const label = `${JSON.stringify(element)} ${encoding} ${repetition_type}`;
        await agrees(comparison, label);
      }
    }
  }
});

t.test('required structs, and repeats that are not marked as lists', async () => {
  const node = (name, repetition_type, children) =>
    children ? { name, repetition_type, num_children: children } : { name, repetition_type, type: 'INT32' };
  const nested = [node('v', 'REQUIRED', 2), node('a', 'REQUIRED'), node('b', 'REQUIRED', 1), node('c', 'OPTIONAL')];
  write(nested, sample(fc.record({ a: fc.integer(), b: fc.record({ c: fc.option(fc.integer()) }) })));
  await agrees(['json'], 'required structs');

  // A required list of required items has the levels of a bare repeat.
  const list = (name) => [{ ...node(name, 'REQUIRED', 1), converted_type: 'LIST' }, node('list', 'REPEATED', 1)];
  const numbers = fc.array(fc.integer(), { maxLength: 3 });
  write([...list('v'), node('element', 'REQUIRED')], sample(numbers), {}, [node('v', 'REPEATED')]);
  await agrees(['json'], 'a repeated value');
  const members = [node('element', 'REQUIRED', 2), node('a', 'OPTIONAL'), ...list('b'), node('element', 'REQUIRED')];
  const records = fc.array(fc.record({ a: fc.option(fc.integer()), b: numbers }), { maxLength: 3 });
  write([...list('v'), ...members], sample(records), {}, [
    node('v', 'REPEATED', 2),
    node('a', 'OPTIONAL'),
    node('b', 'REPEATED'),
  ]);
  await agrees(['json'], 'a repeated group');
});

t.test('a variant', async (t) => {
  await duck.run(`COPY (SELECT unnest([{a: 1, b: 'x'}::VARIANT, [2]::VARIANT, NULL]) AS v) TO '${path}'`);
  t.same((await upload(readFileSync(path))).columns.v, [{ a: 1, b: 'x' }, [2], null]);
});

t.test('a date beyond the years 0000 to 9999 can be kept as text', async (t) => {
  for (const type of ['DATE', 'TIMESTAMP']) {
    const values = ['infinity', '-infinity', '12345-06-07', '2020-01-02'];
    await duck.run(`COPY (SELECT unnest(${JSON.stringify(values).replaceAll('"', "'")})::${type} AS v) TO '${path}'`);
    await t.rejects(upload(readFileSync(path)), { status: 400, message: /Row 1.*"infinity".*types=v:string/ });
    const { columns } = await upload(readFileSync(path), { target: { fields: [{ name: 'V', type: 'string' }] } });
    t.same(columns.V, ['infinity', '-infinity', '+012345-06-07T00:00:00.000Z', '2020-01-02T00:00:00.000Z']);
  }
});

t.test('DuckDB reads an export', async (t) => {
  const fields = [
    ['n', 'number', [0.1, null, -1e300]],
    ['d', 'date', [-1, null, 1_700_000_000_123]],
    ['s', 'string', ['Zoé', null, '007']],
    ['b', 'boolean', [true, null, false]],
    ['j', 'json', ['{"a":[1]}', null, '"x"']],
    ['e', null, [null, null, null]],
  ];
  writeFileSync(path, await exported('parquet', fields, { step: 2 }));
  const rows = (await duck.runAndReadAll(`FROM '${path}'`)).getRowObjectsJS();
  t.same(
    rows.map((row) => ({ ...row, d: row.d?.toISOString() ?? null, j: JSON.parse(row.j) })),
    pointsOf(fields),
  );
  t.same(
    (await select('typeof(j), typeof(d)')).map(([type]) => type),
    ['JSON', 'TIMESTAMP WITH TIME ZONE'],
  );
});

t.test('DuckDB reads any export as we do', async () => {
  const datasets = fc.sample(anyFields({ names: fc.stringMatching(/^[a-h]{1,5}$/), minLength: 1 }), {
    numRuns: 40,
    seed,
  });
  for (const fields of datasets) {
    writeFileSync(path, await exported('parquet', fields, { step: 7 }));
    const expected = fields.map(([, , values]) => values);
    const names = fields.map(([name, type]) => (type === 'date' ? `epoch_ms("${name}")::DOUBLE` : `"${name}"`));
    assert.deepEqual(await select(names.join()), expected);
  }
});
