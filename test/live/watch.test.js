import { once } from 'node:events';
import { get } from 'node:http';
import t from 'tap';
import { Orthant } from '../../dist/client/index.js';
import { openApi } from '../http/api.js';
import { until } from '../storage/follower.js';
import { connect } from './events.js';

const at = (id, x, more) => ({ id, x, y: 0, ...more });
const many = (length, x, more) => Array.from({ length }, (_, i) => at(`p${i}`, x, more));

async function serve(t, options, points = [at('van', 1)]) {
  const api = await openApi(t, options);
  const url = await api.listen();
  const headers = options?.tokens && { authorization: `Bearer ${options.tokens[0]}` };
  const add = (points, method = 'POST') => api.ok(method, 'd/points?key=id', points, headers);
  await add(points);
  return { ...api, url, add, watch: (query, headers) => connect(t, url, `d/watch?${query}`, headers) };
}

t.test('events hold the key and the fields asked for, and a write that changes nothing gives none', async (t) => {
  const { add, watch, ok } = await serve(t);
  const watcher = await watch('x=0..5&fields=x');
  await add([at('van', 1)]);
  await add([at('van', 1, { fuel: 3 })]);
  await add([at('van', 9), at('bus', 2)]);
  await ok('DELETE', 'd/points/bus');
  t.strictSame(
    (await watcher.take(5)).map(({ event, point, count, version }) => [event, point, count, version]),
    [
      ['ready', undefined, 1, 1],
      ['update', { id: 'van', x: 1 }, 1, 3],
      ['leave', { id: 'van', x: 9 }, 0, 4],
      ['enter', { id: 'bus', x: 2 }, 1, 4],
      ['leave', { id: 'bus', x: 2 }, 0, 5],
    ],
  );
});

t.test('a viewport across the antimeridian, and a region', async (t) => {
  const { add, watch } = await serve(t, {}, [{ id: 'ship', lat: 0, lon: 160 }]);
  const ring = [
    [165, -5],
    [175, -5],
    [175, 5],
    [165, -5],
  ];
  const region = await watch(`within=${JSON.stringify({ type: 'Polygon', coordinates: [ring] })}`);
  const viewport = await watch('bbox=170,-10,-170,10');
  for (const lon of [174, -175, 185 + 720, 20 + 720, 174 - 360]) await add([{ id: 'ship', lon }], 'PATCH');
  t.same(await viewport.brief(6), [
    'ready 0',
    'enter ship 1',
    'update ship 1',
    'update ship 1',
    'leave ship 0',
    'enter ship 1',
  ]);
  t.same(await region.brief(4), ['ready 0', 'enter ship 1', 'leave ship 0', 'enter ship 1']);
});

t.test('a resume goes on after any event; one that cannot is reset', async (t) => {
  const { add, watch, ok } = await serve(t);
  const first = await watch('x=0..5');
  await add([at('a', 1), at('b', 1), at('van', 9)]);
  await add([at('a', 2)]);
  const events = await first.take(5);
  first.close();
  const brief = ['leave van 0', 'enter a 1', 'enter b 2', 'update a 2'];
  for (const [i, { id, count }] of events.entries()) {
    t.same(await (await watch('x=0..5', { 'last-event-id': id })).brief(5 - i), [`ready ${count}`, ...brief.slice(i)]);
  }
  t.same(await (await watch('x=0..5', { 'last-event-id': '2' })).brief(2), ['ready 2', 'update a 2'], 'by a version');
  for (const id of ['0', '99', '1.9', '3.1', 'text'])
    t.same(await (await watch('x=0..5', { 'last-event-id': id })).brief(2), ['ready 2', 'reset 2'], id);
  await ok('DELETE', 'd');
  for (const x of [1, 2, 3]) await add([at('cab', x)]);
  t.same(await (await watch('', { 'last-event-id': events[4].id })).brief(2), ['ready 1', 'reset 1'], 'a namesake');
});

