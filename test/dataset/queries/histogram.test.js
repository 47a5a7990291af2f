import assert from 'node:assert/strict';
import t from 'tap';
import { seeded } from '../../index/seeded.js';
import { ask, makeView, TUNINGS } from './views.js';

/** The answer for one field, which must be the same whether or not it is a dimension. */
async function histogram(type, values, bins) {
  const rows = values.map((v, row) => ({ row, v }));
  const [indexed, filtered] = await Promise.all(
    ['v', 'row'].map(async (dimension) => {
      const view = await makeView({ row: 'number', v: type }, rows, { dimensions: [dimension] });
      return ask(view, { op: 'histogram', bins: [{ field: 'v', ...bins }] });
    }),
  );
  assert.deepEqual(indexed, filtered);
  return { edges: indexed.edges[0], counts: indexed.counts };
}

t.test('bins are half-open and the last is closed', async (t) => {
  t.same(await histogram('number', [-1, 0, 0.3, 0.7, 0.9, 1, 2, null], { min: 0, max: 1, count: 10 }), {
    edges: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1],
    counts: [1, 0, 0, 1, 0, 0, 0, 1, 0, 2],
  });
});

t.test('a point on an edge, however that was rounded, is in the bin that the edge opens', async () => {
  const random = seeded(4);
  for (let i = 0; i < 100; i++) {
    const min = (random() - 0.5) * 10 ** random.int(9);
    const bins = { min, max: min + random() + 0.01, count: 1 + random.int(50) };
    const { edges } = await histogram('number', [], bins);
    assert.deepEqual((await histogram('number', edges, bins)).counts, [...Array(bins.count - 1).fill(1), 2]);
  }
});

t.test('edges are the floats nearest to the true decimal ones', async (t) => {
  for (const [first, count, unit] of [
    [-10, 20, 'e-1'],
    [1, 999, 'e-3'],
    [40_123_456, 70, 'e-6'],
    [3, 40, 'e-300'],
    [-7, 30, 'e21'],
  ]) {
    const edges = Array.from({ length: count + 1 }, (_, i) => Number(`${first + i}${unit}`));
    const bins = { min: edges[0], max: edges[count], count };
    t.same(await histogram('number', edges.slice(0, -1), bins), { edges, counts: Array(count).fill(1) }, unit);
  }
  t.same((await histogram('number', [], { min: 0, max: 1, count: 3 })).edges, [0, 1 / 3, 2 / 3, 1]);
});

t.test('years and months as ends take in all of them', async (t) => {
  t.same(
    await histogram('date', ['2021-01-01', '2022-12-31T23:00Z', '2023-01-01'], {
      min: '2021',
      max: '2022-12',
      count: 2,
    }),
    {
      edges: ['2021-01-01T00:00:00.000Z', '2022-01-01T00:00:00.000Z', '2022-12-31T23:59:59.999Z'],
      counts: [1, 1],
    },
  );
});

t.test('ends that are left out come from the matches', async (t) => {
  t.same(await histogram('number', [2, 3, 6], { count: 2 }), { edges: [2, 4, 6], counts: [2, 1] });
  t.same(await histogram('number', [2, 3, 6], { max: 4, count: 2 }), { edges: [2, 3, 4], counts: [1, 1] });
  t.same(await histogram('number', [7, 7], { count: 2 }), { edges: [7, 7, 7], counts: [0, 2] });
  t.same(await histogram('number', [1], { min: 5, count: 1 }), { edges: [5, 5], counts: [0] });
  t.same(await histogram(null, [null], { count: 1 }), { edges: [0, 0], counts: [0] });
  t.same(await histogram('boolean', [true, false, true], { count: 2 }), { edges: [0, 0.5, 1], counts: [1, 2] });
  const most = Number.MAX_VALUE;
  t.same(await histogram('number', [-most, 0, most], { count: 2 }), { edges: [-most, 0, most], counts: [1, 2] });
});

