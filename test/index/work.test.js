// Query work, counted over growing n. The range trees have tests of their own.
import assert from 'node:assert/strict';
import t from 'tap';
import { ball, buildIndex, closestTo, euclidean, everywhere, structures, within } from '../../dist/index/index.js';
import { column, seeded, uniformPoints } from './seeded.js';
import { growthExponent, meanWork, randomBox } from './work.js';

const SIZES = [2 ** 12, 2 ** 16];
const ALL = everywhere(2);
const KD_TREES = ['kd-tree', 'dynamic-kd-tree'];
// The first two have strips for cells, most of which a round outline crosses. The others need more points than
// these before cutting a box pays, as each count costs more than log n.
const SLOW_ON_SHAPES = [
  'projection',
  'priority-search-tree',
  'range-tree',
  'dynamic-range-tree',
  'chazelle-range-tree',
  'overmars-range-tree',
];
const random = seeded(1);
const uniform = (length) => uniformPoints(length, 2, random);
const quarter = (index) => index.count(randomBox(2, 0.25, random));

/** How work grows with n, as an exponent. */
function growth(name, pointsOf, query, options) {
  const work = SIZES.map((length) => {
    const index = buildIndex(name, pointsOf(length), options);
    return meanWork(index, () => query(index));
  });
  return growthExponent(SIZES, work);
}

function assertBetween(t, value, least, most) {
  t.ok(value >= least && value <= most, `${value} is from ${least} to ${most}`);
}

for (const name of [...KD_TREES, 'grid', 'quadtree', 'partition-tree']) {
  t.test(`${name} counts and aggregates in near sqrt(n)`, async (t) => {
    assertBetween(t, growth(name, uniform, quarter), 0.3, 0.6);
    assertBetween(
      t,
      growth(name, uniform, (index) => index.aggregate(randomBox(2, 0.25, random), 0)),
      0.3,
      0.6,
    );
  });
}

for (const name of KD_TREES) {
  t.test(`${name} stays within sqrt(n) for a thin line across awkward data`, async (t) => {
    const layouts = {
      diagonal: (n) => [column(n, (i) => i / n), column(n, (i) => i / n)],
      'a blurred diagonal': (n) => [column(n, (i) => i / n), column(n, (i) => i / n + random() / 100)],
      'x decided by y': (n) => [column(n, (i) => +(i >= n / 3)), column(n, (i) => i / n)],
      'four values': (n) => [column(n, () => random.int(2) / 2), column(n, () => random.int(2) / 2)],
      'one point': (n) => [column(n, () => 0.5), column(n, () => 0.5)],
    };
    for (const [layout, coordinatesOf] of Object.entries(layouts)) {
      for (const split of ['cycle', 'spread']) {
        const index = buildIndex(name, { coordinates: coordinatesOf(SIZES[1]) }, { split });
        const lines = (at) => [
          { min: [at, -1], max: [at, 2] },
          { min: [-1, at], max: [2, at] },
        ];
        for (const line of [0, 0.5, 1, random(), random()].flatMap(lines)) {
          const work = meanWork(index, () => index.count(line), 1);
          assert.ok(work < 12 * Math.sqrt(SIZES[1]), `${layout}, ${split}: work ${work} for ${JSON.stringify(line)}`);
        }
      }
    }
    t.pass();
  });
}

t.test('kd-tree counts in near n^(2/3) in three dimensions', async (t) => {
  const query = (index) => index.count(randomBox(3, 0.25, random));
  assertBetween(
    t,
    growth('kd-tree', (n) => uniformPoints(n, 3, random), query, { leafSize: 8 }),
    0.55,
    0.78,
  );
});