t.test('too much to list is a reset, after which events go on', async (t) => {
  const { add, watch } = await serve(t, { watchBytes: 2000 });
  const [all, few] = [await watch(''), await watch('id=p3')];
  await add(many(200, 1));
  t.same(
    [await all.brief(2), await few.brief(2)],
    [
      ['ready 1', 'reset 201'],
      ['ready 0', 'enter p3 1'],
    ],
  );
  await add(many(33_000, 1));
  t.same([await all.brief(1), await few.brief(1)], [['reset 33001'], ['reset 1']]);
  await add([{ y: 1, more: 1, x: 1, id: 'p3' }], 'PUT');
  t.same([await all.brief(1), await few.brief(1)], [['reset 1'], ['reset 1']]);
  await add([at('p3', 2)]);
  t.same([await all.brief(1), await few.brief(1)], [['update p3 1'], ['update p3 1']]);
});

t.test('a watch follows fields that gain a type, and ends once its query or dataset is gone', async (t) => {
  const { add, watch, ok } = await serve(t, {}, [at('van', 1, { fuel: null })]);
  const [low, all] = [await watch('fuel=..5'), await watch('')];
  await add([at('van', 1, { fuel: 2 })]);
  t.same(await low.brief(2), ['ready 0', 'enter van 1']);
  await add([at('van', 1)], 'PUT');
  t.equal(await low.ended, undefined);
  await ok('DELETE', 'd');
  t.equal(await all.ended, undefined);
});

t.test('a client that does not read holds no write up, and then gets all or a reset', async (t) => {
  const { add, url, send } = await serve(t, { maxMemory: 2 ** 25 });
  const [response] = await once(get(`${url}/v1/datasets/d/watch`), 'response');
  t.teardown(() => response.destroy());
  const text = 'a'.repeat(100_000);
  for (let x = 0; x < 120; x++) await add([at('van', x, { text })]);
  const held = Number(/^orthant_http_buffered_bytes (\d+)/m.exec((await send('GET', '/metrics')).text)[1]);
  t.ok(held < 200_000, 'one write waits for it at most');
  let stream = '';
  response.setEncoding('utf8').on('data', (chunk) => (stream += chunk.replace(/a{9,}/g, '')));
  await until(() => stream.includes('"version":121}'));
  const versions = [...stream.matchAll(/"version":(\d+)/g)].map(([, version]) => Number(version));
  t.same(versions, [...versions.slice(0, -1).map((_, i) => i + 1), 121]);
  t.match(stream, /event: reset\ndata: {"count":1,"version":121}/);
});

t.test('limits, tokens, heartbeats and shutdown', async (t) => {
  const options = { tokens: ['write-token'], readTokens: ['read-token'], maxWatchers: 2, maxRequests: 1 };
  const { watch, refused, add, app } = await serve(t, { ...options, heartbeatMillis: 64 });
  const reader = { authorization: 'Bearer read-token' };
  await refused('unauthorized', /token/, 'GET', 'd/watch');
  await refused('unknown-field', /"z"/, 'POST', 'd/watch', { box: { z: 1 } }, reader);
  await refused('dataset-not-found', /no dataset/, 'GET', 'e/watch', undefined, reader);
  const [quiet, other] = [await watch('x=50', reader), await watch('', { authorization: 'Bearer write-token' })];
  await refused('overloaded', /2 watchers.*--max-watchers/, 'GET', 'd/watch', undefined, reader);
  await add([at('van', 2)]);
  await until(() => quiet.blocks.some(({ event, id }) => !event && id?.startsWith('2@')), 'a heartbeat with an id');
  other.close();
  await until(() => watch('', reader).catch(() => false), 'a free place');
  await app.close();
  t.equal(await quiet.ended, undefined);
});

t.test('the client throws what reconnecting cannot fix', async (t) => {
  const { url, ok } = await serve(t);
  const dataset = new Orthant(url).dataset('d');
  await t.rejects(dataset.watch({ box: { z: 1 } }).next(), { code: 'unknown-field' });
  const failures = [];
  const events = dataset.watch({}, { silenceMillis: 200, onReconnect: ({ message }) => failures.push(message) });
  for (const _ of [1, 2]) t.has((await events.next()).value, { event: 'ready', count: 1 });
  t.match(failures, [/Nothing came for 200 ms/]);
  await ok('DELETE', 'd');
  await t.rejects(events.next(), { code: 'dataset-not-found' });
});