t.test('days that are named whole divide at midnights', async (t) => {
  const moments = ['2020-01-01T23:59:59.999Z', '2020-01-02', '2020-01-02T23:59:59.999Z', '2020-01-03'];
  t.same(await histogram('date', moments, { min: '2020-01-01', max: '2020-01-02', count: 2 }), {
    edges: ['2020-01-01T00:00:00.000Z', '2020-01-02T00:00:00.000Z', '2020-01-02T23:59:59.999Z'],
    counts: [1, 2],
  });
  t.same(await histogram('date', [0, 3, 4, 10], { count: 3 }), {
    edges: ['000', '004', '007', '010'].map((millis) => `1970-01-01T00:00:00.${millis}Z`),
    counts: [2, 1, 1],
  });
});

t.test('with two fields, counts[i][j] follows the order of the bins', async (t) => {
  const view = await makeView({ x: 'number', y: 'number' }, [
    { x: 0, y: 2 },
    { x: 0, y: 3 },
    { x: 2, y: 0 },
  ]);
  const bins = [
    { field: 'y', count: 3 },
    { field: 'x', count: 2 },
  ];
  t.same(ask(view, { op: 'histogram', bins }), {
    edges: [
      [0, 1, 2, 3],
      [0, 1, 2],
    ],
    counts: [
      [0, 1],
      [0, 0],
      [2, 0],
    ],
  });
});

t.test('codes that are binned as they are fall where their values would', async () => {
  const random = seeded(Number(process.env.SEED ?? 1));
  for (let round = 0; round < 12; round++) {
    const axes = ['x', 'y'].map((field) => {
      const [base, codes] = [random.pick([0, -77, 1e12]), random.pick([2, 200, 5000, 1e6])];
      const [step, scale] = [random.pick([1, 5, 60_000]), random.pick([1, 10, 1000])];
      return { field, codes, valueAt: (code) => (base + code * step) / scale };
    });
    const draw = ({ codes, valueAt }) => (random() < 0.02 ? null : valueAt(random.int(codes)));
    const rows = Array.from({ length: 5000 }, (_, row) => ({ row, x: draw(axes[0]), y: draw(axes[1]) }));
    const dimensions = random.pick([['x', 'y'], ['row']]);
    const isDeleted = (row) => round % 2 === 1 && row % 7 === 0;
    const view = await makeView({ row: 'number', x: 'number', y: 'number' }, rows, { dimensions, isDeleted });
    for (let i = 0; i < 10; i++) {
      const bins = axes.map(({ field, codes, valueAt }) => {
        const count = 1 + random.int(40);
        const from = random.int(codes / 2) - random.pick([0, 0.3, codes]);
        const width = random.pick([Math.ceil(codes / count), (2 * codes * random()) / count]);
        return { field, count, min: valueAt(from), max: valueAt(from + count * width) };
      });
      for (const tuning of Object.values(TUNINGS)) {
        const { edges, counts } = ask(view, { op: 'histogram', bins }, tuning);
        const binOf = (value, axis) =>
          value === null || value > axis.at(-1) ? -1 : axis.slice(0, -1).findLastIndex((edge) => edge <= value);
        const expected = counts.map((line) => line.map(() => 0));
        for (const { row, x, y } of rows) {
          const [i, j] = [binOf(x, edges[0]), binOf(y, edges[1])];
          if (i >= 0 && j >= 0 && !isDeleted(row)) expected[i][j]++;
        }
        assert.deepEqual(counts, expected, JSON.stringify(bins));
      }
    }
  }
});

t.test('faulty bins are refused', async (t) => {
  const view = await makeView({ x: 'number', name: 'string' }, []);
  const refused = (bins, code, message) => t.throws(() => ask(view, { op: 'histogram', bins }), { code, message });
  refused([], 'invalid-request', /Give one or two/);
  refused([{ field: 'x', count: 0 }], 'invalid-request', /"count" is 0/);
  refused(
    [
      { field: 'x', count: 257 },
      { field: 'x', count: 256 },
    ],
    'limit-exceeded',
    /65792 bins.*65536.*--max-bins/,
  );
  refused([{ field: 'x', count: 1, min: 2, max: 1 }], 'invalid-request', /"min" 2 is above "max" 1/);
  refused([{ field: 'x', count: 1, min: 'low' }], 'invalid-value', /bins of field "x": "low"/);
  refused([{ field: 'name', count: 1 }], 'invalid-request', /type string/);
});
