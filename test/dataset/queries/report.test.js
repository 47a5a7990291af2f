import t from 'tap';
import { answerQuery } from '../../../dist/dataset/queries/answer.js';
import { answerBatch } from '../../../dist/dataset/queries/batch.js';
import { ExportPlan } from '../../../dist/dataset/queries/export.js';
import { ask, askAll, finish, makeView, readOf } from './views.js';

const TYPES = { id: 'number', x: 'number' };
const pointsOf = (ids) => ids.map((id) => ({ id, x: id % 2 }));
const idsOf = ({ points }) => points.map(({ id }) => id);

t.test('a page holds 1,000 points, and top 10, unless told otherwise', async (t) => {
  const view = await makeView(TYPES, pointsOf(Array.from({ length: 1001 }, (_, id) => id)));
  const first = ask(view, { op: 'report' });
  t.same([first.count, first.points.length], [1001, 1000]);
  t.strictSame(ask(view, { op: 'report', cursor: first.next }), {
    count: 1001,
    points: [{ id: 1000, x: 0 }],
    next: null,
  });
  t.equal(ask(view, { op: 'report', limit: 1001 }).next, null);
  t.same(idsOf(ask(view, { op: 'top', by: 'x' })), [1, 3, 5, 7, 9, 11, 13, 15, 17, 19]);

  const none = ask(view, { op: 'report', limit: 0, cursor: first.next });
  t.strictSame(none, { count: 1001, points: [], next: first.next });
});

t.test('a cursor holds its place when its point is gone and the segments are new', async (t) => {
  const viewOf = (ids) => makeView(TYPES, pointsOf(ids), { sequenceOf: (row) => 2 ** 40 + ids[row] });
  const { next } = ask(await viewOf([1, 2, 3, 4, 5]), { op: 'report', limit: 3 });
  t.match(next, /^[\w-]{12}$/);
  t.same(idsOf(ask(await viewOf([2, 4, 5, 6]), { op: 'report', cursor: next })), [4, 5, 6]);
  t.strictSame(ask(await viewOf([1, 2]), { op: 'report', cursor: next }), { count: 2, points: [], next: null });
});

t.test('a point that was replaced many times in the write buffer keeps its place', async (t) => {
  const ids = [...Array(500).fill(0), ...Array.from({ length: 300 }, (_, i) => i + 1)];
  // The buffer holds them in reverse, so its last slot is the latest of those with the key 0.
  const view = await makeView(TYPES, pointsOf(ids), { homeOf: () => 'buffer', sequenceOf: (row) => ids[row] + 1 });
  const [buffer] = view.segments;
  for (let slot = 300; slot < 799; slot++) buffer.delete(slot);
  t.same(idsOf(ask(view, { op: 'report', limit: 3 })), [0, 1, 2]);
});

t.test('a sorted cursor holds its place when its value is gone', async (t) => {
  const types = { id: 'number', name: 'string' };
  const viewOf = (names) =>
    makeView(
      types,
      [...names].map((name, id) => ({ id, name })),
    );
  for (const [sort, rest] of [
    ['name', '😀'],
    ['-name', 'ba'],
  ]) {
    const query = { op: 'report', sort: [sort], fields: ['name'] };
    const { next: cursor } = ask(await viewOf('a😀é'), { ...query, limit: 2 });
    t.equal(
      ask(await viewOf('😀ab'), { ...query, cursor })
        .points.map(({ name }) => name)
        .join(''),
      rest,
    );
  }
});

t.test('faulty options are refused', async (t) => {
  const view = await makeView(TYPES, pointsOf([1, 2]));
  const { next } = ask(view, { op: 'report', limit: 1 });
  for (const cursor of ['1', next.slice(1), `${next}=`, `B${next.slice(1)}`]) {
    t.throws(() => ask(view, { op: 'report', cursor }), { code: 'invalid-cursor', message: /Pass the "next"/ });
  }
  t.throws(() => ask(view, { op: 'report', limit: 100_001 }), { code: 'limit-exceeded', message: /100000.*ndjson/ });
  t.throws(() => ask(view, { op: 'report', limit: 1.5 }), { code: 'invalid-request', message: /"limit" is 1.5/ });
  t.throws(() => ask(view, { op: 'top', by: 'x', k: 100_001 }), { code: 'limit-exceeded', message: /"k"/ });
  t.throws(() => ask(view, { op: 'report', fields: ['y'] }), { code: 'unknown-field', message: /"y" in "fields"/ });
  t.throws(() => new ExportPlan(readOf(view), { limit: -1 }), { code: 'invalid-request' });
  t.equal(finish(new ExportPlan(readOf(view), { limit: 1e6 }).open()).answer.count, 2);
  t.throws(() => ask(view, { op: 'report', sort: ['x', '-X'] }), { code: 'invalid-request', message: /twice/ });
  t.throws(() => ask(view, { op: 'report', sort: ['-y'] }), { code: 'unknown-field', message: /"y" in "sort"/ });
  const { next: sortedNext } = ask(view, { op: 'report', limit: 1, sort: ['x'] });
  for (const [cursor, sort] of [
    [next, ['x']],
    [sortedNext, []],
    [sortedNext, ['-x']],
    [sortedNext, ['id']],
  ]) {
    t.throws(() => ask(view, { op: 'report', cursor, sort }), { code: 'invalid-cursor', message: /same order/ });
  }
});

t.test('a batch names the query at fault', async (t) => {
  for (const structure of ['kd-tree', 'scan']) {
    const view = await makeView(
      TYPES,
      [
        { id: 1e200, x: 0 },
        { id: 2e200, x: 0 },
      ],
      { structure },
    );
    const second = (query) => () => askAll(view, [{ op: 'count' }, query]);
    t.throws(second({ op: 'count', box: { y: 1 } }), {
      code: 'unknown-field',
      message: /^queries\[1\]: Unknown field "y"/,
    });
    t.throws(second({ op: 'aggregate', ops: ['product'] }), { message: /^queries\[1\]: The product/ });
    t.throws(() => askAll(view, Array(10_001).fill({ op: 'count' })), {
      code: 'limit-exceeded',
      message: /10001 queries/,
    });
    t.same(askAll(view, []), []);
  }
});

t.test('no answer grows past 128 MiB', async (t) => {
  // Each of 200 points holds the same MiB of text.
  const view = await makeView(
    { ...TYPES, text: 'string' },
    Array.from({ length: 200 }, (_, id) => ({ id, text: 'a' })),
  );
  const bytes = new Uint8Array(2 ** 20).fill(97);
  view.segments[0].segment.column(2).encoding.dictionary = {
    starts: Uint32Array.of(0),
    ends: Uint32Array.of(bytes.length),
    bytes,
  };
  const run = (query) => finish(answerQuery(readOf(view), query)).answer;

  const first = run({ op: 'report' });
  const second = run({ op: 'report', cursor: first.next });
  t.same([first.points.length, second.points.length, second.next], [127, 73, null]);
  t.throws(() => run({ op: 'top', by: 'id', k: 200 }), {
    code: 'limit-exceeded',
    message: /Only 127 of these 200 points/,
  });
  t.throws(() => finish(answerBatch(readOf(view), Array(9).fill({ op: 'report', limit: 50 }))), {
    code: 'limit-exceeded',
    message: /^queries\[2\]: .*128 MiB/,
  });
});
