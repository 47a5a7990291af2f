import t from 'tap';
import { inTurns, race } from '../../load/lib/timing.js';

t.test('contenders take turns, and each round has another go first', async (t) => {
  let order = '';
  const contender = (name, figures) => async (round) => {
    order += name;
    return figures[round];
  };
  const contenders = { a: contender('a', [9, 1, 2]), b: contender('b', [5, 7, 6]), c: contender('c', [3, 3, 8]) };
  t.strictSame(await inTurns(contenders, 3), { a: 2, b: 6, c: 3 });
  t.equal(order, 'abcbcacab');
});

t.test('a race refuses contenders that answer differently', async (t) => {
  t.throws(() => race({ right: (x) => x, wrong: (x) => x + 1 }, (random) => random()), /wrong and right disagree/);
});
