import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import lz4 from 'lz4js';
import t from 'tap';
import { refusesEveryCut, survivesDamage, upload } from './upload.js';

const ipc = (vectors, format = 'stream') => arrow.tableToIPC(new arrow.Table(vectors), format);
const child = (name, type) => new arrow.Field(name, type, true);

async function read(vector, options) {
  const result = await upload(ipc({ v: vector }), options);
  return { ...result, values: result.columns.v };
}

const column = (type, values, options) => read(arrow.vectorFromArray(values, type), options);
const raw = (type, data, length = data.length) => read(arrow.makeVector(arrow.makeData({ type, data, length })));

function sample(rows) {
  const points = Array.from({ length: rows }, (_, i) => ({
    id: i,
    name: i % 3 > 0 ? `é${i % 4}` : null,
    even: i % 2 === 0,
    pair: [i, i / 2],
  }));
  const types = {
    id: new arrow.Int32(),
    name: new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()),
    even: new arrow.Bool(),
    pair: new arrow.List(child('item', new arrow.Float64())),
  };
  const vectorOf = ([name, type]) => [
    name,
    arrow.vectorFromArray(
      points.map((point) => point[name]),
      type,
    ),
  ];
  const table = new arrow.Table(Object.fromEntries(Object.entries(types).map(vectorOf)));
  return { points, table: table.slice(0, 11).concat(table.slice(11)) };
}

/** As pandas saves Feather: a file whose buffers are LZ4 frames. */
function compressed(table) {
  flechette.setCompressionCodec(flechette.CompressionType.LZ4_FRAME, { encode: (bytes) => lz4.compress(bytes) });
  const codec = flechette.CompressionType.LZ4_FRAME;
  return flechette.tableToIPC(flechette.tableFromIPC(arrow.tableToIPC(table)), { format: 'file', codec });
}

t.test('streams, files and compressed files of several batches', async (t) => {
  const { points, table } = sample(3000);
  for (const bytes of [arrow.tableToIPC(table, 'stream'), arrow.tableToIPC(table, 'file'), compressed(table)]) {
    const result = await upload(bytes);
    assert.deepEqual(result.points, points);
    t.same([result.types, result.warnings], [['number', 'string', 'boolean', 'json'], '']);
  }
});

t.test('the flights of vega-datasets', async (t) => {
  const file = readFileSync(new URL('../data/flights-200k.arrow', import.meta.resolve('vega-datasets')));
  const { points } = await upload(file);
  const matches = points.filter(({ distance, time }) => distance >= 500 && distance <= 1000 && time >= 6 && time < 12);
  t.same(
    [points.length, matches.length, matches.reduce((sum, { delay }) => sum + delay, 0)],
    [200_000, 23_389, 62_328],
  );
});

t.test('numbers', async (t) => {
  t.strictSame((await column(new arrow.Int64(), [-5n, null])).values, [-5, null]);
  t.strictSame((await column(new arrow.Uint64(), [1n, 2n ** 64n - 1n])).values, ['1', '18446744073709551615']);
  t.strictSame((await column(new arrow.Float32(), [0.1, -112.0741, Number.NaN])).values, [0.1, -112.0741, null]);
  t.strictSame((await column(new arrow.Float16(), [1.5])).values, [1.5]);
  const words = new Uint32Array(BigInt64Array.of(-7n, -1n, 123456789012345678n, 0n).buffer);
  t.strictSame((await raw(new arrow.Decimal(2, 38, 128), words, 2)).values, [-0.07, 1234567890123456.8]);
});

t.test('timestamps of every unit', async (t) => {
  for (const [unit, perSecond] of [1n, 10n ** 3n, 10n ** 6n, 10n ** 9n].entries()) {
    const { values, warnings } = await raw(new arrow.Timestamp(unit, 'Asia/Tokyo'), BigInt64Array.of(-perSecond));
    t.same([values, warnings], [['1969-12-31T23:59:59.000Z'], '']);
  }
  const fine = await raw(new arrow.TimestampNanosecond(), BigInt64Array.of(1_700_000_000_999_999_999n, -1n));
  t.same(fine.values, ['2023-11-14T22:13:20.999Z', '1969-12-31T23:59:59.999Z']);
  t.match(fine.warnings, /millisecond/);
});

t.test('dates, times and durations', async (t) => {
  t.same((await raw(new arrow.DateDay(), Int32Array.of(-1))).values, ['1969-12-31T00:00:00.000Z']);
  t.same((await column(new arrow.DateMillisecond(), [new Date(864e5)])).values, ['1970-01-02T00:00:00.000Z']);
  t.same((await raw(new arrow.TimeSecond(), Int32Array.of(3723))).values, ['01:02:03']);
  t.same((await raw(new arrow.DurationSecond(), BigInt64Array.of(-2n, 0n))).values, [-2000, 0]);
  const duration = await raw(new arrow.DurationNanosecond(), BigInt64Array.of(1_500_000n));
  t.same(duration.values, [1.5]);
  t.match(duration.warnings, /milliseconds/);
});

