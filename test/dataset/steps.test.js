// The order in which waiting work gets its slices.
import t from 'tap';
import { turn } from '../../dist/dataset/steps.js';

/** The first letters of the lanes, in the order in which they had their turns. */
async function order(turns) {
  let letters = '';
  const take = async (lane, count) => {
    for (let i = 0; i < count; i++) {
      await turn(lane);
      letters += lane[0];
    }
  };
  await Promise.all(Object.entries(turns).map(([lane, count]) => take(lane, count)));
  return letters;
}

t.test('queries get every second slice, events go before other work, and nothing starves', async (t) => {
  t.equal(await order({ other: 3, query: 5 }), 'oqoqoqqq');
  t.equal(await order({ other: 3, event: 18 }), 'eeeeeeeeoeeeeeeeeoeeo');
  t.equal(await order({ other: 1, event: 2, query: 4 }), 'qeqeqoq');
});
