// Half-planes and polygons on the partition tree: exact on awkward data, and sublinear where a kd-tree is not.
import assert from 'node:assert/strict';
import t from 'tap';
import { buffersOf, buildIndex, halfspace, polygon, unpackIndex, within } from '../../../dist/index/index.js';
import { HamSandwich } from '../../../dist/index/structures/ham-sandwich.js';
import { SPREADS } from '../scenario.js';
import { column, seeded } from '../seeded.js';
import { meanWork } from '../work.js';

const random = seeded(Number(process.env.SEED ?? 1));

/** Ways to draw the i-th of n points, mostly on or near the line y = 3x + 7 for x from 0 to n. */
const LAYOUTS = {
  'on the line': (i) => [i, 3 * i + 7],
  'on either side of it': (i) => [i, 3 * i + 7 + (i % 2 ? 1e-3 : -1e-3)],
  'in a thin band': (i) => [i, 3 * i + 7 + (random() - 0.5) / 100],
  'on it, among others': (i, n) => [i, 3 * i + 7 + (i % 3 ? 0 : random.int(2 * n) - n)],
  'on it, or missing a value': (i) => [i % 7 ? i : Infinity, i % 5 ? 3 * i + 7 : Infinity],
  'on a flat arc over it': (i, n) => [i, 3 * i + 7 + (i / n - 0.5) ** 2 - 0.1],
  'at a few places on it': (_, n, x = (random.int(4) * n) / 4) => [x, 3 * x + 7],
  'on a vertical line and beside it': (i, n) => [i % 5 ? n / 2 : i, random() * 3 * n],
  'in a grid': (i, n) => [((i % 128) * n) / 128, (i >> 7) * 3 * 128 + 7],
};

function pointsOf(length, draw) {
  const points = Array.from({ length }, (_, i) => draw(i, length));
  return { coordinates: [0, 1].map((axis) => column(length, (i) => points[i][axis])) };
}

/** Shapes with an edge along that line, or a hair from it. */
function shapesAlongTheLine(n) {
  return [0, 1e-4, -1e-4].flatMap((offset) => [
    halfspace([-3, 1], 7 + offset),
    halfspace([3, -1], -7 + offset),
    polygon([
      [-1, 4 + offset],
      [n, 3 * n + 7 + offset],
      [n, 0],
    ]),
    polygon([
      [n / 4, 0.75 * n + 7 + offset],
      [n, 3 * n + 7 + offset],
      [0, 3 * n],
    ]),
  ]);
}

function matchesOf(shape, [xs, ys], isLive = () => true) {
  return Array.from(xs.keys()).filter((row) => isLive(row) && shape.contains([xs[row], ys[row]]));
}

t.test('counts along a slanted line stay within n^log4(3)', async (t) => {
  const length = 2 ** 14;
  for (const [layout, draw] of Object.entries(LAYOUTS)) {
    const index = buildIndex('partition-tree', pointsOf(length, draw));
    const work = shapesAlongTheLine(length).map((shape) => meanWork(index, () => index.count(within(shape)), 1));
    // The 512 leaves are 2 × 4^4, of which a line can cross 2 × 3^4, with 5,184 points.
    t.ok(Math.max(...work) < 5184, `${layout}: work ${work}`);
  }
});

t.test('a kd-tree tests every point there', async (t) => {
  const points = pointsOf(2 ** 13, LAYOUTS['on the line']);
  const [kd, partition] = ['kd-tree', 'partition-tree'].map((name) => {
    const index = buildIndex(name, points);
    t.equal(index.count(within(halfspace([-3, 1], 7))), 2 ** 13);
    return index.meter.pointsTested;
  });
  t.same([kd, partition], [2 ** 13, 0]);
});

t.test('a boundary through the origin settles the points on it, however its products round', async (t) => {
  const values = column(2 ** 10, random);
  const index = buildIndex('partition-tree', { coordinates: [values, values] });
  t.equal(index.count(within(halfspace([Math.SQRT1_2, -Math.SQRT1_2], 0))), 2 ** 10);
  t.equal(index.meter.pointsTested, 0);
});

t.test('the cut halves both sides, whatever their slope', async (t) => {
  for (const slope of [0, 1, -0.7, 1e9, -1e-9]) {
    const xs = column(1001, () => random() ** 4).sort();
    const ys = xs.map((x) => slope * x + (random() - x * x) * (Math.abs(slope) || 1));
    const bounds = [0, 250, 500, 750, 1001];
    const found = new HamSandwich(xs, ys, new Uint32Array(1001)).cut(bounds);
    const heights = [0, 1, 2, 3].map((i) => ys.map((y, at) => y - found * xs[at]).subarray(bounds[i], bounds[i + 1]));
    const overlap = Math.max(...heights[0], ...heights[2]) - Math.min(...heights[1], ...heights[3]);
    t.ok(overlap <= 1e-12 * (Math.abs(slope) || 1), `slope ${slope}: the halves overlap by ${overlap}`);
  }
});

t.test('shapes agree with brute force, to the last rounding', async (t) => {
  const spreads = Object.values(SPREADS);
  const draws = [
    ...Object.values(LAYOUTS),
    (i) => [i / 7, i / -7],
    (i) => [i / 10, 0.7 * (i / 10) + 0.1],
    (i) => [i * 1e-310, i * -3e-310],
    (i) => [i * 1e305, i * -1e305],
    (i) => [1.7e12 + i, i / 8],
    ...spreads.map((spread, _, all, other = random.pick(all)) => (i) => [spread(random, i), other(random, i)]),
  ];
  for (const draw of draws) {
    const length = 200 + random.int(500);
    const { coordinates } = pointsOf(length, draw);
    const removed = new Set(column(length / 4, () => random.int(length)));
    const built = buildIndex('partition-tree', { coordinates });
    for (const row of removed) built.remove(row);
    const packed = built.pack();
    const index = unpackIndex(structuredClone(packed, { transfer: buffersOf(packed) }));

    const vertex = (row = random.int(length)) => coordinates.map((c) => (Number.isFinite(c[row]) ? c[row] : 0));
    const shapes = shapesAlongTheLine(length).slice(0, 4);
    for (let i = 0; i < 4; i++) {
      const [p, q] = [vertex(), vertex()];
      const normal = [q[1] / 2 - p[1] / 2, p[0] / 2 - q[0] / 2];
      shapes.push(halfspace(normal, normal[0] * p[0] + normal[1] * p[1] || 0));
      shapes.push(polygon([p, q, ...Array.from({ length: 1 + i }, () => vertex())]));
    }
    for (const shape of shapes) {
      const dimensions = random.pick([
        [0, 1],
        [0, 1],
        [1, 0],
      ]);
      const expected = matchesOf(
        shape,
        dimensions.map((i) => coordinates[i]),
        (row) => !removed.has(row),
      );
      assert.deepEqual([...index.report(within(shape, { dimensions })).sort()], expected, `${draw}`);
    }
  }
  t.pass();
});
