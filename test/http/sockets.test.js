import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { openApi } from './api.js';
import { dial, head, until } from './wire.js';

const POINTS = 'x,y\n1,2\n';
const problem = (status, code) => ({ status, head: /application\/problem\+json/, body: { status, code } });

async function listening(t, options) {
  const api = await openApi(t, options);
  const url = await api.listen();
  const inFlight = async () =>
    Number(/^orthant_http_requests_in_flight (\d+)/m.exec((await api.send('GET', '/metrics')).text)[1]);
  const settled = () => until(async () => (await inFlight()) === 0 && api.catalog.stats().memory.reserved === 0);
  return { ...api, url, inFlight, settled, dial: () => dial(url) };
}

t.test("Node's own refusals are problems too", async (t) => {
  const api = await listening(t, { clientMillis: 300 });
  const cases = [
    ['nonsense\r\n\r\n', problem(400, 'invalid-request')],
    [head('GET', 'd/count?city=New York'), problem(400, 'invalid-request')],
    [head('GET', `d/count?x=${'1'.repeat(200_000)}`), problem(431, 'headers-too-large')],
    ['GET /healthz HTTP/1.1\r\nhost: local', problem(408, 'request-timeout')],
    [`${head('PUT', 'd/points', 'transfer-encoding: chunked')}zz\r\n`, problem(400, 'invalid-request')],
  ];
  for (const [request, expected] of cases) {
    const wire = await api.dial();
    await wire.write(request);
    t.match(await wire.answer(), expected, request.slice(0, 40));
    await until(() => wire.closed);
  }
  await api.settled();
});

t.test('a body is asked for only once the headers have passed', async (t) => {
  const api = await listening(t, { tokens: ['secret'], limits: { uploadBytes: 1000, queryBytes: 1000 } });
  const expecting = (path, length, token = 'secret') =>
    head('POST', path, 'expect: 100-continue', `content-length: ${length}`, `authorization: Bearer ${token}`);
  const cases = [
    [expecting('d/points', 8, 'wrong'), 401],
    [expecting('d/points', 1001), 413],
    [expecting('d/count', 1001), 413],
    [expecting('d/points?structure=oak', 8), 400],
    [expecting('d/pints', 8), 404],
  ];
  for (const [request, status] of cases) {
    const wire = await api.dial();
    await wire.write(request);
    t.match(await wire.answer(), { status, head: /connection: close/ });
    wire.socket.destroy();
  }

  const wire = await api.dial();
  for (const [path, body, status] of [
    ['d/points', POINTS, 201],
    ['d/count', '{}', 200],
  ]) {
    await wire.write(expecting(path, body.length));
    t.equal((await wire.answer()).status, 100);
    await wire.write(body);
    t.match(await wire.answer(), { status, body: { count: 1 } });
  }
});

t.test('an error in mid-upload reaches a client that is still sending', async (t) => {
  const api = await listening(t, { limits: { uploadBytes: 2 ** 20, queryBytes: 2 ** 20 } });
  const rows = '1,2\n'.repeat(2 ** 22);
  for (const path of ['d/points', 'd/count']) {
    const wire = await api.dial();
    // Like many clients, it reads nothing until it has sent everything.
    wire.socket.pause();
    await wire.write(`${head('POST', path, 'transfer-encoding: chunked')}4\r\nx,y\n\r\n`);
    t.notOk(await wire.write(`${rows.length.toString(16)}\r\n${rows}\r\n0\r\n\r\n`), 'all of it could be sent');
    wire.socket.resume();
    t.match(await wire.answer(), problem(413, 'too-large'));
    await until(() => wire.closed);
  }
  const response = await fetch(`${api.url}/v1/datasets/d/points`, { method: 'PUT', body: rows });
  t.equal((await response.json()).code, 'too-large');
  await api.settled();
});

t.test('a connection serves on after a small body is refused', async (t) => {
  const wire = await (await listening(t)).dial();
  await wire.write(head('PUT', 'd/points?kee=x', 'content-length: 8'));
  t.match(await wire.answer(), problem(400, 'invalid-request'));
  await wire.write(`${POINTS}${head('PUT', 'd/points', 'content-length: 8')}${POINTS}`);
  t.equal((await wire.answer()).status, 201);
});

t.test('a burst of quick queries is no overload, and is answered in order', async (t) => {
  const api = await listening(t, { maxRequests: 2 });
  await api.ok('PUT', 'd/points', 'x,y\n0,0\n1,0\n2,0\n');
  const wire = await api.dial();
  const post = `${head('POST', 'd/count', 'content-length: 15')}{"box":{"x":1}}`;
  await wire.write((head('GET', 'd/count') + post).repeat(20));
  const counts = [];
  while (counts.length < 40) counts.push((await wire.answer()).body.count);
  t.same(counts, Array(20).fill([3, 1]).flat());
});

