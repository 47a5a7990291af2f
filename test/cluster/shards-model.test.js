/** Three shares against brute force, and against one process that is sent the same. SEED=n replays a run. */
import assert from 'node:assert/strict';
import t from 'tap';
import { startProcess } from '../cli/process.js';
import { checkAnswer, matchesOf } from '../dataset/queries/oracle.js';
import { randomPoints, randomQueries, randomSelection, TYPES } from '../dataset/queries/random-queries.js';
import { seeded } from '../index/seeded.js';
import { connect } from '../live/events.js';
import { everything, ok, send } from '../storage/requests.js';
import { watchThroughKill } from './moving-watchers.js';
import { SLOW, startNats } from './nats.js';
import { startShares } from './replicas.js';

const SEED = Number(process.env.SEED ?? 1);
const DIMENSIONS = ['x', 'y'];

// Messages are so small that most partial results take several.
const nats = await startNats(1, { latency: Math.ceil(SLOW / 3), config: 'max_payload: 16KB' });
t.teardown(() => nats.stop());
const whole = await startProcess();
t.teardown(() => whole.stop('SIGKILL'));
const INDEXES = [0, 1, 2, 1];
const shares = await startShares(t, nats.servers, 3, { indexes: INDEXES });
const random = seeded(SEED);
let fresh = {};

async function restart(at) {
  await shares[at].stop('SIGKILL');
  [shares[at]] = await startShares(t, nats.servers, 3, { indexes: [INDEXES[at]] });
}

/** Sends a request to any process and to the whole, which must answer alike. */
async function both(method, path, body, headers = {}) {
  const [ours, right] = await Promise.all([
    send(random.pick(shares), method, path, body, { ...fresh, ...headers }),
    send(whole, method, path, body, headers),
  ]);
  for (const each of [ours, right]) for (const name of ['requestId', 'bytes']) delete each.body[name];
  assert.deepEqual(ours, right, `SEED=${SEED} ${method} ${path} ${JSON.stringify(body)?.slice(0, 400)}`);
  if (ours.version) fresh = { 'orthant-min-version': ours.version };
  return ours;
}

/** A random write, made to `model` too. */
function write(model) {
  const rows = randomPoints(random, random.pick([1, 3, 60, 400, 4500])).map((row) => ({
    ...row,
    id: random.int(3000),
  }));
  const add = (method) => {
    for (const row of rows) model.set(row.id, row);
    return both(method, 'm/points', rows);
  };
  const kind = model.size === 0 ? 'add' : random.pick(['add', 'add', 'add', 'patch', 'one', 'keys', 'where', 'rare']);
  if (kind === 'add') return add('POST');
  if (kind === 'keys') {
    const keys = [-1, ...rows.slice(0, 200).map(({ id }) => id)];
    for (const key of keys) model.delete(key);
    return both('POST', 'm/delete', { keys });
  }
  if (kind === 'where') {
    const selection = { box: { x: [random.int(20) - 20, 0], z: random.int(4) } };
    for (const { id } of matchesOf(TYPES, [...model.values()], selection)) model.delete(id);
    return both('POST', 'm/delete', selection);
  }
  if (kind === 'patch') {
    const patches = rows.map(({ id, w }) => ({ id, w }));
    const blank = Object.fromEntries(Object.keys(TYPES).map((field) => [field, null]));
    for (const patch of patches) model.set(patch.id, { ...blank, ...model.get(patch.id), ...patch });
    return both('PATCH', 'm/points', patches);
  }
  if (kind === 'one') {
    const [{ id, tag }] = rows;
    if (model.has(id)) model.set(id, { ...model.get(id), tag });
    return model.has(id) ? both('PATCH', `m/points/${id}`, { tag }) : both('GET', `m/points/${id}`);
  }
  if (random() < 0.5) return both('POST', 'm/rebuild', { structure: random.pick(['scan', 'kd-tree']) });
  model.clear();
  return add('PUT');
}

