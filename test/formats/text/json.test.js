import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { Problem } from '../../../dist/problem.js';
import { loads, refuses, upload } from '../upload.js';

const POINTS = [
  { x: 1.5, y: 2 },
  { x: -3, y: 4 },
];
const [A, B] = POINTS.map((point) => JSON.stringify(point));
const XY = { dimensions: ['x', 'y'] };
const values = (list) => `[${list.map((value) => `{"v":${value}}`)}]`;
const gives = (list, expected, settings) =>
  loads(
    values(list),
    expected.map((v) => ({ v })),
    settings,
  );

t.test('every way to wrap points', async () => {
  const forms = [
    `[${A},${B}]`,
    JSON.stringify(POINTS, null, '\t'),
    `${A}\r\n\r\n${B}`,
    `${A}${B}`,
    `\ufeff${A}\n\ufeff${B}\n`,
    `{"points":[${A},${B}]}`,
    `{"points":[${A}]}\n{"points":[${B}]}`,
    '[[1.5,2],[-3,4]]',
    '{"points":[[1.5,2],[-3,4]]}',
    '[1.5,2]\n[-3,4]\n',
    '[["x","y"],[1.5,2],[-3,4]]',
    `[${A},${B},]`,
  ];
  for (const text of forms) await loads(text, POINTS, XY);
  await loads(A, [POINTS[0]]);
  for (const text of ['[]', '{"points":[]}']) await loads(text, [], XY);
  await loads(`{"total":2,"data":[${A},${B}]}`, POINTS, { warns: [/"total".*skipped/, /taken from the array "data"/] });
  await loads(`\`\`\`json\n// two\n[${A}, /* and */ ${B}]\n\`\`\`\n`, POINTS, { warns: [/comments/] });
});

t.test('a point may have a field called points, or one that holds objects', async () => {
  await loads('{"points":[[0,0]],"x":1,"y":2}', [{ points: '[[0,0]]', x: 1, y: 2 }]);
  await loads('{"id":"a","tags":[{"b":1}]}', [{ id: 'a', tags: '[{"b":1}]' }], { key: 'id' });
});

t.test('a wrapper longer than any value is streamed', async (t) => {
  const { points } = await upload(`{"points":[${Array(20_000).fill(A)}]}`, {
    limits: { valueBytes: 100 },
    chunkSize: 5000,
  });
  t.equal(points.length, 20_000);
});

t.test('records that differ', async () => {
  await loads('[{"a":1},{"b":"x","a":null},{}]', [
    { a: 1, b: null },
    { a: null, b: 'x' },
    { a: null, b: null },
  ]);
  await loads('[{"a":1},{"A ":2}]', [{ a: 1 }, { a: 2 }], { warns: [/one field/] });
  await loads('[{"a":1},{"A":2,"a":null}]', [
    { a: 1, A: null },
    { a: null, A: 2 },
  ]);
  await loads('{"a":1,"\\u0061":2}', [{ a: 2 }], { warns: [/"a" twice/] });
  await loads('{"__proto__":{"admin":true}}', [JSON.parse('{"__proto__":"{\\"admin\\":true}"}')]);
  await loads('{"w":1}', [{ w: 1 }], { ...XY, warns: [/nothing for the dimensions "x", "y"/] });
  await refuses('{}', 'unknown-field', /nothing for the dimensions/, XY);
});

