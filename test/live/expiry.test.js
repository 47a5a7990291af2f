import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { open, pointsOf, until, upload } from '../catalog/open.js';
import { SharedLog } from '../catalog/shared-log.js';
import { openApi } from '../http/api.js';

const seen = (millis) => new Date(Date.now() + millis).toISOString();
const point = (id, millis) => ({ id, x: 1, y: 1, seen: millis === null ? null : seen(millis) });
const HOUR = 3_600_000;
const expiry = { field: 'seen', after: '1h' };

t.test('the setting', async (t) => {
  const api = await openApi(t);
  const points = [point('a', 0)];
  await api.refused('invalid-settings', /"10" cannot be read/, 'POST', 'd/points?expiry=seen:10', points);
  await api.refused('invalid-request', /FIELD:TIME/, 'POST', 'd/points?expiry=seen', points);
  await api.refused('invalid-settings', /types=x:date/, 'POST', 'd/points?expiry=x:10m', points);
  await api.refused('unknown-field', /"sen" in expiry/, 'POST', 'd/points?expiry=sen:10m', points);
  t.has(await api.ok('PUT', 'd', { key: 'id', expiry }), { expiry });
  await api.refused('invalid-settings', /must hold dates/, 'POST', 'd/points', [{ id: 'a', x: 1, y: 1, seen: 5 }]);
  await api.ok('POST', 'd/points?expiry=Seen:60m', points);
  await api.refused('conflict', /expiry .* rebuild/, 'POST', 'd/points?expiry=seen:1m', points);
  await api.ok('PUT', 'd/points', [point('old', -2 * HOUR), point('a', -HOUR / 2), point('never', null)]);
  await until(() => api.catalog.get('d').count === 2);
  t.notOk('expiry' in (await api.ok('POST', 'd/rebuild', { expiry: null })));
  await api.ok('POST', 'd/points', [point('old', -2 * HOUR)]);
  await sleep(300);
  t.equal(await api.count('d'), 3);
  await api.refused('unknown-field', /"sen" in expiry/, 'POST', 'd/rebuild?expiry=sen:1m');
  await api.ok('POST', 'd/rebuild?expiry=seen:1m');
  await until(() => api.catalog.get('d').count === 1);
});

t.test('a point goes when it is due and no sooner, and with nothing due nothing is written', async (t) => {
  const store = new SharedLog().connect('local');
  const catalog = await open(t, { store });
  const due = point('due', 400 - HOUR);
  await upload(catalog, 'd', [point('renewed', 200 - HOUR), due, point('fresh', 0)], { key: 'id', expiry });
  await upload(catalog, 'd', [{ id: 'renewed', seen: seen(0) }], { mode: 'patch' });
  await until(() => catalog.get('d').count === 2);
  t.ok(Date.now() >= Date.parse(due.seen) + HOUR);
  await sleep(400);
  t.equal(store.appends, 3);
});

t.test('replicas agree, and replay reads no clock', async (t) => {
  const shared = new SharedLog();
  const replicas = [await open(t, { store: shared.connect() }), await open(t, { store: shared.connect() })];
  await upload(replicas[0], 'd', [point('a', -2 * HOUR), point('b', 0)], { key: 'id', expiry });
  await shared.quiet();
  await until(() => replicas.every((replica) => replica.get('d').count === 1));
  const expected = await pointsOf(replicas[1], 'd');
  await Promise.all(replicas.map((replica) => replica.close()));
  for (const shift of [-9 * HOUR, 9 * HOUR]) {
    const { now } = Date;
    Date.now = () => now() + shift;
    const store = shared.connect();
    store.beforeAppend = () => Promise.reject(new Error('It only reads'));
    const late = await open(t, { store }).finally(() => Object.assign(Date, { now }));
    t.strictSame(await pointsOf(late, 'd'), expected);
  }
});

t.test('the setting is in a snapshot, and what fell due meanwhile goes after a start', async (t) => {
  const shared = new SharedLog();
  const first = await open(t, { store: shared.connect('local'), snapshotBytes: 1 });
  await upload(first, 'd', [point('a', 300 - HOUR), point('b', 0)], { key: 'id', expiry });
  await until(() => shared.snapshots.has('d'));
  await first.close();
  t.equal(shared.snapshots.get('d').payloads[0].format, 2);
  const second = await open(t, { store: shared.connect('local') });
  await until(() => second.get('d').count === 1);
});