t.test('queries agree with brute force through writes and kills', async () => {
  const types = Object.fromEntries(Object.entries(TYPES).filter(([, type]) => type));
  await both('PUT', 'm', { key: 'id', dimensions: DIMENSIONS, types });
  const model = new Map();
  for (let step = 0; step < 30; step++) {
    await write(model);
    if (step % 10 === 7) await restart([1, 2, 0][Math.floor(step / 10)]);
    if (step % 3 < 2) continue;
    const queries = randomQueries(random, DIMENSIONS);
    for (const { op, ...query } of queries) {
      const { body } = await both('POST', `m/${op}`, query);
      checkAnswer(TYPES, [...model.values()], { op, ...query }, body);
      if (body.next) await both('POST', `m/${op}`, { ...query, cursor: body.next });
    }
    await both('POST', 'm/batch', { queries });
    await both('POST', 'm/report', { ...randomSelection(random, DIMENSIONS), format: 'csv', sort: ['-w'] });
    await both('GET', `m/points/${random.int(3000)}`);
    await both('GET', 'm');
  }
});

t.test('assigned keys, warnings, refusals and maps are those of one process', async (t) => {
  fresh = {};
  const place = (more) => ({ lat: random.int(160) - 80, lon: random.int(360) - 180, ...more });
  const places = (length, more) => Array.from({ length }, (_, i) => place(more?.(i)));
  t.equal((await both('POST', 'a/delete', { keys: [1, 2] })).status, 404);
  t.equal((await both('POST', 'a/points', places(5))).status, 201);
  await both('POST', 'a/points', places(5000));
  for (const length of [9, 300, 5000]) {
    const mixed = places(length, (i) => (i % 3 ? { _id: 1 + random.int(2 * length), lon: i % 2 ? null : 1 } : {}));
    mixed.push(place({ _id: 3, lat: null }), place({ _id: 3, lat: null }));
    t.match((await both('POST', 'a/points', mixed)).body.warnings.join(), /repeats? a key/);
    await both('PATCH', 'a/points?ifNewer=lat', mixed);
  }
  t.match((await both('POST', 'a/points', [{ note: 'nowhere' }])).body.warnings.join(), /No point/);
  t.equal((await both('POST', 'a/points', [place({ lat: 'north' })])).status, 400);
  t.equal((await both('POST', 'a/points', places(1), { 'if-match': '"1"' })).status, 412);
  t.equal((await both('POST', 'a/points', places(1), { 'if-match': `"${fresh['orthant-min-version']}"` })).status, 200);
  t.equal((await both('DELETE', 'a/points/4')).status, 204);
  for (const path of ['report?format=ndjson', 'tiles/0/0/0.mvt', 'tiles/3/4/2.mvt', 'points/3', 'points/4', 'points/x'])
    await both('GET', `a/${path}`);
  t.strictSame(await everything(shares[2]), await everything(whole));
  t.has(await send(shares[0], 'PATCH', 'a/points/4', { lat: 1 }), { body: { code: 'point-not-found' } });

  const { version } = await send(shares[0], 'DELETE', 'a');
  t.equal((await send(shares[1], 'GET', 'a', undefined, { 'orthant-min-version': version })).status, 404);
  await ok(shares[1], 'POST', 'a/points', places(2));
  t.has((await ok(shares[1], 'GET', 'a/report')).points, [{ _id: 1 }, { _id: 2 }], 'a new dataset starts again');
});

t.test('watchers miss nothing, though their process is killed', async (t) => {
  const [steady, doomed, heir] = shares;
  const caughtUp = () => ok(doomed, 'GET', 'fleet', undefined, { 'orthant-min-version': '2' });
  const joinsAt = (step) => step % 10 === 5;
  await watchThroughKill(t, { steady, doomed, heir, caughtUp, seed: SEED, writes: 50, killAt: 30, joinsAt });
});

t.test('points expire in every share, and a watcher is reset by a replacement and ended by a drop', async (t) => {
  const [first, , last] = shares;
  const rows = (seen) => Array.from({ length: 12 }, (_, id) => ({ id, x: id, y: 0, seen }));
  await ok(first, 'POST', 'e/points?key=id&expiry=seen:1h', rows('2999-01-01'));
  const watcher = await connect(t, first.url, 'e/watch');
  t.same(await watcher.brief(1), ['ready 12']);
  await ok(last, 'PATCH', 'e/points', rows('2001-01-01'));
  const events = await watcher.take(24);
  t.same(
    events.slice(0, 12).map(({ event, point }) => [event, point.id]),
    rows().map(({ id }) => ['update', id]),
  );
  t.has(events.at(-1), { event: 'leave', count: 0 });
  await ok(last, 'PUT', 'e/points', rows('2999-01-01').slice(5));
  t.same(await watcher.brief(1), ['reset 7']);
  await ok(last, 'DELETE', 'e');
  t.equal(await watcher.ended, undefined);
});
