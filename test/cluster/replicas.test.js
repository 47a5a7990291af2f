/** What users see of several replicas, on one NATS server. */
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { runCommand, startProcess } from '../cli/process.js';
import { scratchFolder, until } from '../storage/follower.js';
import { batchOf, everything, metric, ok, send } from '../storage/requests.js';
import { startNats } from './nats.js';
import { settled, startReplica } from './replicas.js';

const nats = await startNats(1);
t.teardown(() => nats.stop());
const [first, second] = await Promise.all([0, 1].map(() => startReplica(t, nats.servers)));
const atLeast = (version) => ({ 'orthant-min-version': `${version}` });
/** Enough to be stored as an object, and to make a snapshot due. */
const heavy = (batch) => batchOf(batch, 4000, { text: 'x'.repeat(2000) });

t.test('Orthant-Min-Version reads a write from another replica, through a drop too', async (t) => {
  let version;
  for (let batch = 0; batch < 30; batch++) {
    const [writer, reader] = batch % 2 ? [first, second] : [second, first];
    ({ version } = await send(writer, 'POST', 'fresh/points', batchOf(batch, 1)));
    assert.deepEqual(await ok(reader, 'GET', 'fresh/count', undefined, atLeast(version)), { count: batch + 1 });
  }
  const dropped = await send(first, 'DELETE', 'fresh');
  t.equal((await send(second, 'GET', 'fresh/count', undefined, atLeast(dropped.version))).status, 404);
  const again = await send(second, 'POST', 'fresh/points', batchOf(0, 1));
  t.same([version, dropped.version, again.version], ['30', '31', '32']);
  t.match(await send(first, 'GET', 'fresh/count', undefined, atLeast(99)), {
    status: 503,
    body: { code: 'replica-behind' },
  });
});

t.test('a cursor goes on from replica to replica, beside writes', async (t) => {
  let { version } = await send(first, 'POST', 'paged/points', batchOf(0, 50));
  const seen = [];
  for (let page = 0, cursor; cursor !== null; page++) {
    const answer = await ok(
      [second, first][page % 2],
      'POST',
      'paged/report',
      { box: { x: 0 }, limit: 7, cursor },
      atLeast(version),
    );
    seen.push(...answer.points.map(({ y }) => y));
    cursor = answer.next;
    ({ version } = await send(first, 'POST', 'paged/points', batchOf(1, 3)));
  }
  t.same(seen, [...Array(50).keys()]);
});

t.test('a new replica starts from a snapshot, and is ready only with everything', async (t) => {
  const logged = async () => (await nats.state('orthant_log')).subjects['orthant.log.large'];
  for (const batch of [0, 1]) await ok(first, 'POST', 'large/points', heavy(batch));
  await ok(first, 'PUT', 'large/points', heavy(2));
  await until(async () => (await logged()) < 3, 'the log to be trimmed');
  await ok(second, 'POST', 'large/points', batchOf(3, 1));
  await settled([first, second]);
  assert.deepEqual(await everything(await startReplica(t, nats.servers)), await everything(first));
  t.pass();
});

t.test('--datasets holds only what matches', async (t) => {
  const part = await startReplica(t, nats.servers, ['--datasets', 'pa*,new']);
  const { version } = await send(part, 'POST', 'new/points', batchOf(0, 2));
  t.same(Object.keys(await everything(part)), ['new', 'paged']);
  t.same(await ok(first, 'GET', 'new/count', undefined, atLeast(version)), { count: 2 });
  for (const request of [
    ['GET', 'large/count'],
    ['POST', 'other/points', batchOf(0, 1)],
  ]) {
    t.match(await send(part, ...request), { status: 421, body: { code: 'dataset-not-held' } });
  }
});