t.test('a string stays a string, unless it is an ISO date or its field says otherwise', async () => {
  await gives(['"NA"', '"true"', '" a "', '"1/2/2020"'], ['NA', 'true', ' a ', '1/2/2020']);
  await gives(['"NA"'], ['NA']);
  await gives(['"Jan 2, 2020"'], ['Jan 2, 2020'], { warns: [/types=v:date/] });
  await gives(['"123"'], ['123'], { warns: [/in quotes.*types=v:number/] });
  await gives(['"123"', '"NA"'], [123, null], { types: { v: 'number' } });
  await gives(['"40.5"', '"-73"'], [40.5, -73], { dimensions: ['v'], warns: [/read as numbers/] });
  await gives(['1', '"2"', '"n/a"', 'NaN'], [1, 2, null, null], { warns: [/Point 2.*read as numbers/] });
  await gives(['"2020-01-02"', '"2020-01-02T03:00+01:00"'], ['2020-01-02T00:00:00.000Z', '2020-01-02T02:00:00.000Z']);
  await gives(['"31/01/2020"'], ['2020-01-31T00:00:00.000Z'], { dimensions: ['v'] });
  await gives(['1580428800000'], ['2020-01-31T00:00:00.000Z'], { types: { v: 'date' } });
  await gives(['1990'], ['1970-01-01T00:00:01.990Z'], { types: { v: 'date' }, warns: [/milliseconds since 1970/] });
  await gives(['1.50', 'true', '"2020-01-02"'], ['1.50', 'true', '2020-01-02'], { types: { v: 'string' } });
  await gives(['1.234'], [1.234], { overrides: { decimal: ',' } });
  await gives(['"a\\ud800"'], ['a\ufffd'], { warns: [/surrogate/] });
});

t.test('numbers keep their digits', async () => {
  await gives(
    ['1e2', '-0', '1E-400', '0.1234567890123456789012345'],
    [100, 0, 0, Number('0.1234567890123456789012345')],
  );
  await gives(['1', '9007199254740993'], ['1', '9007199254740993'], { warns: [/more digits/] });
  await gives(
    ['{ "id": 9007199254740993, "a": [NaN, "x ,]", ] }', '1', '"s"'],
    ['{"id":9007199254740993,"a":[null,"x ,]"]}', '1', '"s"'],
  );
  await refuses(values(['9007199254740993']), 'invalid-value', /more digits/, { types: { v: 'number' } });
  for (const value of ['1e999', '-Infinity', '[Infinity]'])
    await refuses(values(['1', value]), 'invalid-value', /^Point 2, field "v".*finite/);
});

t.test('faults are named, with their place', async () => {
  await refuses(`[\n${A},\n{"x":"lots"}]`, 'invalid-value', /^Point 2 \(line 3\), field "x": "lots"/, XY);
  await refuses(`${A}\n\n{"x":[1]}`, 'invalid-value', /^Line 3, field "x": "\[1\]" is a nested value/, XY);
  await refuses(`${A}\n{'x':1}`, 'malformed-upload', /^Line 2: expected a name in double quotes/);
  await refuses(`[${A},null]`, 'malformed-upload', /expected a point/);
  await refuses('{"x":01}', 'malformed-upload', /expected a value, but found "01}"/);
  await refuses('[[1,2],[3]]', 'malformed-upload', /^Point 2 has 1 values/, XY);
  await refuses('[[1,2]]', 'malformed-upload', /dimensions=x,y/);
  await refuses('{"points":5}', 'malformed-upload', /must be an array/);
});

t.test('JSON that is cut anywhere is refused', async () => {
  const text = '{"points":[{"x":-1.5e3,"y":null,"s":"\\u00e9é","n":{"a":[true]}},[1,2]]}';
  const bytes = Buffer.from(text);
  for (let length = 1; length < bytes.length; length++) {
    await refuses(bytes.subarray(0, length), 'malformed-upload', /^Line 1: /, XY);
  }
});

t.test('a value is accepted exactly if JSON.parse accepts it, and means the same', async () => {
  const damage = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom('', ...'"\\{}[]:0-.e tu\n'));
  const property = fc.asyncProperty(
    fc.json({ maxDepth: 3, stringUnit: 'binary' }),
    damage,
    async (json, [where, cut, put]) => {
      const at = where % (json.length + 1);
      const text = `{"x":1,"y":2,"v":[${json.slice(0, at)}${put}${json.slice(at + cut)}]}`.toWellFormed();
      let expected;
      try {
        expected = JSON.parse(text).v;
      } catch {
        if (!/,\s*[\]}]/.test(text)) await assert.rejects(upload(text), Problem);
        return;
      }
      assert.deepEqual(JSON.parse((await upload(text)).points[0].v), expected);
    },
  );
  await fc.assert(property, { numRuns: 3000, seed: 1 });
});
