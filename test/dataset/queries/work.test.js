// How much work queries do and when they pause, by their own counts.
import t from 'tap';
import { answerQuery } from '../../../dist/dataset/queries/answer.js';
import { answerBatch } from '../../../dist/dataset/queries/batch.js';
import { seeded } from '../../index/seeded.js';
import { ask, askAll, finish, makeView, readOf, TUNINGS } from './views.js';

const N = 2 ** 16;
const random = seeded(5);
const ROWS = Array.from({ length: N }, (_, row) => ({ x: random(), y: random(), w: random(), row }));
const TYPES = { x: 'number', y: 'number', w: 'number', row: 'number' };
const VIEW = await makeView(TYPES, ROWS, { measures: ['w'] });
const BY_ROW = await makeView(TYPES, ROWS, { dimensions: ['row'] });
const BOX = { x: [0.1, 0.9], y: [0.2, 0.8] };

function workOf(query, view = VIEW) {
  const { nodesVisited, pointsTested } = ask(view, { ...query, explain: true }).explain;
  return nodesVisited + pointsTested;
}

t.test('explain gives the index’s own counts, and says what answered', async (t) => {
  const index = VIEW.segments[0].segment.index.structure;
  Object.assign(index.meter, { nodesVisited: 0, pointsTested: 0 });
  const count = index.count({ min: [0.1, 0.2], max: [0.9, 0.8] });
  const { nodesVisited, pointsTested } = index.meter;
  const { explain, ...answer } = ask(VIEW, { op: 'count', box: BOX, explain: true });
  t.same(answer, { count });
  t.same(
    { ...explain, micros: explain.micros > 0 },
    { structure: 'kd-tree', nodesVisited, pointsTested, micros: true, used: ['index'] },
  );
  const filtered = (tuning) => ask(VIEW, { op: 'count', box: { ...BOX, w: [0, 0.5] }, explain: true }, tuning).explain;
  t.same(filtered().used, ['zone-map', 'simd-scan'], 'the kernels are the default path');
  t.same(filtered(TUNINGS['without WebAssembly']).used, ['zone-map', 'scan']);
  t.ok(filtered().pointsTested >= count && filtered().pointsTested < 0.8 * N, 'no point is tested twice');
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
    'top by another field': { op: 'top', box: BOX, by: 'row' },
    'a sorted page': { op: 'report', box: BOX, sort: ['-w'], limit: 20 },
    'a sum of another field': { op: 'aggregate', box: BOX, fields: ['row'] },
    'a union': { op: 'count', any: [{ x: [0, 0.02] }, { x: [0.5, 0.6], y: [0.5, 0.6] }] },
    'groups along a dimension': { op: 'group', by: [{ field: 'x', width: 0.5 }], fields: ['w'] },
    'a dense page': { op: 'report', box: BOX, limit: 100 },
    'a sparse page': { op: 'report', box: { x: [0.5, 0.52], y: [0.5, 0.52] } },
  };
  for (const [name, query] of Object.entries(queries)) t.ok(workOf(query) < N / 4, `${name}: ${workOf(query)}`);
  t.equal(workOf({ op: 'count' }), 0);
  t.ok(workOf({ op: 'report', limit: 10 }) <= 256);
});

t.test('a page whose matches lie far from the cursor does not walk there', async (t) => {
  const view = BY_ROW;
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
  const pausesOf = (query) => finish(answerQuery(readOf(VIEW), query)).pauses;
  const vertices = Array.from({ length: 2000 }, (_, i) => [i / 2000, i % 2]);
  t.same(
    ['count', 'exists', 'report', 'aggregate'].map((op) => pausesOf({ op, box: BOX })),
    [0, 0, 0, 0],
  );
  t.ok(pausesOf({ op: 'count', within: { type: 'polygon', fields: ['x', 'y'], vertices } }) > 10);
  t.ok(pausesOf({ op: 'top', by: 'row', k: 50_000 }) > 2);
  t.ok(finish(answerBatch(readOf(VIEW), Array(10_000).fill({ op: 'count' }))).pauses > 10);
});

t.test('sorting many groups pauses', async (t) => {
  const rows = ROWS.slice(0, 30_000).map(({ x, w }) => ({ x, name: `${w}` }));
  const view = await makeView({ x: 'number', name: 'string' }, rows);
  const [byCount, byName] = ['count', '-name'].map((key) =>
    finish(answerQuery(readOf(view), { op: 'group', by: ['name'], sort: [key], limit: 3 })),
  );
  const names = rows.map(({ name }) => name).sort();
  t.same(
    [byCount, byName].map(({ answer }) => answer.groups.map(({ key }) => key.name)),
    [names.slice(0, 3), names.slice(-3).reverse()],
  );
  t.ok(byCount.pauses > 60 && byName.pauses > byCount.pauses + 40);
});

