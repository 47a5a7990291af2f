import assert from 'node:assert/strict';
import t from 'tap';
import { structures } from '../../../dist/index/index.js';
import { seeded } from '../../index/seeded.js';
import { ask, makeView, TUNINGS } from './views.js';

/** Figures of the values, which lie in the index in another order than their own. */
async function figures(values, ops, settings = {}, tuning = undefined) {
  const rows = values.map((w, row) => ({ x: (row * 7919) % 101, y: row % 7, w }));
  const view = await makeView({ x: 'number', y: 'number', w: 'number' }, rows, settings);
  return ask(view, { op: 'aggregate', box: { x: [0, 101] }, fields: ['w'], ops }, tuning).fields.w;
}

t.test('over nothing, a sum is 0, a product 1 and the rest null', async (t) => {
  t.strictSame(await figures([null]), { count: 0, sum: 0, min: null, max: null, mean: null });
  t.strictSame(await figures([], ['product', 'stddev']), { product: 1, stddev: null });
});

t.test('a standard deviation loses nothing to an offset or a scale', async (t) => {
  const values = [2, 4, 4, 4, 5, 5, 7, 9];
  const stddev = async (change) => (await figures(values.map(change), ['stddev'])).stddev;
  t.same(await Promise.all([0, 1e9, -1e15].map((offset) => stddev((value) => value + offset))), [2, 2, 2]);
  t.same(
    await Promise.all([2 ** 1019, 2 ** -1040].map(async (scale) => (await stddev((value) => value * scale)) / scale)),
    [2, 2],
  );
  t.same(await Promise.all([0.1, 0].map((value) => stddev(() => value))), [0, 0]);
});

t.test('nothing overflows or vanishes on the way', async (t) => {
  const repeat = (length, value) => Array(length).fill(value);
  const product = async (values) => (await figures(values, ['product'])).product;
  t.equal(await product([...repeat(50, 2 ** 1000), ...repeat(50, 2 ** -1000), -3]), -3);
  t.equal(await product([...repeat(50, 2 ** -1074), ...repeat(100, 2 ** 537)]), 1);
  t.equal(await product([Number.MAX_VALUE, 4, 0.25]), Number.MAX_VALUE);
  t.equal(await product([2 ** -1000, 2 ** -74]), Number.MIN_VALUE);
  t.ok(Object.is(await product([...repeat(9, -1e300), 0]), 0));
  t.ok(Object.is(await product(repeat(9, -1e-300)), 0));
  t.same(await figures([...repeat(40, 1e308), ...repeat(39, -1e308)], ['sum']), { sum: 1e308 });
  t.same(await figures(repeat(40, 1e308), ['mean']), { mean: 1e308 });
  t.same(await figures(repeat(3, 0.1), ['mean']), { mean: 0.1 });
});

t.test('a sum or product beyond float64 is refused', async (t) => {
  await t.rejects(figures(Array(200).fill(-1e308)), {
    code: 'limit-exceeded',
    message: /^The sum of field "w" overflows float64: its size is about 1e310,.*leave "sum" out of "ops"/,
  });
  await t.rejects(figures(Array(5000).fill(2), ['product']), { message: /product of field "w".*about 1e1505,/ });
});

t.test('stddev and product are the same to the last bit on every structure and path', async () => {
  const random = seeded(3);
  const values = Array.from({ length: 700 }, () => 0.5 + random() * 1.1);
  const expected = await figures(values, ['stddev', 'product'], { homeOf: () => 'buffer' });
  assert.ok(Math.abs(expected.product / values.reduce((a, b) => a * b) - 1) < 1e-12);
  for (const { name } of structures) {
    for (const tuning of Object.values(TUNINGS)) {
      const settings = { structure: name, homeOf: (row) => row % 3 };
      assert.deepEqual(await figures(values, ['stddev', 'product'], settings, tuning), expected, name);
    }
  }
});

t.test('quantiles interpolate, and distinct counts across segments', async (t) => {
  const ops = ['median', 'p0', 'p25', 'p99.9', 'p100', 'distinct'];
  for (const settings of [{}, { homeOf: (row) => row % 3 }]) {
    const { 'p99.9': high, ...rest } = await figures([7, 1, null, 4, 4, 10, 2], ops, settings);
    t.same(rest, { median: 4, p0: 1, p25: 2.5, p100: 10, distinct: 5 });
    t.ok(Math.abs(high - 9.985) < 1e-12);
  }
  t.same(await figures([-Number.MAX_VALUE, Number.MAX_VALUE], ['median']), { median: 0 });
  t.same(await figures([null], ['median', 'distinct']), { median: null, distinct: 0 });
  await t.rejects(figures([1], ['p101']), { code: 'invalid-request', message: /p0 to p100/ });
});

t.test('each type has the figures that make sense for it', async (t) => {
  const view = await makeView({ n: 'number', at: 'date', ok: 'boolean', name: 'string', more: 'json' }, [
    { n: 1, at: '2020-01-01', ok: true, name: 'b', more: '[1]' },
    { n: 2, at: '2020-01-02', ok: false, name: 'a' },
    { n: 6 },
  ]);
  t.strictSame(ask(view, { op: 'aggregate' }), {
    count: 3,
    fields: { n: { count: 3, sum: 9, min: 1, max: 6, mean: 3 } },
  });
  t.strictSame(ask(view, { op: 'aggregate', fields: ['AT', 'ok', 'name', 'more', 'at'] }).fields, {
    at: {
      count: 2,
      min: '2020-01-01T00:00:00.000Z',
      max: '2020-01-02T00:00:00.000Z',
      mean: '2020-01-01T12:00:00.000Z',
    },
    ok: { count: 2, sum: 1, min: 0, max: 1, mean: 0.5 },
    name: { count: 2, min: 'a', max: 'b' },
    more: { count: 1 },
  });
  t.throws(() => ask(view, { op: 'aggregate', fields: ['name'], ops: ['sum'] }), {
    code: 'invalid-request',
    message: /"name" has the type string, which has no "sum".*count, min, max/,
  });
  t.throws(() => ask(view, { op: 'top', by: 'more' }), { code: 'invalid-request', message: /type json/ });
});

t.test('a segment that was built before a field had values holds none of them', async (t) => {
  const rows = [{ x: 1 }, { x: 2, tag: 'a', w: 5 }];
  const view = await makeView({ x: 'number', tag: 'string', w: 'number' }, rows, { homeOf: (row) => row });
  view.segments[0] = (await makeView({ x: 'number', tag: null, w: null }, rows.slice(0, 1))).segments[0];
  t.same(ask(view, { op: 'aggregate', fields: ['w'], ops: ['count', 'sum'] }), {
    count: 2,
    fields: { w: { count: 1, sum: 5 } },
  });
  t.same(ask(view, { op: 'top', by: 'w', fields: ['x'] }).points, [{ x: 2 }]);
  t.same(ask(view, { op: 'count', box: { tag: [null, 'z'] } }), { count: 1 });
});