t.test('a replica that cannot hold a write stops serving that dataset and says why', async (t) => {
  const small = await startReplica(t, nats.servers, ['--datasets', 'grows,paged', '--max-memory', '16MiB']);
  for (let batch = 0; batch < 4; batch++) await ok(first, 'POST', 'grows/points', heavy(batch));
  await until(async () => (await send(small, 'GET', 'grows/count')).status === 503);
  t.match((await send(small, 'GET', 'grows/count')).body, { code: 'dataset-unavailable', detail: /memory/ });
  await ok(small, 'GET', 'paged/count');
  await ok(first, 'DELETE', 'grows');
  const { version } = await send(first, 'POST', 'grows/points', batchOf(0, 1));
  await until(async () => (await send(small, 'GET', 'grows/count', undefined, atLeast(version))).body.count === 1);
});

t.test('without NATS reads go on and writes get 503, until it is back', async (t) => {
  await settled([first, second]);
  const before = await ok(first, 'GET', 'paged/count');
  await nats.nodes[0].stop();
  await until(async () => (await metric(first, 'store_connected')) === 0);
  t.match(await send(first, 'POST', 'paged/points', batchOf(9, 1)), {
    status: 503,
    body: { code: 'storage-unavailable' },
  });
  t.same(await ok(first, 'GET', 'paged/count'), before);
  t.equal((await fetch(`${first.url}/readyz`)).status, 200);
  await nats.nodes[0].start();
  await settled([first, second]);
  const { version } = await send(first, 'POST', 'paged/points', batchOf(9, 1));
  t.same(await ok(second, 'GET', 'paged/count', undefined, atLeast(version)), { count: before.count + 1 });
});

t.test('migrate copies a folder exactly, may be run again, and overwrites nothing', async (t) => {
  const dataDir = scratchFolder(t);
  const flags = ['--nats-namespace', 'moved'];
  const migrate = () => runCommand(['migrate', '--data-dir', dataDir, '--nats', nats.servers[0], ...flags]);
  t.match(await migrate(), { code: 1, stderr: /no datasets in/ });

  const local = await startProcess(['--data-dir', dataDir]);
  for (const batch of [0, 1]) await ok(local, 'PUT', 'Big.one/points', heavy(batch));
  await until(async () => (await metric(local, 'store_snapshots_total')) > 0);
  for (const name of ['Big.one', 'broken', 'small', 'taken', 'was-dropped']) {
    await ok(local, 'POST', `${name}/points`, batchOf(1, 3));
    await ok(local, 'DELETE', `${name}/points/${name === 'Big.one' ? 8003 : 3}`);
  }
  const expected = await everything(local);
  t.match(await migrate(), { code: 1, stderr: /in use/ });
  await local.stop();
  const broken = join(dataDir, 'dataset-broken', 'data.orthant');
  writeFileSync(broken, readFileSync(broken).fill(7, 60, 61));

  const replica = await startReplica(t, nats.servers, flags);
  for (const name of ['taken', 'was-dropped']) await ok(replica, 'POST', `${name}/points`, batchOf(5, 1));
  await ok(replica, 'DELETE', 'was-dropped');
  const lines = async () => {
    const { code, stdout } = await migrate();
    return [code, ...stdout.trim().split('\n')];
  };
  const [damaged, taken] = [/^broken: not copied.*is damaged/, /^taken: not copied.*left alone/];
  t.match(await lines(), [1, 'Big.one: copied', damaged, 'small: copied', taken, 'was-dropped: copied']);
  t.match(await lines(), [
    1,
    'Big.one: already there',
    damaged,
    'small: already there',
    taken,
    'was-dropped: already there',
  ]);

  const fresh = await startReplica(t, nats.servers, flags);
  await settled([replica, fresh]);
  for (const each of [replica, fresh]) {
    const moved = await everything(each);
    assert.deepEqual([moved['Big.one'], moved.small], [expected['Big.one'], expected.small]);
    t.same([moved.taken.count, moved['was-dropped']], [1, { ...expected['was-dropped'], version: 4 }]);
  }
  await ok(replica, 'POST', 'small/points', batchOf(2, 1));
  t.equal((await ok(replica, 'GET', 'small/points/4')).x, 2, 'assigned keys go on from where they were');
});
