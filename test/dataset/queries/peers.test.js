// Points that are spread over peers give the answers that they give in one place. SEED=n replays a run.
import assert from 'node:assert/strict';
import { deserialize, serialize } from 'node:v8';
import t from 'tap';
import { describePoints } from '../../../dist/dataset/describe.js';
import { Read } from '../../../dist/dataset/engine/read.js';
import { answerQuery } from '../../../dist/dataset/queries/answer.js';
import { answerBatch } from '../../../dist/dataset/queries/batch.js';
import { ExportPlan } from '../../../dist/dataset/queries/export.js';
import { Responder } from '../../../dist/dataset/queries/responder.js';
import { Reader } from '../../../dist/dataset/reader.js';
import { runSliced, runToEnd } from '../../../dist/dataset/steps.js';
import { DEFAULT_LIMITS } from '../../../dist/limits.js';
import { seeded } from '../../index/seeded.js';
import { randomPoints, randomQueries, randomSelection, randomSort, shuffled, TYPES } from './random-queries.js';
import { ask, makeView, plain, readOf, TUNINGS } from './views.js';

const SEED = Number(process.env.SEED ?? 1);
const carried = (message) => deserialize(serialize(message));

/** A read that holds the first of three shares of the view's segments. */
function spread(view, tuning, replies = []) {
  const [own, ...others] = [0, 1, 2].map((share) => {
    const segments = view.segments.filter((_, at) => at % 3 === share);
    return { ...view, segments, count: segments.reduce((sum, { count }) => sum + count, 0) };
  });
  const peers = others.map((other) => {
    const responder = new Responder(readOf(other, tuning));
    return {
      async ask(request) {
        replies.push(serialize(runToEnd(responder.respond(carried(request)))));
        return deserialize(replies.at(-1));
      },
    };
  });
  return new Read(own, DEFAULT_LIMITS, { peers }, tuning);
}

const askSpread = async (view, query, tuning) => plain(await runSliced(answerQuery(spread(view, tuning), query)));

async function exported(read, query) {
  const plan = new ExportPlan(read, query);
  const { count } = await runSliced(plan.open());
  const points = [];
  for await (const { table } of plan.parts(() => {})) points.push(...plain({ points: table }).points);
  return { count, points };
}

t.test('random queries, batches, exports and descriptions', async () => {
  const random = seeded(SEED);
  for (let round = 0; round < 12; round++) {
    const dimensions = shuffled(random, ['x', 'y', 'z', 'fine', 'at', 'tag']).slice(0, 2);
    const rows = randomPoints(random, round === 0 ? 2 : 100 + random.int(1200));
    const deleted = rows.map(() => random() < 0.1);
    const view = await makeView(TYPES, rows, {
      dimensions,
      homeOf: () => random.pick([0, 0, 1, 1, 2, 3, 'buffer']),
      isDeleted: (row) => deleted[row],
      wavelets: ['w', 'at'].filter(() => random() < 0.5),
    });
    const tuning = Object.values(TUNINGS)[round % 3];
    const shared = { any: undefined, within: undefined, ...randomSelection(random, dimensions) };
    const queries = randomQueries(random, dimensions);
    queries.push(...randomQueries(random, dimensions).map((query) => ({ ...query, ...shared })));

    const together = (await runSliced(answerBatch(spread(view, tuning), queries))).map(plain);
    for (const [i, query] of queries.entries()) {
      const expected = ask(view, query);
      const what = `SEED=${SEED} round ${round} ${JSON.stringify(query)}`;
      assert.deepEqual(await askSpread(view, query, tuning), expected, what);
      assert.deepEqual(together[i], expected, what);
      if (!expected.next) continue;
      const next = { ...query, cursor: expected.next };
      assert.deepEqual(await askSpread(view, next, tuning), ask(view, next), what);
    }
    const options = { ...shared, sort: randomSort(random) };
    assert.deepEqual(await exported(spread(view, tuning), options), await exported(readOf(view), options));
    assert.deepEqual(await runSliced(describePoints(spread(view, tuning))), runToEnd(describePoints(readOf(view))));
  }
});

