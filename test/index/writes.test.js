// What removes and inserts cost, in counted work and in bytes.
import assert from 'node:assert/strict';
import t from 'tap';
import {
  buildIndex,
  estimateBytes,
  everywhere,
  resolveOptions,
  structures,
  unpackIndex,
} from '../../dist/index/index.js';
import { dynamicKdTree } from '../../dist/index/structures/dynamic-kd-tree.js';
import { column, seeded, uniformPoints } from './seeded.js';
import { growthExponent, meanWork, randomBox } from './work.js';

const ALL = everywhere(2);
const none = () => uniformPoints(0, 2, seeded(1));

const INSERTS = {
  sorted: (row) => [row, row],
  reversed: (row) => [-row, row],
  equal: () => [1, 1],
  spiral: (row) => [row * Math.cos(row), row * Math.sin(row)],
};

for (const [name, pointOf] of Object.entries(INSERTS)) {
  t.test(`dynamic-kd-tree rebuilds polylogarithmically many points for each ${name} insert`, async (t) => {
    for (const length of [2 ** 11, 2 ** 15]) {
      const tree = dynamicKdTree.build(none(), resolveOptions('dynamic-kd-tree', 2));
      for (let row = 0; row < length; row++)
        tree.insert(tree.points.add(row, pointOf(row), [0]), { rebuildLimit: Infinity });
      const each = tree.pointsRebuilt / length;
      t.ok(each > 0.5 && each < 2 * Math.log2(length), `${each} points an insert at ${length}`);
    }
  });
}

t.test('dynamic-kd-tree still counts in near sqrt(n) after sorted inserts', async (t) => {
  const sizes = [2 ** 11, 2 ** 15];
  const work = sizes.map((length) => {
    const random = seeded(2);
    const index = buildIndex('dynamic-kd-tree', none(), { leafSize: 16 });
    for (let row = 0; row < length; row++) index.insert(row, [row / length, random()]);
    return meanWork(index, () => index.count(randomBox(2, 0.25, random)));
  });
  t.ok(growthExponent(sizes, work) < 0.62, `work ${work}`);
});

t.test('dynamic-kd-tree reuses the memory of removed points, and gives it back', async (t) => {
  const random = seeded(3);
  const index = buildIndex('dynamic-kd-tree', uniformPoints(4000, 2, random));
  const { kept } = estimateBytes('dynamic-kd-tree', { points: 4001, dimensions: 2, measures: 1 });
  for (let row = 4000; row < 30_000; row++) {
    index.insert(row, [row, random()], [1]);
    assert.ok(index.remove(row - 4000));
  }
  t.ok(index.bytes <= kept, `${index.bytes} bytes after a sliding window, estimated ${kept}`);
  for (let row = 26_000; row < 29_900; row++) index.remove(row);
  t.ok(index.bytes < kept / 6, `${index.bytes} bytes for the last 100 points`);
  t.same(index.aggregate(ALL, 0), { count: 100, sum: 100, min: 1, max: 1 });
});

t.test('a measure that shared a coordinate column takes values of its own on insert', async (t) => {
  const xs = column(3, (i) => i);
  const index = buildIndex('dynamic-kd-tree', { coordinates: [xs], measures: [xs] });
  index.remove(2);
  index.insert(2, [5], [100]);
  index.insert(3, [6]);
  t.same(index.aggregate({ min: [1], max: [6] }, 0), { count: 2, sum: 101, min: 1, max: 100 });
});

const sortedRows = (index) => [...index.report(ALL)].sort((a, b) => a - b);
const rowsWhere = (length, keep) => Array.from({ length }, (_, row) => row).filter(keep);

