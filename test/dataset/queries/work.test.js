// How much work queries do and when they pause, by their own counts.
import t from 'tap';
import { startBatch, startQuery } from '../../../dist/dataset/queries/run.js';
import { DEFAULT_LIMITS } from '../../../dist/limits.js';
import { seeded } from '../../index/seeded.js';
import { ask, finish, makeView, QUOTAS } from './views.js';

const N = 2 ** 16;
const random = seeded(5);
const ROWS = Array.from({ length: N }, (_, row) => ({ x: random(), y: random(), w: random(), row }));
const TYPES = { x: 'number', y: 'number', w: 'number', row: 'number' };
const VIEW = makeView(TYPES, ROWS, { measures: ['w'] });
const BOX = { x: [0.1, 0.9], y: [0.2, 0.8] };

function workOf(query, view = VIEW) {
  const { nodesVisited, pointsTested } = ask(view, { ...query, explain: true }).explain;
  return nodesVisited + pointsTested;
}

t.test('explain gives the index’s own counts, and adds the rows tested outside it', async (t) => {
  const { index } = VIEW.segments[0];
  Object.assign(index.meter, { nodesVisited: 0, pointsTested: 0 });
  const count = index.count({ min: [0.1, 0.2], max: [0.9, 0.8] });
  const { nodesVisited, pointsTested } = index.meter;
  const { explain, ...answer } = ask(VIEW, { op: 'count', box: BOX, explain: true });
  t.same(answer, { count });
  t.same(
    { ...explain, micros: explain.micros > 0 },
    { structure: 'kd-tree', nodesVisited, pointsTested, micros: true },
  );
  t.equal(workOf({ op: 'count', box: { ...BOX, w: [0, 0.5] } }), nodesVisited + pointsTested + count);
  t.equal(workOf({ op: 'count', box: BOX }, makeView(TYPES, ROWS.slice(0, 9), { homeOf: () => 'buffer' })), 9);
  t.equal(index.meter.limit, Infinity);
});

t.test('the index spares a query most of its matches', async (t) => {
  const queries = {
    wrap: { op: 'count', box: { x: { wrap: [0.7, 0.3] }, y: { wrap: [0.6, 0.4] } } },
    ball: { op: 'count', within: { type: 'ball', center: { x: 0.5, y: 0.5 }, radius: 0.45 } },
    halfspace: { op: 'count', within: { type: 'halfspace', normal: { x: 1, y: 1 }, max: 1 } },
    'exists, filtered': { op: 'exists', box: { ...BOX, w: [0, 0.5] } },
    aggregate: { op: 'aggregate', box: BOX },
    'top by a measure': { op: 'top', box: BOX, by: 'w' },
    'top by a dimension': { op: 'top', box: BOX, by: 'y' },
    nearest: { op: 'nearest', to: { x: 0.3, y: 0.3 } },
    histogram: { op: 'histogram', bins: [{ field: 'x', min: 0, max: 1, count: 3 }] },
    'a dense page': { op: 'report', box: BOX, limit: 100 },
    'a sparse page': { op: 'report', box: { x: [0.5, 0.52], y: [0.5, 0.52] } },
  };
  for (const [name, query] of Object.entries(queries)) t.ok(workOf(query) < N / 4, `${name}: ${workOf(query)}`);
  t.equal(workOf({ op: 'count' }), 0);
  t.ok(workOf({ op: 'report', limit: 10 }) <= 256);
});

t.test('a page whose matches lie far from the cursor does not walk there', async (t) => {
  const view = makeView(TYPES, ROWS, { dimensions: ['row'] });
  const ends = { wrap: [N - 4000, 299] };
  for (const [range, last] of [
    [ends.wrap.with(1, null), N - 3501],
    [ends, N - 3801],
  ]) {
    const query = { op: 'report', box: { row: range }, limit: 500, fields: ['row'] };
    t.same(ask(view, query).points.at(-1), { row: last });
    t.ok(workOf(query, view) < N / 8);
  }
});

t.test('short work is answered at once, and long work pauses', async (t) => {
  const pausesOf = (query) => finish(startQuery(VIEW, query, DEFAULT_LIMITS)).pauses;
  const vertices = Array.from({ length: 2000 }, (_, i) => [i / 2000, i % 2]);
  t.same(
    ['count', 'exists', 'report', 'aggregate'].map((op) => pausesOf({ op, box: BOX })),
    [0, 0, 0, 0],
  );
  t.ok(pausesOf({ op: 'count', within: { type: 'polygon', fields: ['x', 'y'], vertices } }) > 10);
  t.ok(pausesOf({ op: 'top', by: 'row', k: 50_000 }) > 10);
  t.ok(finish(startBatch(VIEW, Array(10_000).fill({ op: 'count' }), DEFAULT_LIMITS)).pauses > 10);
});

t.test('queries that take turns do not disturb one another', async (t) => {
  const view = makeView(TYPES, ROWS.slice(0, 2000), { homeOf: (row) => (row % 9 ? 0 : 'buffer') });
  const queries = [0.1, 0.3, 0.5].flatMap((low) => {
    const box = { x: [low, 1], w: [0, 1 - low] };
    return [
      { op: 'report', box, limit: 300 },
      { op: 'aggregate', box, ops: ['stddev'] },
      { op: 'top', box, by: 'row' },
    ];
  });
  const start = (query) => startQuery(view, query, DEFAULT_LIMITS, QUOTAS.pausing);
  const running = queries.map((query) => ({ steps: start(query).steps, step: { done: false } }));
  while (running.some(({ step }) => !step.done)) {
    for (const one of running) if (!one.step.done) one.step = one.steps.next();
  }
  t.strictSame(
    running.map(({ step }) => step.value),
    queries.map((query) => finish(start(query)).answer),
  );
});

t.test('a batch on scan reads the points in one pass', async (t) => {
  const view = makeView(TYPES, ROWS.slice(0, 1000), { structure: 'scan' });
  const read = [];
  const watch = (values, key) => {
    if (/^\d+$/.test(String(key))) read.push(Number(key));
    return values[key];
  };
  view.columns[0] = { ...view.columns[0], values: new Proxy(view.columns[0].values, { get: watch }) };
  const queries = ['count', 'aggregate', 'count'].map((op, i) => ({ op, box: { x: [0, i / 4] }, fields: ['w'] }));
  finish(startBatch(view, queries, DEFAULT_LIMITS, QUOTAS.scanning));
  const blocks = read.map((row) => Math.floor(row / QUOTAS.scanning.blockRows));
  t.equal(read.length, 3000);
  t.ok(blocks.every((block, i) => i === 0 || block >= blocks[i - 1]));
});

t.test('what an index found before it gave up is not counted twice', async (t) => {
  const view = makeView(TYPES, ROWS.slice(0, 3000), { structure: 'scan', homeOf: (row) => (row < 9 ? 'buffer' : 0) });
  const quota = { ...QUOTAS.strained, indexWork: 3000 };
  const query = { op: 'top', by: 'row', order: 'asc', k: 3, fields: ['row'], explain: true };
  const { points, explain } = ask(view, query, quota);
  t.same(points, [{ row: 0 }, { row: 1 }, { row: 2 }]);
  t.ok(explain.pointsTested > 3009, 'both attempts are explained');
});
