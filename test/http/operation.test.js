import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { Problem } from '../../dist/problem.js';
import { openApi } from './api.js';

const POINTS = 'x,y\n1,2\n3,4\n';

t.test('it is alive at once, and ready once loaded', async (t) => {
  const api = await openApi(t, { load: false });
  await api.ok('GET', '/healthz');
  t.match((await api.send('GET', '/metrics')).text, /^orthant_ready 0$/m);
  t.equal((await api.refused('starting', /loading/, 'GET', '/readyz')).headers['retry-after'], '1');
  await api.refused('starting', /loading/, 'GET', 'd/count');
  await api.catalog.load();
  await api.ok('GET', '/readyz');
});

t.test('metrics count requests by route, and datasets by name', async (t) => {
  const api = await openApi(t);
  await api.ok('PUT', 'd/points', POINTS);
  await api.count('d');
  await api.count('d');
  await api.send('GET', 'none/count');
  await api.send('GET', '/no/such/path');
  await api.send('GET', '/metrics');
  const lines = (await api.send('GET', '/metrics')).text.split('\n');
  const count = 'route="/v1/datasets/{name}/count",method="GET"';
  const expected = [
    `orthant_http_requests_total{${count},status="200"} 2`,
    `orthant_http_requests_total{${count},status="404"} 1`,
    'orthant_http_requests_total{route="none",method="GET",status="404"} 1',
    `orthant_http_request_duration_seconds_count{${count}} 3`,
    `orthant_http_request_duration_seconds_bucket{le="120",${count}} 3`,
    'orthant_http_requests_in_flight 0',
    'orthant_dataset_points{dataset="d"} 2',
    `orthant_dataset_bytes{dataset="d",part="index"} ${(await api.ok('GET', 'd')).bytes.index}`,
    'orthant_store_syncs_total 0',
  ];
  for (const line of expected) t.ok(lines.includes(line), line);
  t.ok(lines.some((line) => line.startsWith('nodejs_eventloop_lag_p99_seconds ')));

  await api.ok('DELETE', 'd');
  t.notMatch((await api.send('GET', '/metrics')).text, /dataset="d"/);
});

t.test('a fault of ours is logged under the request id, and not shown', async (t) => {
  const api = await openApi(t);
  t.capture(api.catalog, 'get', () => {
    throw new TypeError('private detail');
  });
  const { body, headers, text } = await api.refused('internal', /request id/, 'GET', 'd/count');
  t.notMatch(text, /private/);
  t.equal(headers['x-request-id'], body.requestId);
  t.match(api.log.at(-1), { level: 50, requestId: body.requestId, err: { message: 'private detail' } });
});

t.test('request ids differ, and a sound one from the client is kept', async (t) => {
  const api = await openApi(t);
  const idOf = async (headers) => (await api.send('GET', '/healthz', undefined, headers)).headers['x-request-id'];
  t.not(await idOf({}), await idOf({}));
  t.equal(await idOf({ 'x-request-id': 'trace-7' }), 'trace-7');
  t.not(await idOf({ 'x-request-id': 'two words' }), 'two words');
});

t.test('refusals and slow queries are logged, and the rest only with --access-log', async (t) => {
  const api = await openApi(t, { slowMillis: 200 });
  await api.ok('PUT', 'd/points', POINTS);
  api.log.length = 0;
  await api.count('d');
  await api.send('GET', 'd/count?z=1');
  t.capture(api.catalog.get('d'), 'query', () => sleep(220, { count: 0 }));
  await api.count('d', 'x=1');
  t.same(
    api.log.map(({ msg, status, code }) => [msg, status, code]),
    [
      ['Request refused', 400, 'unknown-field'],
      ['Slow query', 200, undefined],
    ],
  );

  const chatty = await openApi(t, { accessLog: true });
  chatty.app.get('/page', () => 'a page');
  await chatty.ok('GET', '/healthz');
  await chatty.app.inject('/page');
  t.same(
    chatty.log.slice(-2).map(({ url, status }) => [url, status]),
    [
      ['/healthz', 200],
      ['/page', 200],
    ],
  );
});

t.test('Orthant-Min-Version waits for the catalog', async (t) => {
  const api = await openApi(t);
  await api.ok('PUT', 'd/points', POINTS);
  t.capture(api.catalog, 'reach', async (name, version) => {
    if (version > 2) throw new Problem('replica-behind', `${name} is behind`);
    await api.ok('POST', 'd/points', POINTS);
  });
  t.same(await api.ok('POST', 'd/count', {}, { 'orthant-min-version': '2' }), { count: 4 });
  await api.refused('replica-behind', /d is behind/, 'GET', 'd/count', undefined, { 'orthant-min-version': '3' });
});

t.test('overload is a 503 that passes, and spares health and metrics', async (t) => {
  const api = await openApi(t, { maxRequests: 2, bufferedBytes: 50_000, limits: { queryBytes: 40_000 } });
  await api.ok('PUT', 'd/points', POINTS);
  const waiting = [];
  t.capture(api.catalog.get('d'), 'batch', () => new Promise((resolve) => waiting.push(resolve)));
  const hold = async (padding) => {
    const before = waiting.length;
    const answer = api.ok('POST', 'd/batch', '{"queries":[]}'.padEnd(padding));
    while (waiting.length === before) await sleep(1);
    return { answer };
  };

  const large = await hold(30_000);
  await api.refused('overloaded', /--max-buffered/, 'POST', 'd/count', '{}'.padEnd(30_000));
  await api.refused('overloaded', /--max-buffered/, 'GET', 'd/report?format=csv');
  await api.refused('too-large', /--max-query-body/, 'POST', 'd/count', '{}'.padEnd(40_001));
  const small = await hold(0);
  t.equal((await api.refused('overloaded', /--max-requests/, 'GET', 'd/count')).headers['retry-after'], '1');
  await api.ok('GET', '/readyz');
  t.match((await api.send('GET', '/metrics')).text, /^orthant_http_buffered_bytes 30\d{3}$/m);

  for (const resolve of waiting) resolve([]);
  await Promise.all([large.answer, small.answer]);
  t.same(await api.ok('POST', 'd/count', '{}'.padEnd(30_000)), { count: 2 });
});