t.test('a large set is looked up in steps, and once for all searches of a read', async (t) => {
  const box = { row: { notIn: Array.from({ length: 20_000 }, (_, i) => 3 * i) } };
  const [count, page] = ['count', 'report'].map((op) => finish(answerQuery(readOf(VIEW), { op, box })));
  t.same([count.answer.count, page.answer.count], [N - 20_000, N - 20_000]);
  t.ok(count.pauses > 70 && page.pauses < count.pauses + 10);
});

t.test('a standard deviation or a product holds far less than its values', async (t) => {
  const read = readOf(VIEW);
  finish(answerQuery(read, { op: 'aggregate', box: BOX, fields: ['w'], ops: ['stddev', 'product'] }));
  t.ok(read.scratchBytes < N / 2);
});

t.test('queries that take turns do not disturb one another', async (t) => {
  const view = await makeView(TYPES, ROWS.slice(0, 2000), { homeOf: (row) => (row % 9 ? 0 : 'buffer') });
  const queries = [0.1, 0.3, 0.5].flatMap((low) => {
    const box = { x: [low, 1], w: [0, 1 - low] };
    return [
      { op: 'report', box, limit: 300 },
      { op: 'aggregate', box, ops: ['stddev'] },
      { op: 'aggregate', box, ops: ['stddev', 'distinct'] },
      { op: 'top', box, by: 'row' },
    ];
  });
  const start = (query) => answerQuery(readOf(view, TUNINGS.pausing), query);
  const running = queries.map((query) => ({ steps: start(query), step: { done: false } }));
  while (running.some(({ step }) => !step.done)) {
    for (const one of running) if (!one.step.done) one.step = one.steps.next();
  }
  t.strictSame(
    running.map(({ step }) => step.value),
    queries.map((query) => finish(start(query)).answer),
  );
});

t.test('no point is tested twice, even where a structure hands back its work', async (t) => {
  const types = Object.fromEntries([...'abcdefgh'].map((name) => [name, 'number']));
  const rows = Array.from({ length: 20_000 }, () =>
    Object.fromEntries(Object.keys(types).map((name) => [name, random()])),
  );
  const box = Object.fromEntries(Object.keys(types).map((name) => [name, [0.05, 0.95]]));
  for (const structure of ['kd-tree', 'scan', 'projection']) {
    const view = await makeView(types, rows, { structure, dimensions: Object.keys(types) });
    for (const op of ['count', 'aggregate']) {
      const { explain } = ask(view, { op, box, explain: true }, { ...TUNINGS.usual, indexAllowance: 5000 });
      t.ok(explain.pointsTested <= rows.length && explain.used.includes('simd-scan'), `${structure} ${op}`);
    }
  }
});

t.test('an aggregate searches once for all its measures', async (t) => {
  const view = await makeView(TYPES, ROWS.slice(0, 9000));
  const [one, all] = [['w'], Object.keys(TYPES)].map((fields) => workOf({ op: 'aggregate', box: BOX, fields }, view));
  t.same([one, all], Array(2).fill(workOf({ op: 'count', box: BOX }, view)));
});

t.test('the work of a set on a dimension grows with the set, and has no cliff', async (t) => {
  const works = [1, 4, 16, 17, 64].map(
    (size) =>
      workOf({ op: 'count', box: { row: { in: Array.from({ length: size }, (_, i) => 1000 * i) } } }, BY_ROW) / size,
  );
  t.ok(
    works.every((work) => work < 200),
    `${works}`,
  );
});

t.test('queries of a batch with the same selection share one search', async (t) => {
  const box = { ...BOX, w: [0, 0.01] };
  const reordered = Object.fromEntries(Object.entries(box).reverse());
  const [first, ...rest] = askAll(VIEW, [
    { op: 'count', box, explain: true },
    { op: 'report', box: reordered, sort: ['w'], limit: 5, explain: true },
    { op: 'group', box, by: [{ field: 'row', width: 10_000 }], explain: true },
  ]);
  t.ok(first.explain.pointsTested > N / 3);
  for (const { explain } of rest)
    t.ok(explain.used.includes('shared-selection') && explain.pointsTested <= first.count);
});

t.test('pages in upload order are right wherever in that order the matches lie', async (t) => {
  const boxes = {
    'evenly spread': { x: [0.2, 0.5], y: [0.2, 0.6] },
    'all late': { row: [N - 6000, N] },
    'all early': { row: [0, 6000] },
  };
  for (const [name, box] of Object.entries(boxes)) {
    const rows = [];
    for (let cursor; cursor !== null; ) {
      const { points, next } = ask(VIEW, { op: 'report', box, limit: 700, cursor, fields: ['row'] });
      rows.push(...points.map(({ row }) => row));
      cursor = next;
    }
    const holds = (point) =>
      Object.entries(box).every(([field, [low, high]]) => point[field] >= low && point[field] <= high);
    t.same(
      rows,
      ROWS.filter(holds).map(({ row }) => row),
      name,
    );
  }
});
