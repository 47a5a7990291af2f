import assert from 'node:assert/strict';
import t from 'tap';
import { Selector } from '../../dist/index/select.js';
import { sortValues } from '../../dist/index/sort.js';
import { SPREADS } from './scenario.js';
import { column, seeded } from './seeded.js';

const draws = {
  ...SPREADS,
  negativeAdjacent: (random) => -1 - random.int(9999) * Number.EPSILON,
  subnormal: (random) => (random.int(200) - 100) * Number.MIN_VALUE,
  mingled: (random, i) => random.pick(Object.values(SPREADS))(random, i),
};

for (const [name, draw] of Object.entries(draws)) {
  t.test(`sorting and selection agree with Array.sort on ${name} values`, async () => {
    const random = seeded(3);
    for (const length of [0, 1, 2, 24, 25, 700, 20_000]) {
      const values = column(length, (i) => draw(random, i));
      const expected = [...values.keys()].sort((a, b) => (values[a] === values[b] ? 0 : values[a] - values[b]));
      assert.deepEqual(sortValues(values), {
        values: column(length, (i) => values[expected[i]]),
        positions: Uint32Array.from(expected),
      });

      const selector = new Selector(length);
      for (const rank of length > 0 ? [0, length >> 1, random.int(length), length - 1] : []) {
        const value = selector.select(values, 0, length, rank);
        assert.equal(value + 0, values[expected[rank]] + 0);
        assert.equal(selector.below, values.filter((other) => other < value).length);
        assert.equal(selector.equal, values.filter((other) => other === value).length);
      }
    }
  });
}
