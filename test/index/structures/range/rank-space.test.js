import assert from 'node:assert/strict';
import t from 'tap';
import { findRanks, guided } from '../../../../dist/index/structures/range/rank-space.js';
import { SPREADS } from '../../scenario.js';
import { column, seeded } from '../../seeded.js';

t.test('ranks are right however the values are spread', async (t) => {
  const random = seeded(1);
  for (const length of [1, 2, 9, 300, 9000]) {
    for (const spread of Object.values(SPREADS)) {
      const spreads = [spread, random.pick(Object.values(SPREADS))];
      const [xs, ys] = spreads.map((draw) => column(length, (i) => draw(random, i)).sort());
      const [x, y] = [guided(xs), guided(ys)];
      for (let i = 0; i < 20; i++) {
        const corner = () =>
          [xs, ys].map((values) => (random() < 0.8 ? random.pick(values) : SPREADS.extremes(random)));
        const search = { min: corner(), max: corner(), meter: { nodesVisited: 0 } };
        const ranks = {};
        findRanks(x, y, search, ranks);
        assert.deepEqual(ranks, {
          from: xs.findLastIndex((value) => value < search.min[0]) + 1,
          to: xs.findLastIndex((value) => value <= search.max[0]) + 1,
          low: ys.findLastIndex((value) => value < search.min[1]) + 1,
          high: ys.findLastIndex((value) => value <= search.max[1]) + 1,
        });
      }
    }
  }
  t.pass();
});
