import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { Rounds } from '../../dist/http/rounds.js';

function recorder() {
  const rounds = new Rounds();
  const events = [];
  const response = { end: (body) => events.push(`sent ${body}`) };
  const join = (name, work) =>
    rounds.join(() => {
      work?.();
      events.push(`ran ${name}`);
      rounds.end(response, name);
    });
  return { rounds, events, response, join };
}

t.test('the reads of a turn run together, and each is answered once, in order', async (t) => {
  t.capture(performance, 'now', () => 0);
  const { rounds, events, response, join } = recorder();
  join('a');
  join('b', () => join('c'));
  rounds.end(response, 'other');
  await nextTurn();
  await nextTurn();
  t.same(events, ['sent other', 'ran a', 'ran b', 'sent a', 'sent b', 'ran c', 'sent c']);
});

t.test('answers are not held through a long round', async (t) => {
  let now = 0;
  t.capture(performance, 'now', () => now);
  const { events, join } = recorder();
  join('a');
  join('slow', () => (now += 5));
  join('b');
  await nextTurn();
  t.same(events, ['ran a', 'ran slow', 'sent a', 'sent slow', 'ran b', 'sent b']);
});
