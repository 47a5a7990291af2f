import assert from 'node:assert/strict';
import t from 'tap';
import { sortValues } from '../../../../dist/index/structures/range/sort-values.js';
import { SPREADS } from '../../scenario.js';
import { column, seeded } from '../../seeded.js';

const draws = [...Object.values(SPREADS), (random) => (random.int(200) - 100) * Number.MIN_VALUE];

t.test('values of any spread come out in order, and ties as they went in', async (t) => {
  const random = seeded(1);
  for (const length of [0, 1, 24, 25, 700, 20_000]) {
    for (const draw of [...draws, (random, i) => random.pick(draws)(random, i)]) {
      const input = column(length, (i) => draw(random, i));
      const expected = [...input.keys()].sort((a, b) => (input[a] === input[b] ? 0 : input[a] - input[b]));
      const { values, positions } = sortValues(input);
      assert.deepEqual(positions, Uint32Array.from(expected));
      assert.deepEqual(
        values,
        column(length, (i) => input[expected[i]]),
      );
    }
  }
  t.pass();
});