t.test('text and bytes', async (t) => {
  t.strictSame((await column(new arrow.LargeUtf8(), ['00501', 'e\u0301', null])).values, ['00501', 'é', null]);
  const long = ['twelve bytes', 'more than twelve bytes', null];
  t.strictSame((await column(new arrow.Utf8View(), long)).values, long);
  const binary = await column(new arrow.Binary(), [Uint8Array.of(255)]);
  t.same(binary.values, ['/w==']);
  t.match(binary.warnings, /base64/);
  t.same((await column(new arrow.Null(), [null])).types, [null]);
});

t.test('nested values become JSON, with their exact digits', async (t) => {
  const struct = new arrow.Struct([child('id', new arrow.Int64()), child('at', new arrow.TimestampMillisecond())]);
  const { json } = await column(struct, [{ id: 9007199254740993n, at: 0 }, null]);
  t.equal(json, '[{"v":{"id":9007199254740993,"at":"1970-01-01T00:00:00.000Z"}},{"v":null}]');
  const entries = new arrow.Struct([child('key', new arrow.Int32()), child('value', new arrow.Utf8())]);
  t.same((await column(new arrow.Map_(child('entries', entries)), [new Map([[1, 'a']])])).values, [{ 1: 'a' }]);
  const pair = new arrow.FixedSizeList(2, child('item', new arrow.Float32()));
  t.same((await column(pair, [[0.1, 2], null])).values, [[0.1, 2], null]);
});

t.test('run-end encoding and unions', async (t) => {
  const { int32, utf8, runEndEncoded, union, UnionMode } = flechette;
  const data = { runs: ['a', 'a', null, 'b'], either: [1, 'x', 2, 'y'] };
  const either = union(UnionMode.Dense, [int32(), utf8()], null, (value) => +(typeof value === 'string'));
  const table = flechette.tableFromArrays(data, { types: { runs: runEndEncoded(int32(), utf8()), either } });
  t.strictSame((await upload(flechette.tableToIPC(table, {}))).columns, {
    runs: data.runs,
    either: ['1', 'x', '2', 'y'],
  });
});

t.test('limits hold after decompression', async (t) => {
  const file = compressed(new arrow.Table({ v: arrow.makeVector(new Float64Array(200_000)) }));
  t.ok(file.length < 100_000);
  await t.rejects(upload(file, { limits: { uploadBytes: 10 ** 6 } }), { status: 413, message: /uncompressed/ });
  await t.rejects(upload(file, { memory: 10 ** 6 }), { status: 507 });
  const list = new arrow.List(child('item', new arrow.Int32()));
  await t.rejects(column(list, [Array(999).fill(0)], { limits: { valueBytes: 500 } }), { message: /--max-value/ });
});

t.test('a count that is one too low loses no batch and no column', async (t) => {
  for (const format of ['file', 'stream']) {
    const bytes = Buffer.from(arrow.tableToIPC(sample(12).table, format));
    for (let at = 8; at + 4 <= bytes.length; at += 4) {
      const count = bytes.readInt32LE(at);
      if (count < 1 || count > 4) continue;
      const result = await upload(Buffer.from(bytes).fill(count - 1, at, at + 1)).catch((error) => error);
      if (result instanceof Error) assert.equal(result.status, 400);
      else assert.deepEqual([result.points.length, result.types.length], [12, 4]);
    }
    t.equal((await upload(bytes)).points.length, 12);
  }
});

t.test('a stream may end without its end marker, as the format allows', async (t) => {
  const stream = arrow.tableToIPC(sample(12).table, 'stream');
  const { points, warnings } = await upload(stream.subarray(0, -8));
  t.strictSame(points, (await upload(stream)).points);
  t.match(warnings, /no end marker/);
});

t.test('a cut or damaged file never loads in part unnoticed', async (t) => {
  const { table } = sample(40);
  const stream = arrow.tableToIPC(table, 'stream');
  for (const bytes of [stream, arrow.tableToIPC(table, 'file'), compressed(table)]) {
    await t.resolves(refusesEveryCut(bytes, 'arrow', bytes === stream ? 1 : 13));
    await t.resolves(survivesDamage(bytes, 'arrow', ({ points }) => assert.equal(points.length, 40)));
  }
  await t.rejects(upload(Buffer.concat([stream, stream])), { status: 400, message: /more bytes follow/ });
});
