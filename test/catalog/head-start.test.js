// A large upload's points are laid out while it is still being read, and the dataset is the one that one thread makes.
import assert from 'node:assert/strict';
import t from 'tap';
import { DEFAULT_INDEX } from '../../dist/dataset/schema.js';
import { buildSegments } from '../../dist/dataset/segments/build-memory.js';
import { TestHost } from '../dataset/harness.js';
import { seeded } from '../index/seeded.js';
import { open, until, upload } from './open.js';

const random = seeded(1);
const rows = Array.from({ length: 66_000 }, (_, id) => ({
  id,
  half: id >> 1,
  x: random(),
  y: random.int(300),
  gappy: id % 9 === 0 ? '' : random(),
  kind: `k${random.int(9)}`,
}));
const text = `${Object.keys(rows[0])}\n${rows.map((row) => `${Object.values(row)}\n`).join('')}`;

const catalog = await open(t, { workers: 2 });
let seen;
const { parse } = catalog.uploads;
catalog.uploads.parse = async (...args) => {
  const parsed = await parse.apply(catalog.uploads, args);
  seen.early = seen.layouts;
  return parsed;
};
const { builders } = catalog.context;
const { run } = builders;
builders.run = (job, input, options) => {
  seen.layouts += Number(job === 'split' && 'coordinates' in input);
  return run.call(builders, job, input, options);
};

const cases = [
  [{ dimensions: ['x', 'y'] }, { early: 1, layouts: 1 }],
  [
    { dimensions: ['gappy', 'x'], options: { leafSize: 7, split: 'spread' } },
    { early: 1, layouts: 1 },
  ],
  [
    { dimensions: ['y', 'gappy'], structure: 'compact-range-tree' },
    { early: 1, layouts: 1 },
  ],
  [
    { dimensions: ['id', 'y'], key: 'id' },
    { early: 1, layouts: 1 },
  ],
  [
    { dimensions: ['x', 'y'], key: 'half' },
    { early: 1, layouts: 2 },
  ],
  [{ dimensions: ['kind', 'x'] }, { early: 0, layouts: 1 }],
  [
    { dimensions: ['x', 'gappy'], structure: 'grid' },
    { early: 0, layouts: 0 },
  ],
];
for (const [settings, expected] of cases) {
  t.test(JSON.stringify(settings), async (t) => {
    seen = { early: 0, layouts: 0 };
    await upload(catalog, 'a', text, settings);
    t.strictSame(seen, expected);
    t.equal(catalog.stats().memory.reserved, 0);
    const kept = settings.key === 'half' ? rows.filter(({ id }) => id % 2 === 1) : rows;
    for (let boxes = 0; boxes < 10; boxes++) {
      const [a, b] = [random.pick(kept), random.pick(kept)];
      const sides = settings.dimensions.map((name) => [
        name,
        [a[name] || 0, b[name] || 0].sort((p, q) => (p < q ? -1 : 1)),
      ]);
      const inside = kept.filter((row) =>
        sides.every(([name, [low, high]]) => row[name] !== '' && row[name] >= low && row[name] <= high),
      );
      const query = { op: 'aggregate', box: Object.fromEntries(sides), fields: ['y', 'half'], ops: ['sum'] };
      const { count, fields } = await catalog.get('a').query(query);
      const sum = (name) => inside.reduce((total, row) => total + row[name], 0);
      assert.deepEqual([count, fields.y.sum ?? 0, fields.half.sum ?? 0], [inside.length, sum('y'), sum('half')]);
    }
    await catalog.drop('a');
  });
}

t.test('an upload that is refused after its layout has begun leaves nothing', async (t) => {
  // A parser's error could otherwise overtake its coordinates.
  const { parsers } = catalog;
  const { run } = parsers;
  parsers.run = (...args) => run.apply(parsers, args).finally(() => until(() => seen.layouts > 0));
  t.teardown(() => Object.assign(parsers, { run }));
  const late = { dimensions: ['x', 'y'], types: [['kind', 'number']] };
  for (const [settings, message] of [
    [late, /field "kind"/],
    [{ dimensions: ['x', 'y'], measures: ['kind'] }, /kind/],
  ]) {
    seen = { early: 0, layouts: 0 };
    await t.rejects(upload(catalog, 'b', text, settings), message);
    t.equal(seen.layouts, 1);
    t.equal(catalog.stats().memory.reserved, 0);
  }
  t.strictSame(await catalog.list(), []);
});

t.test('of two faults, the one in the earlier field is named, though the other is in a dimension', async (t) => {
  const lines = rows.map(({ id, x, y }) => `${id === 5 ? 'bad' : id},${id === 9 ? 'worse' : x},${y}\n`);
  const settings = { dimensions: ['x', 'y'], types: [['id', 'number']] };
  await t.rejects(upload(catalog, 'c', `id,x,y\n${lines.join('')}`, settings), /Line 7, field "id"/);
});

t.test('a layout is given up with a build that is refused', async (t) => {
  const host = new TestHost();
  host.budget = 0;
  const headStart = { take: () => new Promise(() => {}), abandon: t.captureFn(() => {}) };
  const schema = { ...DEFAULT_INDEX, fields: [], dimensions: ['x'], measures: [] };
  const slices = [{ segment: {}, slots: new Uint32Array(70_000) }];
  await t.rejects(buildSegments({ host, schema, headStart }, slices), { code: 'out-of-memory' });
  t.equal(headStart.abandon.calls.length, 1);
});
