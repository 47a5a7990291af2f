import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { ReadCoalescer } from '../../dist/http/read-coalescer.js';

function recorder() {
  const coalescer = new ReadCoalescer();
  const events = [];
  const response = { end: (body) => events.push(`sent ${body}`) };
  const join = (name, work) =>
    coalescer.join(() => {
      work?.();
      events.push(`ran ${name}`);
      coalescer.end(response, name);
    });
  return { coalescer, events, response, join };
}

t.test('the reads of a turn run together, and each is answered once, in order', async (t) => {
  t.capture(performance, 'now', () => 0);
  const { coalescer, events, response, join } = recorder();
  join('a');
  join('b', () => join('c'));
  coalescer.end(response, 'other');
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
