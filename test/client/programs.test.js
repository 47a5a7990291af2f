// Programs in TypeScript, as users write them: each must compile under strict, and then give the right answers.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import openapiTS, { astToString } from 'openapi-typescript';
import t from 'tap';
import { openApi } from '../http/api.js';
import { compile } from './compile.js';

const url = await (await openApi(t)).listen();
const folder = t.testdir();
writeFileSync(join(folder, 'api.d.ts'), astToString(await openapiTS(new URL('../../openapi.yaml', import.meta.url))));
const { errors, modules } = await compile(folder, ['generated.ts', 'released.ts', 'typed.ts']);
const [generated, released, typed] = modules;

t.equal(errors, '', 'they compile');

t.test('a client generated from openapi.yaml works by GET and by POST', async (t) => {
  const { byGet, byPost, batch, ...rest } = await generated.run(url);
  const xs = (...values) => values.map((x) => ({ x }));
  t.has(byPost, [
    { count: 3 },
    { exists: false },
    { points: [{ x: 2, y: 20 }] },
    { fields: { x: { min: 1, max: 5 } } },
    { points: xs(5, 4, 3, 2, 1) },
    { counts: [2, 3] },
    { distances: [1, 2, 3, 4, 5] },
    { groups: [{ key: { x: 2 }, count: 2, fields: { y: { p50: 25 } } }, { key: { x: 0 } }] },
  ]);
  t.strictSame(byGet, byPost);
  t.strictSame(batch, [byPost[4]]);
  t.strictSame(rest, { point: { id: 'p/1', x: 1, y: 10 }, deleted: 2, code: 'invalid-request' });
});

t.test('a program written against the first release works', async (t) => {
  t.strictSame(await released.run(url), [1, 0, 'Oslo', 1, 2, 1, 1, 'Oslo', 'city\nOslo\n', 1]);
});

t.test('a typed dataset gives what its types say', async (t) => {
  const [march, april] = ['2024-03-01T00:00:00.000Z', '2024-04-01T00:00:00.000Z'];
  t.strictSame(await typed.run(url), {
    at: march,
    seen: march,
    note: null,
    got: april,
    narrow: { at: march, price: 300 },
    perhaps: 100,
    latest: { count: 2, max: april },
    dearest: 300,
    batch: [1, [{ id: 2 }]],
    kinds: [{ kind: 'house' }, { kind: 'flat' }],
    key: { kind: 'house', at: '2024-01-01T00:00:00.000Z' },
    figures: { 'p99.9': 300, distinct: 1 },
    page: [[{ id: 2 }], [{ key: { price: 75 }, count: 1 }]],
    bins: [1, 1],
    untyped: 1,
    deleted: 1,
  });
});
