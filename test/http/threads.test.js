// Real query threads, over a segment that is large enough to lie in shared memory.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { collectGarbage } from '../../dist/catalog/garbage.js';
import { seeded } from '../index/seeded.js';
import { openApi } from './api.js';

const LENGTH = 200_000;
const random = seeded(1);
const rows = Array.from({ length: LENGTH }, () => [random(), random(), random.int(1000), `k${random.int(500)}`]);
const { ok, send, catalog } = await openApi(t, { workers: 2 });
await ok('PUT', 'many/points?dimensions=x,y', `x,y,w,kind\n${rows.join('\n')}`);
await ok('POST', 'many/delete', { box: { w: [0, 0] } });
const live = rows.filter(([, , w]) => w > 0);

const { searchers } = catalog.context;
const isDivided = ({ explain }) => explain.used.includes('threads');
const heavy = { by: [{ field: 'x', width: 0.25 }], fields: ['w'], ops: ['sum'], explain: true };

/** A thread takes a while to start, and no query waits for it. */
async function eventually(attempt) {
  for (let tries = 0; tries < 300; tries++) {
    if (await attempt()) return;
    await sleep(50);
  }
  assert.fail('It never happened');
}

t.test('a long query is divided, and is right', async () => {
  const counts = new Map();
  for (const [x, y, , kind] of live) if (x >= 0.1 && y < 0.5) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  const query = { by: ['kind', { field: 'y', width: 1 }], box: { x: [0.1, 1], y: { lt: 0.5 } }, explain: true };
  await eventually(async () => {
    const answer = await ok('POST', 'many/group', query);
    assert.deepEqual(new Map(answer.groups.map(({ key, count }) => [key.kind, count])), counts);
    return isDivided(answer);
  });
});

t.test('so is a long batch', async () => {
  const lows = Array.from({ length: 150 }, (_, i) => 1 + 6 * i);
  const queries = lows.map((low) => ({ op: 'report', box: { w: [low, low], y: [0, 0.5] }, limit: 2, explain: true }));
  const expected = lows.map((low) => live.filter(([, y, w]) => w === low && y <= 0.5));
  await eventually(async () => {
    const { results } = await ok('POST', 'many/batch', { queries });
    assert.deepEqual(
      results.map(({ count, points }) => [count, points.map(({ x, y, w, kind }) => [x, y, w, kind])]),
      expected.map((matches) => [matches.length, matches.slice(0, 2)]),
    );
    return results.some(isDivided);
  });
});

t.test('a thread that dies fails its query at most, and another takes its place', async (t) => {
  const { groups } = await ok('POST', 'many/group', heavy);
  await eventually(() => searchers.busy === 0);
  const [{ worker }] = searchers.threads;
  const { postMessage } = worker;
  worker.postMessage = (...message) => postMessage.apply(worker, message) ?? worker.terminate();
  const { body } = await send('POST', 'many/group', heavy);
  await eventually(() => searchers.crashes > 0);
  t.strictSame(body.code ?? body.groups, body.code ? 'worker-failed' : groups);
  t.equal(searchers.crashes, 1);
  await eventually(async () => isDivided(await ok('POST', 'many/group', heavy)));
});

t.test('the threads get the columns without a copy', async (t) => {
  const { run } = searchers;
  const copied = [];
  const note = (value) => {
    if (ArrayBuffer.isView(value)) copied.push(value.buffer instanceof SharedArrayBuffer ? 0 : value.byteLength);
    else if (value instanceof Map) value.forEach(note);
    else if (value && typeof value === 'object') Object.values(value).forEach(note);
  };
  searchers.run = (job, input, options) => note(input) ?? run.call(searchers, job, input, options);
  await eventually(async () => (await ok('POST', 'many/group', heavy)) && copied.length > 0);
  searchers.run = run;
  // Only the marks of deleted points, a bit each.
  t.ok(copied.reduce((a, b) => a + b) < LENGTH / 4);
});

t.test('shared memory is freed while the thread that read it lives on', async (t) => {
  // A rebuild's coordinates are allocated here.
  await ok('POST', 'many/rebuild', {});
  await eventually(async () => isDivided(await ok('POST', 'many/group', heavy)));
  const [thread] = searchers.threads;
  for (let times = 0; times < 10; times++) await sleep(50).then(collectGarbage);
  // Node counts an array's memory, until it is freed, for the thread that allocated it.
  const before = process.memoryUsage().arrayBuffers;
  await ok('DELETE', 'many');
  await eventually(() => {
    collectGarbage();
    return before - process.memoryUsage().arrayBuffers > 12 * LENGTH;
  });
  t.ok(searchers.threads.has(thread));
});