for (const name of ['kd-tree', 'dynamic-kd-tree']) {
  t.test(`${name} warms up in steps, between which it answers and takes writes`, async (t) => {
    const points = uniformPoints(20_000, 2, seeded(4));
    const index = buildIndex(name, points);
    index.warmUp().next();
    let gone = 0;
    for (const _ of index.warmUp()) {
      for (const end = gone + 50; gone < end; gone++) {
        const point = points.coordinates.map((values) => values[gone]);
        assert.ok(index.removeWithin(gone, { min: point, max: point }));
      }
      assert.equal(index.count(ALL), 20_000 - gone);
    }
    t.ok(gone > 50);
    t.equal(index.warmUp(), undefined);
    for (let row = 0; row < 10_000; row++) assert.equal(index.remove(row), row >= gone);
    t.same(
      sortedRows(index),
      rowsWhere(20_000, (row) => row >= 10_000),
    );
  });
}

for (const { name } of structures) {
  t.test(`${name} loses rows by their place or by a sweep`, async () => {
    const points = uniformPoints(3000, 2, seeded(5));
    const index = buildIndex(name, points);
    for (let row = 0; row < 3000; row += 30) {
      const point = points.coordinates.map((values) => values[row]);
      const box = { min: point, max: point };
      const outcomes = [row + 1, row, row].map((each) => index.removeWithin(each, box));
      assert.deepEqual(outcomes, [false, true, false]);
    }
    for (const _ of index.sweep((row) => row % 10 > 0));
    const left = rowsWhere(3000, (row) => row % 10 === 0 && row % 30 > 0);
    assert.deepEqual(sortedRows(index), left);
    assert.equal(index.aggregate(ALL, 0).max, Math.max(...left.map((row) => points.measures[0][row])));
  });
}

t.test('a search for one row among many equal points gives up', async (t) => {
  const index = buildIndex('kd-tree', { coordinates: [new Float64Array(20_000)] });
  const found = rowsWhere(20_000, (row) => row % 1000 === 0 && index.removeWithin(row, { min: [0], max: [0] }));
  t.ok(found.length < 10);
  t.equal(index.size, 20_000 - found.length);
});

t.test('a sweep goes on rightly when a removal between its steps shrinks the index', async (t) => {
  const index = buildIndex('dynamic-kd-tree', uniformPoints(2000, 2, seeded(6)));
  const steps = index.sweep((row) => row % 2 === 1);
  for (let i = 0; i < 20; i++) steps.next();
  for (let row = 200; row < 2000; row++) index.remove(row);
  for (const _ of steps);
  t.same(
    sortedRows(index),
    rowsWhere(200, (row) => row % 2 === 0),
  );
});

for (const name of ['dynamic-kd-tree', 'dynamic-range-tree']) {
  t.test(`${name} with headroom grows no array until it says that it is cramped`, async (t) => {
    const random = seeded(7);
    const index = unpackIndex(buildIndex(name, { ...uniformPoints(20_000, 2, random), headroom: true }).pack());
    const { bytes } = index;
    t.ok(bytes <= estimateBytes(name, { points: 20_000, dimensions: 2, measures: 1 }).kept);
    t.equal(index.warmUp(), undefined);
    for (let row = 20_000; !index.cramped; row++) index.insert(row, [random(), random()], [1]);
    t.ok(index.size > 22_000, `room for ${index.size}`);
    t.ok(index.bytes < 1.001 * bytes);
  });

  t.test(`${name} stays exact when its rebuild limit leaves it lopsided`, async (t) => {
    const index = buildIndex(name, uniformPoints(2000, 2, seeded(8)));
    index.rebuildLimit = 500;
    for (let row = 2000; row < 5000; row++) index.insert(row, [row, row], [row]);
    t.ok(index.lopsided);
    index.rebuildLimit = 0;
    for (let row = 0; row < 4900; row++) assert.ok(index.remove(row));
    t.same(
      sortedRows(index),
      rowsWhere(5000, (row) => row >= 4900),
    );
    t.same([...index.top(ALL, 0, 2, 'asc').rows], [4900, 4901]);
    t.same(index.aggregate({ min: [0, 0], max: [4901, 9999] }, 0), { count: 2, sum: 9801, min: 4900, max: 4901 });
  });
}