t.test('an aborted request leaves nothing', async (t) => {
  const api = await listening(t);
  const rows = '1,2\n'.repeat(200_000);
  for (const [path, sent, end] of [
    ['d/points', POINTS, 'end'],
    ['d/points', POINTS + rows, 'resetAndDestroy'],
    ['d/points', POINTS + rows, 'end'],
    ['d/count', '{', 'resetAndDestroy'],
  ]) {
    const wire = await api.dial();
    await wire.write(head('POST', path, 'content-length: 5000000') + sent);
    await until(async () => (await api.inFlight()) === 1);
    wire.socket[end]();
    await api.settled();
  }
  t.same(await api.ok('GET', '/v1/datasets'), { datasets: [] });
  t.same(
    api.log.filter(({ level }) => level >= 50),
    [],
  );
});

t.test('stalled and trickling bodies time out', async (t) => {
  const api = await listening(t, { clientMillis: 200 });
  const attempt = async (path, trickles) => {
    const wire = await api.dial();
    await wire.write(head('POST', path, 'content-length: 50000') + POINTS);
    const timer = setInterval(() => trickles && wire.write('1,2\n'), 30);
    t.match(await wire.answer(), problem(408, 'request-timeout'), path);
    await until(() => wire.closed);
    clearInterval(timer);
  };
  await Promise.all(['d/points', 'd/count'].flatMap((path) => [attempt(path, false), attempt(path, true)]));
  await api.settled();
  t.same(await api.ok('GET', '/v1/datasets'), { datasets: [] });
});

t.test('a long upload and a long rebuild are not cut', async (t) => {
  const api = await listening(t, { clientMillis: 300 });
  const wire = await api.dial();
  const rows = '1,2\n'.repeat(1000);
  await wire.write(`${head('PUT', 'd/points', `content-length: ${4 + 20 * rows.length}`)}x,y\n`);
  for (let i = 0; i < 20; i++) await sleep(40).then(() => wire.write(rows));
  t.match(await wire.answer(), { status: 201, body: { count: 20_000 } });

  const description = await api.ok('GET', 'd');
  t.capture(api.catalog, 'rebuild', () => sleep(800, description));
  await wire.write(`${head('POST', 'd/rebuild', 'content-length: 2')}{}`);
  t.equal((await wire.answer()).status, 200);
});

/** Makes the dataset's export give its first table `times` times, then throw `failure` if there is one. */
async function repeatExport(t, api, times, failure) {
  await api.ok(
    'PUT',
    'd/points',
    Array.from({ length: 100 }, (_, x) => ({ x, y: x, note: 'n'.repeat(1000) })),
  );
  const dataset = api.catalog.get('d');
  const real = await dataset.export({});
  const { value: table } = await real[Symbol.asyncIterator]().next();
  real.close();
  const state = { tables: 0, closed: 0 };
  t.capture(dataset, 'export', async () => ({
    schema: real.schema,
    version: 1,
    count: times * 100,
    warnings: [],
    close: () => state.closed++,
    async *[Symbol.asyncIterator]() {
      for (let i = 0; i < times; i++, state.tables++) yield table;
      if (failure) throw failure;
    },
  }));
  return state;
}

t.test('an export waits for its reader, and is closed when the reader stalls or leaves', async (t) => {
  const api = await listening(t, { clientMillis: 400 });
  const state = await repeatExport(t, api, 100_000);
  const stalled = await api.dial();
  stalled.socket.pause();
  await stalled.write(head('GET', 'd/report?format=ndjson').repeat(2));
  await until(() => state.closed === 2);
  t.ok(state.tables < 300, `${state.tables} tables of 100 kB were read`);

  const leaving = await api.dial();
  await leaving.write(head('GET', 'd/report?format=csv'));
  await until(() => leaving.text.length > 0);
  leaving.socket.destroy();
  await until(() => state.closed === 3);

  t.equal((await fetch(`${api.url}/v1/datasets/d/report?format=csv`, { method: 'HEAD' })).status, 200);
  await until(() => state.closed === 4);
  await api.settled();
  stalled.socket.destroy();
});

t.test('an export that fails is visibly broken', async (t) => {
  const api = await listening(t);
  const state = await repeatExport(t, api, 20, new Error('lost a column'));
  await t.rejects(fetch(`${api.url}/v1/datasets/d/report?format=csv`).then((response) => response.text()));
  t.equal(state.closed, 1);
  t.match(api.log.at(-1), { level: 50, status: 500, err: { message: 'lost a column' } });

  const early = await listening(t);
  await repeatExport(t, early, 0, new Error('lost a column'));
  await early.refused('internal', /request id/, 'GET', 'd/report?format=ndjson');
});

t.test('a large page arrives whole, and a query whose client left is aborted', async (t) => {
  const api = await listening(t);
  await api.ok('PUT', 'd/points', `x,y,note\n${'1,2,é\n'.repeat(30_000)}`);
  t.equal((await (await fetch(`${api.url}/v1/datasets/d/report?limit=30000`)).json()).points.length, 30_000);

  let signal;
  t.capture(api.catalog.get('d'), 'query', (_query, caller) => {
    signal = caller.signal;
    return sleep(60_000, {}, { signal });
  });
  const wire = await api.dial();
  await wire.write(head('GET', 'd/count'));
  await until(() => signal);
  wire.socket.destroy();
  await api.settled();
  t.match(api.log.at(-1), { status: 499, msg: 'Request abandoned' });
});