t.test('tiles, as clusters and as single points', async (t) => {
  const random = seeded(SEED);
  const rows = Array.from({ length: 3000 }, (_, id) => ({ id, lat: random.int(640) / 8, lon: random.int(1400) / 8 }));
  const types = { id: 'number', lat: 'number', lon: 'number' };
  const view = await makeView(types, rows, { dimensions: ['lat', 'lon'], homeOf: (row) => row % 3 });
  for (const limit of [10, 10_000]) {
    const query = { op: 'tile', z: 2, x: 2, y: 1, limit, box: { id: [100, null] } };
    const { tile } = await askSpread(view, query);
    t.ok(tile.counts.length > 100);
    t.equal('points' in tile, limit > 10);
    t.strictSame(tile, ask(view, query).tile);
  }
});

t.test('quantiles are found in rounds, without sending the values', async (t) => {
  const random = seeded(SEED);
  const rows = Array.from({ length: 60_000 }, (_, id) => ({ id, value: random() }));
  const view = await makeView({ id: 'number', value: 'number' }, rows, { homeOf: (row) => row % 3 });
  const query = { op: 'aggregate', fields: ['value'], ops: ['median', 'p99', 'stddev'] };
  const replies = [];
  t.strictSame(await runSliced(answerQuery(spread(view, undefined, replies), query)), ask(view, query));
  t.ok(Buffer.concat(replies).length < rows.length);
});

t.test('more different texts in a share than a vector holds', async (t) => {
  const rows = Array.from({ length: 57_000 }, (_, id) => ({ id, name: `n${(id * 7919) % 40_000}` }));
  const view = await makeView({ id: 'number', name: 'string' }, rows, { homeOf: (row) => row % 3 });
  const query = { op: 'aggregate', box: { id: [3000, null] }, fields: ['name'], ops: ['distinct'] };
  t.equal((await askSpread(view, query)).fields.name.distinct, new Set(rows.slice(3000).map(({ name }) => name)).size);
});

t.test('sums that overflow in one share', async (t) => {
  const values = [1e308, -1e308, 3, 1e308, -1e308, 4];
  const rows = values.map((value, id) => ({ id, value }));
  const view = await makeView({ id: 'number', value: 'number' }, rows, { homeOf: (row) => row % 3 });
  const query = { op: 'aggregate', fields: ['value'], ops: ['sum', 'mean'] };
  t.strictSame(await askSpread(view, query), ask(view, query));
  const grouped = { ...query, op: 'group', by: [{ field: 'id', width: 10 }] };
  t.strictSame((await askSpread(view, grouped)).groups[0].fields, ask(view, query).fields);
});

t.test('points that are too large for one answer end the page at the same place', async (t) => {
  // A name counts once for each point, and takes its room only once.
  const long = 'n'.repeat(2 ** 21);
  const rows = Array.from({ length: 200 }, (_, id) => ({ id }));
  const homeOf = (row) => (row < 2 || row > 190 ? 0 : 1);
  const view = await makeView({ id: 'number', [long]: 'number' }, rows, { dimensions: ['id'], homeOf });
  const query = { op: 'report', limit: 200 };
  const expected = runToEnd(answerQuery(readOf(view), query));
  t.equal(expected.points.length, 63);
  assert.deepEqual(await runSliced(answerQuery(spread(view), query)), expected);

  const plan = new ExportPlan(spread(view), {});
  const ids = [];
  for await (const { table } of plan.parts(() => {})) ids.push(...table.columns[0].values);
  t.strictSame(ids, [...rows.keys()]);
});

t.test('a peer with other fields refuses', async (t) => {
  const rows = [{ id: 1, a: 1, b: 2 }];
  const here = await makeView({ id: 'number', a: 'number' }, rows);
  const there = new Responder(readOf(await makeView({ id: 'number', b: 'number' }, rows)));
  const peers = [{ ask: async (request) => runToEnd(there.respond(request)) }];
  await t.rejects(runSliced(answerQuery(new Read(here, DEFAULT_LIMITS, { peers }), { op: 'count' })), {
    code: 'conflict',
  });
});

t.test('quick queries that wait for peers are not refused as too many long ones', async (t) => {
  const rows = [1, 2, 3].map((id) => ({ id }));
  const view = await makeView({ id: 'number' }, rows, { homeOf: (row) => row });
  const reader = new Reader({ name: 'few', pin: () => () => {} });
  const reads = Array.from({ length: 300 }, () => spread(view));
  const answers = reads.map(async (read) => reader.run(read, answerQuery(read, { op: 'count' }), 'query'));
  t.strictSame(await Promise.all(answers), Array(300).fill({ count: 3 }));
});
