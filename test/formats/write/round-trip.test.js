import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { upload } from '../binary/upload.js';
import { anyFields, exported, pointsOf } from './tables.js';

/** Names as a dataset holds them: in NFC, and not blank. */
const names = fc
  .oneof(fc.string({ unit: 'binary' }), fc.constantFrom('__proto__', 'constructor', 'x', 'y', 'date', 'points'))
  .map((name) => name.normalize())
  .filter((name) => name.trim() !== '');
const step = fc.integer({ min: 1, max: 13 });
const dimensions = ['the dimension'];
const anyDataset = (minLength) =>
  anyFields({ names, minLength }).map((fields) => [
    [dimensions[0], 'number', fields[0][2].map((_, i) => i)],
    ...fields,
  ]);
const typesOf = (fields) => fields.map(([, type]) => type);

for (const format of ['arrow', 'parquet']) {
  t.test(`an export as ${format} makes the same points and types in a new dataset`, async (t) => {
    const property = fc.asyncProperty(anyDataset(0), step, async (fields, step) => {
      const { points, types } = await upload(await exported(format, fields, { step }), { target: { dimensions } });
      assert.deepEqual(points, pointsOf(fields));
      assert.deepEqual(types, typesOf(fields));
    });
    await t.resolves(fc.assert(property, { numRuns: 150 }));
  });
}

t.test("the dataset's own types win over those of an Arrow export", async (t) => {
  const file = await exported('arrow', [['zip', 'number', [501]]]);
  const { columns } = await upload(file, { target: { fields: [{ name: 'ZIP', type: 'string' }] } });
  t.strictSame(columns, { ZIP: ['501'] });
});

t.test('an NDJSON export makes the same points in a dataset with the same types', async (t) => {
  const property = fc.asyncProperty(anyDataset(1), step, async (fields, step) => {
    const target = { dimensions, fields: fields.map(([name, type]) => ({ name, type })) };
    const { points, types } = await upload(await exported('ndjson', fields, { step }), { target });
    assert.deepEqual(points, pointsOf(fields));
    assert.deepEqual(types, typesOf(fields));
  });
  await t.resolves(fc.assert(property, { numRuns: 150 }));
});

t.test('strings that look like something else come back as strings in a new dataset', async () => {
  const lookalikes = ['12', '-1.50', '007', '1,234', '$5', 'NA', 'NULL', 'inf', 'true', 'word', '40.5N', '1e3', null];
  lookalikes.push('2024-01-31', '2024-01-31T00:00:00.000Z', '03/04/1950', 'Jan 5, 2024', '9007199254740993');
  const values = fc.array(fc.constantFrom(...lookalikes), { minLength: 3, maxLength: 3 });
  const property = fc.asyncProperty(values, values, fc.integer({ min: 1, max: 3 }), async (placed, plain, step) => {
    const fields = [
      ['x', 'string', placed],
      ['y', 'number', [1, 2, 3]],
      ['plain', 'string', plain],
      ['empty', 'date', [null, null, null]],
    ];
    const file = await exported('ndjson', fields, { step, dimensions: ['x', 'y'] });
    assert.deepEqual(String(file).trim().split('\n').map(JSON.parse), pointsOf(fields));
    assert.deepEqual((await upload(file)).points, pointsOf(fields));
  });
  await fc.assert(property, { numRuns: 1500, seed: 1 });
});

t.test('a GeoJSON export whose ids repeat the key comes back without them', async (t) => {
  const fields = [['code', 'string', ['a', 'b', 'c']], ...PLACES.slice(1)];
  t.strictSame((await upload(await exported('geojson', fields, { key: 'code' }))).points, pointsOf(fields));
});

const PLACES = [
  ['id', 'number', [1, 2, 3]],
  ['latitude', 'number', [40.922326, -33.8688, null]],
  ['longitude', 'number', [-72.637078, 1e-7, 1e21]],
  ['zip', 'string', ['00501', '10001', null]],
  ['note', 'string', ['=1+1', 'Zoé said "a,b"\nand left', null]],
  ['seen', 'date', [-1, 1_700_000_000_123, null]],
  ['open', 'boolean', [true, null, false]],
];

for (const format of ['ndjson', 'csv', 'geojson', 'arrow', 'parquet']) {
  t.test(`ordinary points come back from ${format} with no option`, async (t) => {
    const { points } = await upload(await exported(format, PLACES, { key: 'id' }));
    t.strictSame(points, pointsOf(PLACES));
  });
}
