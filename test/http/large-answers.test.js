/** Answers that are written in chunks, and the memory that they are charged. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request } from 'node:http';
import t from 'tap';
import { until } from '../storage/follower.js';
import { openApi } from './api.js';

const MIB = 2 ** 20;
const POINTS = Array.from({ length: 1000 }, (_, x) => ({ _id: x + 1, x, y: 1, s: `${'é"'.repeat(350)}${x}` }));
const reports = (count) => ({ queries: Array(count).fill({ op: 'report' }) });

async function loaded(t, options) {
  const api = await openApi(t, options);
  await api.ok('PUT', 'd/points', POINTS);
  const buffered = async () =>
    Number(/^orthant_http_buffered_bytes (\d+)/m.exec((await api.send('GET', '/metrics')).text)[1]);
  return { ...api, buffered };
}

t.test('an answer in chunks says what the same answers say whole', async (t) => {
  const api = await loaded(t);
  const page = await api.send('GET', 'd/report');
  t.equal(page.headers['content-length'], undefined);
  assert.deepEqual(page.body, { count: 1000, points: POINTS, next: null });

  const kinds = [
    { op: 'count' },
    { op: 'report', box: { x: -1 } },
    { op: 'report', limit: 300 },
    { op: 'nearest', to: { x: 5, y: 1 }, k: 3 },
    { op: 'histogram', bins: [{ field: 'x', count: 20_000 }] },
  ];
  const alone = await Promise.all(kinds.map(({ op, ...query }) => api.ok('POST', `d/${op}`, query)));
  const url = await api.listen();
  for (const encoding of ['identity', 'gzip']) {
    const body = JSON.stringify({ queries: Array(4).fill(kinds).flat() });
    const response = await fetch(`${url}/v1/datasets/d/batch`, {
      method: 'POST',
      body,
      headers: { 'accept-encoding': encoding },
    });
    t.same(
      [response.headers.get('content-length'), response.headers.get('content-encoding') ?? 'identity'],
      [null, encoding],
    );
    assert.deepEqual(await response.json(), { results: Array(4).fill(alone).flat() });
  }
});

t.test('an answer that is not being read keeps others out, until its client leaves', async (t) => {
  const api = await loaded(t, { bufferedBytes: 40 * MIB });
  const stalled = request(`${await api.listen()}/v1/datasets/d/batch`, { method: 'POST' });
  await once(stalled.end(JSON.stringify(reports(30))), 'response');
  const held = await api.buffered();
  t.ok(held > 30 * MIB && held < 34 * MIB, `its columns are charged, and not its longer JSON: ${held}`);
  await api.refused('overloaded', /--max-buffered/, 'POST', 'd/batch', reports(20));
  stalled.on('error', () => {}).destroy();
  await until(async () => (await api.buffered()) === 0);
  t.equal((await api.ok('POST', 'd/batch', reports(20))).results.length, 20);
});

t.test('a lone answer over the limit takes the rest from the memory budget, if that has it', async (t) => {
  const api = await loaded(t, { bufferedBytes: 2 * MIB, maxMemory: 20 * MIB });
  t.equal((await api.ok('POST', 'd/batch', reports(10))).results.length, 10);
  await api.refused('out-of-memory', /over --max-buffered.*fewer points/, 'POST', 'd/batch', reports(30));
  await until(() => api.catalog.stats().memory.reserved === 0);
  t.equal(await api.buffered(), 0);
});

t.test('a body is charged for what it will take once parsed, before it is', async (t) => {
  const api = await loaded(t, { bufferedBytes: 2 * MIB, maxMemory: 20 * MIB });
  const dense = JSON.stringify({ queries: Array(400_000).fill({}) });
  await api.refused('out-of-memory', /over --max-buffered/, 'POST', 'd/batch', dense);
  t.same(await api.ok('POST', 'd/batch', '{"queries":[]}'.padEnd(dense.length)), { results: [] });
});
