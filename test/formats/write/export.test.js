import assert from 'node:assert/strict';
import { RecordBatchReader, tableFromIPC } from 'apache-arrow';
import fc from 'fast-check';
import { parquetMetadata } from 'hyparquet';
import t from 'tap';
import { EXPORT_FORMATS } from '../../../dist/formats/types.js';
import { exportFields, writeExport } from '../../../dist/formats/write/export.js';
import { anyFields, exported, pointsOf, sourceOf } from './tables.js';

const step = fc.integer({ min: 1, max: 13 });
const numbers = (columns) => Object.entries(columns).map(([name, values]) => [name, 'number', values]);
const csv = async (fields) => String(await exported('csv', fields));
const features = async (fields, options) => JSON.parse(await exported('geojson', fields, options)).features;
const geometries = async (columns, options) => (await features(numbers(columns), options)).map((f) => f.geometry);

t.test('NDJSON has a line for each point, however the tables are cut', async (t) => {
  const property = fc.asyncProperty(anyFields(), step, async (fields, step) => {
    const lines = String(await exported('ndjson', fields, { step })).split('\n');
    assert.equal(lines.pop(), '');
    assert.deepEqual(lines.map(JSON.parse), pointsOf(fields));
  });
  await t.resolves(fc.assert(property));
});

t.test('the reference Arrow library reads the same values', async (t) => {
  const names = fc.stringMatching(/^[a-zé_ "]{1,9}$/);
  const property = fc.asyncProperty(anyFields({ names }), step, async (fields, step) => {
    const table = tableFromIPC(await exported('arrow', fields, { step }));
    const types = { number: 'Float64', date: 'Timestamp<MILLISECOND, UTC>', boolean: 'Bool', null: 'Null' };
    // Its decoder drops a byte-order mark at the start of a value.
    const decoded = (value) => (typeof value === 'string' ? value.replace(/^\ufeff/, '') : value);
    assert.deepEqual(
      table.schema.fields.map(({ name, type }, i) => [name, String(type), [...table.getChildAt(i)]]),
      fields.map(([name, type, values]) => [name, types[type] ?? 'Utf8', values.map(decoded)]),
    );
  });
  await t.resolves(fc.assert(property));
});

t.test('CSV', async (t) => {
  const fields = [
    ['n', 'number', [-1.5, null]],
    ['at', 'date', [0, null]],
    ['ok', 'boolean', [true, null]],
    ['a,b', 'string', ['say "hi"\nthen', null]],
    ['j', 'json', ['{"a":1}', '-2']],
    ['none', null, [null, null]],
  ];
  const rows = '-1.5,1970-01-01T00:00:00.000Z,true,"say ""hi""\nthen","{""a"":1}",\n,,,,-2,\n';
  t.equal(await csv(fields), `n,at,ok,"a,b",j,none\n${rows}`);
  t.equal(await csv([['x', 'number', []]]), 'x\n', 'no points still give a header');
  t.equal(await csv([['x', 'number', [null, 1]]]), 'x\n""\n1\n', 'a lone missing value is not an empty line');
});

t.test('CSV text cannot run as a formula', async (t) => {
  const cells = [
    ['=1+1', "'=1+1"],
    ['+1', "'+1"],
    ['-1', "'-1"],
    ['@A1', "'@A1"],
    ['＝1', "'＝1"],
    ['\t=1', `"'\t=1"`],
    ['\r=1', `"'\r=1"`],
    ['  =1', `"'  =1"`],
    ['=A("b")', `"'=A(""b"")"`],
    ['a;=1', '"a;=1"'],
    ['a=1', 'a=1'],
    [' ', '" "'],
  ];
  const text = await csv([['=name', 'string', cells.map(([value]) => value)]]);
  t.same(text.split('\n'), ["'=name", ...cells.map(([, cell]) => cell), '']);
});

t.test('a GeoJSON feature has the key as its id, longitude first, and every field', async (t) => {
  const fields = [...numbers({ _id: [7], Lat: [33], lng: [-112] }), ['name', 'string', ['Phoenix']]];
  const geometry = { type: 'Point', coordinates: [-112, 33] };
  t.strictSame(await features(fields), [{ type: 'Feature', id: 7, geometry, properties: pointsOf(fields)[0] }]);
  t.notOk('id' in (await features([...fields, ['id', 'number', [1]]]))[0], 'no id where a field has that name');
  t.strictSame(await features(numbers({ lat: [], lon: [] })), []);
});

t.test('GeoJSON geometry', async (t) => {
  const point = (...coordinates) => ({ type: 'Point', coordinates });
  const raised = { latitude: [1, 1, null], longitude: [2, 2, 2], elevation: [3, null, 3] };
  t.strictSame(await geometries(raised, { step: 2 }), [point(2, 1, 3), point(2, 1), null]);
  t.strictSame(await geometries({ y: [1], x: [2], z: [3] }, { dimensions: ['y', 'x'] }), [point(2, 1)]);

  const ring = (west, east) => JSON.parse(`[[[${west},0],[${east},0],[${east},5],[${west},5],[${west},0]]]`);
  const sides = { west: [1, 170, null], south: [0, 0, null], east: [2, -170, null], north: [5, 5, null] };
  t.strictSame(await geometries({ ...sides, lat: [null, null, 8], lon: [null, null, 9] }), [
    { type: 'Polygon', coordinates: ring(1, 2) },
    { type: 'MultiPolygon', coordinates: [ring(170, 180), ring(-180, -170)] },
    point(9, 8),
  ]);
});

t.test('GeoJSON without a place is refused before any byte', async (t) => {
  const flights = sourceOf(numbers({ distance: [1], time: [2] }), { dimensions: ['distance', 'time'] });
  t.throws(() => writeExport('geojson', flights), { status: 400, message: /latitude and longitude.*"distance"/ });

  const { schema } = sourceOf(numbers({ lat: [1], lon: [2], size: [3] }));
  const chunks = writeExport('geojson', { ...sourceOf(numbers({ size: [3] })), schema });
  await t.rejects(chunks.next(), { status: 400, message: /"lon", "lat"/ });
  t.same(exportFields('geojson', schema, ['size', 'LAT']), ['size', 'LAT', 'lon']);
  t.same(exportFields('csv', schema, ['size']), ['size']);
});

t.test('a large table leaves in small chunks, with turns of the event loop between', async (t) => {
  const values = Array.from({ length: 150_000 }, (_, row) => row / 7);
  const source = sourceOf(numbers({ lat: values, lon: values }), { step: values.length });
  const count = {
    ndjson: (bytes) => String(bytes).split('\n').length - 1,
    csv: (bytes) => String(bytes).split('\n').length - 2,
    geojson: (bytes) => JSON.parse(bytes).features.length,
    arrow: (bytes) => [...RecordBatchReader.from(bytes)].reduce((rows, batch) => rows + batch.numRows, 0),
    parquet: (bytes) => Number(parquetMetadata(new Uint8Array(bytes).buffer).num_rows),
  };
  for (const format of EXPORT_FORMATS) {
    const chunks = [];
    let turns = 0;
    for await (const chunk of writeExport(format, source)) {
      chunks.push(chunk);
      setImmediate(() => turns++);
    }
    t.ok(Math.max(...chunks.map((chunk) => chunk.length)) < 1.1 * 2 ** 20, `${format}: chunk size`);
    t.ok(turns >= chunks.length - 1, `${format}: turns`);
    t.equal(count[format](Buffer.concat(chunks)), values.length, `${format}: points`);
  }
});
