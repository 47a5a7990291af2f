import assert from 'node:assert/strict';
import t from 'tap';
import { StabbingTree } from '../../dist/index/stabbing-tree.js';
import { column, seeded } from './seeded.js';

function boxesOf(count, dimensions, low, width) {
  const interval = () => [low()].flatMap((from) => [from, from + width()]);
  return Array.from({ length: count }, (_, item) => ({
    item,
    ends: Array.from({ length: dimensions }, interval).flat(),
  }));
}

t.test('it finds what a scan finds', async (t) => {
  const random = seeded(1);
  let hits = 0;
  for (let round = 0; round < 300; round++) {
    const [dimensions, values] = [random.int(5), random.pick([1, 2, 20])];
    const draw = () => random.int(values);
    const boxes = boxesOf(random.pick([0, 1, 2, 7, 100]), dimensions, draw, draw);
    const tree = new StabbingTree(dimensions, boxes);
    for (let query = 0; query < 10; query++) {
      const point = column(dimensions, () => (random() < 0.05 ? Number.NaN : draw()));
      const found = [];
      tree.stab(point, (item) => found.push(item));
      const holding = boxes.filter(({ ends }) =>
        point.every((value, i) => value >= ends[2 * i] && value <= ends[2 * i + 1]),
      );
      assert.deepEqual(
        found.sort((a, b) => a - b),
        holding.map(({ item }) => item),
      );
      hits += found.length;
    }
  }
  t.ok(hits > 1000);
});

t.test('a search among small boxes visits few of them', async (t) => {
  const random = seeded(2);
  for (const dimensions of [1, 2, 4]) {
    const side = (1 / 5000) ** (1 / dimensions);
    const tree = new StabbingTree(
      dimensions,
      boxesOf(5000, dimensions, random, () => side),
    );
    for (let query = 0; query < 100; query++) tree.stab(column(dimensions, random), () => {});
    t.ok(tree.nodesVisited / 100 < 200, `${tree.nodesVisited / 100} of 9,999 nodes in ${dimensions} dimensions`);
  }
});