t.test('projection counts in log n in one dimension, and tests only the narrowest slab in more', async (t) => {
  const query = (index) => index.count(randomBox(1, 0.5, random));
  assertBetween(
    t,
    growth('projection', (n) => uniformPoints(n, 1, random), query),
    0.05,
    0.15,
  );
  const index = buildIndex('projection', uniformPoints(5000, 3, random));
  index.count({ min: [0.1, 0.5, 0.2], max: [0.9, 0.51, 0.7] });
  t.equal(index.meter.pointsTested, index.count({ min: [0, 0.5, 0], max: [1, 0.51, 1] }));
});

for (const open of ['high', 'low']) {
  t.test(`priority-search-tree, open ${open}, reports in log n + k`, async (t) => {
    for (const length of SIZES) {
      const index = buildIndex('priority-search-tree', uniform(length), { open });
      for (const wanted of [0, 100, 1500]) {
        for (const width of [0.4, 0.9]) {
          const depth = wanted / length / width;
          const left = random() * (1 - width);
          const [low, high] = open === 'high' ? [1 - depth, Infinity] : [-Infinity, depth];
          const box = { min: [left, low], max: [left + width, high] };
          const work = meanWork(index, () => index.report(box), 1);
          assert.ok(work <= 32 * Math.log2(length) + 3 * index.count(box), `work ${work} for ${wanted} of ${length}`);
        }
      }
    }
    t.pass();
  });
}

t.test('scan tests every point, and exists stops at the first match', async (t) => {
  const index = buildIndex('scan', uniform(20_000));
  t.equal(
    meanWork(index, () => quarter(index)),
    20_000,
  );
  t.ok(meanWork(index, () => index.exists(randomBox(2, 0.25, random))) <= 1024);
});

for (const name of [...KD_TREES, 'grid', 'quadtree', 'projection', 'priority-search-tree', 'partition-tree']) {
  t.test(`${name} finds the top of tied values, and counts, with little work after removes`, async (t) => {
    const length = SIZES[1];
    // Low rows fill every block, but hold only the losing value.
    const points = { ...uniform(length), measures: [column(length, (row) => +(row >= length / 2))] };
    const index = buildIndex(name, points);
    for (let row = 0; row < length; row += 2) index.remove(row);
    t.same(
      [...index.top(ALL, 0, 3).rows],
      [1, 3, 5].map((i) => length / 2 + i),
    );
    assertBetween(
      t,
      meanWork(index, () => index.top(ALL, 0, 10), 1),
      1,
      1000,
    );
    const strip = { min: [0.2, -Infinity], max: [0.8, Infinity] };
    assertBetween(
      t,
      meanWork(index, () => index.count(strip), 1),
      1,
      length / 10,
    );
    assertBetween(
      t,
      meanWork(index, () => index.aggregate(strip, 0), 1),
      1,
      length / 10,
    );
  });
}

for (const { name } of structures.filter(({ name }) => name !== 'scan')) {
  t.test(`${name} prunes nearest, shapes and histograms, and folds canonical subsets`, async (t) => {
    const length = SIZES[1];
    const indexes = SIZES.map((size) => buildIndex(name, uniform(size)));
    const index = indexes[1];
    const assertGrowth = (query, most) => {
      const work = indexes.map((each) => meanWork(each, () => query(each), 5));
      assertBetween(t, growthExponent(SIZES, work), -0.3, most);
    };
    assertGrowth((on) => on.nearest(ALL, closestTo(euclidean([random(), random()])), 5), 0.65);
    assertGrowth((on) => on.histogram(ALL, [{ dimension: 0, edges: Float64Array.of(0, 0.3, 0.7, 1) }]), 0.7);
    if (!SLOW_ON_SHAPES.includes(name)) {
      assertGrowth((on) => on.count(within(ball([0.5, 0.5], 0.45))), 0.8);
    }

    let steps = 0;
    const count = index.fold({ of: () => 1, combine: (a, b) => a + b + 0 * steps++ });
    const strip = { min: [0.2, -Infinity], max: [0.8, Infinity] };
    count(strip);
    index.remove(index.report(strip)[0]);
    steps = 0;
    t.equal(count(strip), index.count(strip));
    assertBetween(t, steps, 1, length / 8);
  });
}
