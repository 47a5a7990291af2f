import t from 'tap';
import { rush } from '../../../dist/dataset/pace.js';
import { startBatch, startQuery } from '../../../dist/dataset/queries/run.js';
import { planExport } from '../../../dist/dataset/queries/select.js';
import { DEFAULT_LIMITS } from '../../../dist/limits.js';
import { ask, askAll, finish, makeView } from './views.js';

const TYPES = { id: 'number', x: 'number' };
const pointsOf = (ids) => ids.map((id) => ({ id, x: id % 2 }));
const idsOf = ({ points }) => points.map(({ id }) => id);

t.test('a page holds 1,000 points, and top 10, unless told otherwise', async (t) => {
  const view = makeView(TYPES, pointsOf(Array.from({ length: 1001 }, (_, id) => id)));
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

t.test('a cursor holds its place when its point is gone and the rows are renumbered', async (t) => {
  const viewOf = (ids) => makeView(TYPES, pointsOf(ids), { sequenceOf: (row) => 2 ** 40 + ids[row] });
  const { next } = ask(viewOf([1, 2, 3, 4, 5]), { op: 'report', limit: 3 });
  t.match(next, /^[\w-]{12}$/);
  t.same(idsOf(ask(viewOf([2, 4, 5, 6]), { op: 'report', cursor: next })), [4, 5, 6]);
  t.strictSame(ask(viewOf([1, 2]), { op: 'report', cursor: next }), { count: 2, points: [], next: null });
});

t.test('faulty options are refused', async (t) => {
  const view = makeView(TYPES, pointsOf([1, 2]));
  const { next } = ask(view, { op: 'report', limit: 1 });
  for (const cursor of ['1', next.slice(1), `${next}=`, `B${next.slice(1)}`]) {
    t.throws(() => ask(view, { op: 'report', cursor }), { code: 'invalid-cursor', message: /Pass the "next"/ });
  }
  t.throws(() => ask(view, { op: 'report', limit: 100_001 }), { code: 'limit-exceeded', message: /100000.*ndjson/ });
  t.throws(() => ask(view, { op: 'report', limit: 1.5 }), { code: 'invalid-request', message: /"limit" is 1.5/ });
  t.throws(() => ask(view, { op: 'top', by: 'x', k: 100_001 }), { code: 'limit-exceeded', message: /"k"/ });
  t.throws(() => ask(view, { op: 'report', fields: ['y'] }), { code: 'unknown-field', message: /"y" in "fields"/ });
  t.throws(() => rush(planExport(view, { limit: -1 }, DEFAULT_LIMITS)), { code: 'invalid-request' });
  t.match(rush(planExport(view, { limit: 1e6, fields: ['x'] }, DEFAULT_LIMITS)), { count: 2, fields: [1] });
});

t.test('a batch names the query at fault', async (t) => {
  for (const structure of ['kd-tree', 'scan']) {
    const view = makeView(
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
  const view = makeView({ ...TYPES, text: 'string' }, pointsOf(Array.from({ length: 200 }, (_, id) => id)));
  const bytes = new Uint8Array(2 ** 20).fill(97);
  view.columns[2] = { ...view.columns[2], lengths: new Uint32Array(200).fill(bytes.length), bytes };
  const run = (query) => finish(startQuery(view, query, DEFAULT_LIMITS)).answer;

  const first = run({ op: 'report' });
  const second = run({ op: 'report', cursor: first.next });
  t.same([first.points.length, second.points.length, second.next], [127, 73, null]);
  t.throws(() => run({ op: 'top', by: 'id', k: 200 }), {
    code: 'limit-exceeded',
    message: /Only 127 of these 200 points/,
  });
  t.throws(() => finish(startBatch(view, Array(9).fill({ op: 'report', limit: 50 }), DEFAULT_LIMITS)), {
    code: 'limit-exceeded',
    message: /^queries\[2\]: .*128 MiB/,
  });
});
