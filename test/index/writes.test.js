// What removes and inserts cost, in counted work and in bytes.
import assert from 'node:assert/strict';
import t from 'tap';
import { buildIndex, estimateBytes, everywhere, resolveOptions } from '../../dist/index/index.js';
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
      for (let row = 0; row < length; row++) tree.insert(tree.points.add(row, pointOf(row), [0]));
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

for (const name of ['kd-tree', 'dynamic-kd-tree', 'dynamic-range-tree']) {
  t.test(`${name} warms up in steps, between which it answers`, async (t) => {
    const dynamic = name !== 'kd-tree';
    const index = buildIndex(name, uniformPoints(10_000, 2, seeded(4)));
    const abandoned = index.warmUp(true);
    abandoned.next();
    let steps = 0;
    for (const _ of index.warmUp(true)) {
      assert.equal(index.count(ALL), 10_000);
      steps++;
    }
    t.ok(steps > 1);
    t.equal(index.warmUp(true), undefined);
    for (let row = 0; row < 10_000; row += 2) assert.ok(index.remove(row));
    if (dynamic) index.insert(10_000, [2, 2], [7]);
    t.equal(index.count(ALL), 5000 + dynamic);
    t.ok(index.report(ALL).every((row) => row % 2 === 1 || row === 10_000));
    t.equal(index.aggregate(ALL, 0).max === 7, dynamic);
    t.ok(index.bytes <= estimateBytes(name, { points: 10_000, dimensions: 2, measures: 1 }).kept);
  });
}
