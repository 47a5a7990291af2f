import assert from 'node:assert/strict';
import t from 'tap';
import { TopK } from '../../dist/index/queries/top-k.js';
import { column, seeded } from './seeded.js';

t.test('the best k are those of a sort, however many tie', async () => {
  const random = seeded(Number(process.env.SEED ?? 1));
  for (let round = 0; round < 60; round++) {
    const length = random.pick([0, 5, 300, 12_000]);
    const draw = (distinct) =>
      column(length, () => random.pick([random.int(distinct), random.int(distinct), Infinity]));
    const [first, second] = [draw(random.pick([1, 3, 1e6])), draw(random.pick([1, 40]))];
    const k = random.pick([1, 7, 100, 5000, Infinity]);
    const best = new TopK(k, [(item) => second[item], (item) => -item]);
    for (let item = 0; item < length; item++) {
      best.offer(first[item], item);
      if (random() < 0.01) best.tighten();
    }
    const order = (keys, a, b) => (keys[a] > keys[b]) - (keys[a] < keys[b]);
    const expected = [...first.keys()].sort((a, b) => order(first, a, b) || order(second, a, b) || b - a).slice(0, k);
    const { items, keys } = best.sorted();
    assert.deepEqual([[...items], [...keys]], [expected, expected.map((item) => first[item])]);
  }
});
