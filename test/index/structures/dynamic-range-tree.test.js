import t from 'tap';
import { buildIndex } from '../../../dist/index/index.js';
import { dynamicRangeTree } from '../../../dist/index/structures/dynamic-range-tree.js';
import { seeded, uniformPoints } from '../seeded.js';
import { meanWork, randomBox } from '../work.js';

const empty = (dimensions) => ({ coordinates: Array.from({ length: dimensions }, () => new Float64Array(0)) });

t.test('sorted inserts cost polylogarithmic rebuild work each', async (t) => {
  for (const dimensions of [1, 2]) {
    const tree = dynamicRangeTree.build(empty(dimensions), {});
    let row = 0;
    for (const log of [10, 12, 14]) {
      for (; row < 2 ** log; row++) tree.insert(tree.points.add(row, [row, row]), { rebuildLimit: Infinity });
      const work = tree.rebuildWork / row;
      t.ok(work > 1 && work < 2 * log ** dimensions, `${dimensions}-D, 2^${log} points: ${work.toFixed(1)} an insert`);
    }
  }
});

t.test('a sliding window stays balanced, and reuses its memory', async (t) => {
  const window = 2000;
  const random = seeded(1);
  const index = buildIndex('dynamic-range-tree', empty(2));
  const bytes = [];
  for (let row = 0; row < 10 * window; row++) {
    index.insert(row, [row / window - 9, random()]);
    index.remove(row - window);
    if (row % window === window - 1) bytes.push(index.bytes);
  }
  t.equal(index.count({ min: [-Infinity, 0], max: [Infinity, 1] }), window);
  t.ok(bytes.at(-1) <= 1.3 * bytes[2], `${bytes}`);
  const fresh = buildIndex('dynamic-range-tree', uniformPoints(window, 2, random));
  const [worn, balanced] = [index, fresh].map((tree) => meanWork(tree, () => tree.count(randomBox(2, 0.3, random))));
  t.ok(worn < 2 * balanced, `${worn} against ${balanced}`);
});
