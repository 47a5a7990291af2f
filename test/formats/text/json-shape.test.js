import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { Problem } from '../../../dist/problem.js';
import { loads, refuses, upload } from '../upload.js';

const POINTS = [
  { x: 1.5, y: 2 },
  { x: -3, y: 4 },
];
const LIST = JSON.stringify(POINTS);
const XY = { dimensions: ['x', 'y'] };

/** With or without the dimensions named, and however the bytes are split. */
async function loadsEitherWay(text, points, warns) {
  for (const settings of [{}, XY, { chunkSize: 1 }]) await loads(text, points, { ...settings, warns });
}

t.test("an API's answer is searched for its points", async () => {
  await loadsEitherWay(`{"data":{"stations":${LIST},"n":2},"ok":true}`, POINTS, [/"data.stations"/, /"n"/, /"ok"/]);
  await loadsEitherWay(`{"links":[{"rel":"next"}],"results":${LIST}}`, POINTS, [/"links"/, /array "results"/]);
  await loadsEitherWay('{"values":[["y","x"],[2,1.5],[4,-3]]}', POINTS, [/array "values"/]);
  await loadsEitherWay(`{"data":${LIST}}\n{"data":[]}\n{"data":${LIST}}`, [...POINTS, ...POINTS], [/"data"/]);
  await loads(`{"count":2,"results":${LIST}}`, POINTS, {
    ...XY,
    types: { count: 'number' },
    warns: [/"count"/, /"results"/],
  });
});

t.test('a long table is read wherever it lies', async () => {
  const xs = Array.from({ length: 30_000 }, (_, x) => x);
  const points = xs.map((x) => ({ x, y: x }));
  const forms = [
    { data: { items: points, more: false }, last: 1 },
    { x: xs, y: xs },
    { hourly: { x: { ...xs }, y: { ...xs } } },
    { ...points },
    { columns: ['x', 'y'], data: xs.map((x) => [x, x]) },
  ];
  for (const form of forms) {
    const read = await upload(JSON.stringify(form), { limits: { valueBytes: 100 }, chunkSize: 5000 });
    assert.deepEqual(read.points, points);
  }
});

t.test("a data frame's forms", async () => {
  await loadsEitherWay('{"x":[1.5,-3],"y":[2,4]}', POINTS, []);
  await loadsEitherWay('{"units":{"x":"m"},"x":[1.5,-3],"y":[2,4]}', POINTS, [/"units" is no column/]);
  await loadsEitherWay('{"x":{"0":1.5,"1":-3},"y":{"0":2,"1":4}}', POINTS, []);
  await loadsEitherWay('{"columns":["y","x"],"index":[0,1],"data":[[2,1.5],[4,-3]]}', POINTS, [/"index"/, /"data"/]);
  const labelled = POINTS.map((point, i) => ({ ...point, index: [3, 7][i] }));
  await loadsEitherWay('{"x":{"3":1.5,"7":-3},"y":{"3":2,"7":4}}', labelled, [/labels/]);
  await loadsEitherWay('{"3":{"x":1.5,"y":2},"7":{"x":-3,"y":4}}', labelled, [/labels/]);
  await refuses('{"x":[1,2],"y":[3]}', 'malformed-upload', /"x" and "y" have 2 and 1 values/);
  await refuses('{"x":{"a":1,"b":2},"y":{"b":3,"a":4}}', 'malformed-upload', /different labels/);
  await refuses('{"x":[1,"many"],"y":[3,4]}', 'invalid-value', /^Point 2, field "x"/);
});

t.test('a first record without dimensions is no wrapper for holding a list', async () => {
  for (const list of ['tags', 'points']) {
    for (const item of ['{"k":1}', '{"x":8,"y":9}']) {
      const points = [
        { name: 'a', [list]: `[${item}]`, x: null, y: null },
        { name: 'b', [list]: null, x: 1, y: 2 },
      ];
      await loadsEitherWay(`{"name":"a","${list}":[${item}]}\n{"name":"b","x":1,"y":2}\n`, points, []);
    }
    const twice = `{"name":"a","${list}":[{"k":1}]}\n`.repeat(2);
    await loads(twice, Array(2).fill({ name: 'a', [list]: '[{"k":1}]' }));
    await loads(`{"${list}":${LIST}}`, [{ [list]: LIST }], { types: { [list]: 'json' } });
  }
});

t.test('any nesting is read or refused, and alike however the bytes are split', async () => {
  const name = fc.constantFrom('x', 'y', 'points', 'features', 'data', 'columns', '0', '1', 'geometry', '$oid');
  const { object } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 4 }, fc.constantFrom('1', '"x"', '"y"', 'null'), tie('object'), tie('array')),
    array: fc.array(tie('value'), { maxLength: 2 }).map((items) => `[${items}]`),
    object: fc
      .array(fc.tuple(name, tie('value')), { maxLength: 3 })
      .map((members) => `{${members.map(([key, value]) => `"${key}":${value}`)}}`),
  }));
  const outcome = (text, settings) =>
    upload(text, settings).catch((error) => {
      assert.ok(error instanceof Problem, error);
      return error.message;
    });
  const settings = fc.constantFrom({}, XY, { dimensions: ['data.x'] });
  const texts = fc.array(object, { minLength: 1, maxLength: 3 }).map((objects) => objects.join('\n'));
  const property = fc.asyncProperty(texts, fc.nat(), settings, async (text, cut, settings) => {
    // The reader first parses once it has 64 KiB, so the blanks put that point inside the text.
    const padded = text[0] + ' '.repeat(2 ** 16 - 1 - (cut % text.length)) + text.slice(1);
    assert.deepEqual(await outcome(padded, { ...settings, chunkSize: 2 ** 16 }), await outcome(text, settings));
  });
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 500), seed: 1 });
});

t.test('a path names a value inside a nested one', async () => {
  const settings = { dimensions: ['at.lat', 'at.xy.1'] };
  const at = '{"lat":1.5,"xy":[7,8]}';
  const first = { at, 'at.lat': 1.5, 'at.xy.1': 8 };
  await loads(
    `[{"at":${at}},{"at":{}},{"at":5}]`,
    [first, ...['{}', '5'].map((at) => ({ at, 'at.lat': null, 'at.xy.1': null }))],
    settings,
  );
  await loads(`{"at":${at}}`, [first], settings);
  await loads(`{"hits":{"hits":[{"at":${at}}]}}`, [first], { ...settings, warns: [/"hits.hits"/] });
  await loads('{"a":{"b":1},"a.b":2}', [{ a: '{"b":1}', 'a.b': 2 }], { dimensions: ['a.b'] });
});

t.test("MongoDB's wrapped values become plain ones", async () => {
  const text = '{"_id":{"$oid":"65a1"},"x":{"$numberInt":"1"},"y":2,"at":{"$date":{"$numberLong":"86400000"}}}';
  const point = { _id: '65a1', x: 1, y: 2, at: '1970-01-02T00:00:00.000Z' };
  await loads(text, [point], { ...XY, warns: [/"_id"/, /"x"/, /"at"/] });
  await loads('[{"v":{"$oid":"a"}},{"v":{"b":1}}]', [{ v: '{"$oid":"a"}' }, { v: '{"b":1}' }]);
});
