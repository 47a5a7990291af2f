/** Patches, conditions, expiry and watchers across replicas. */
import t from 'tap';
import { ok, send } from '../storage/requests.js';
import { watchThroughKill } from './moving-watchers.js';
import { SLOW, startNats } from './nats.js';
import { settled, startReplica } from './replicas.js';

const nats = await startNats(1, { latency: SLOW });
t.teardown(() => nats.stop());

t.test('rival patches all survive, and one If-Match wins', async (t) => {
  const replicas = await Promise.all([0, 1].map(() => startReplica(t, nats.servers)));
  await ok(replicas[0], 'POST', 'd/points?key=id', [{ id: 'van', x: 1, y: 1 }]);
  await settled(replicas);
  const together = (make) => Promise.all([0, 1, 2, 3, 4, 5].map((i) => send(replicas[i % 2], 'PATCH', ...make(i))));
  const rivals = await together((x) => ['d/points/van', { x }, { 'if-match': '"1"' }]);
  t.same(rivals.map(({ status }) => status).sort(), [200, 412, 412, 412, 412, 412]);
  await together((i) => ['d/points/van', { [`f${i}`]: i }]);
  await ok(replicas[0], 'POST', 'd/points', [{ id: 'bus', x: 1, y: 1 }]);
  t.has(await ok(replicas[1], 'PATCH', 'd/points/bus', { x: 2 }), { x: 2, y: 1 }, 'a key that another has just added');
  await settled(replicas);
  for (const replica of replicas)
    t.has(await ok(replica, 'GET', 'd/points/van'), { f0: 0, f1: 1, f2: 2, f3: 3, f4: 4, f5: 5 });
});

t.test('a watcher whose replica is killed goes on at another, and misses nothing', async (t) => {
  const replicas = await Promise.all([0, 1].map(() => startReplica(t, nats.servers)));
  const [doomed, survivor] = replicas;
  const caughtUp = () => settled(replicas);
  await watchThroughKill(t, { steady: survivor, doomed, heir: survivor, caughtUp, seed: 3, writes: 40, killAt: 20 });
});

t.test('an entry bears the lowest format that holds it', async (t) => {
  const replica = await startReplica(t, nats.servers);
  const lastFormat = () =>
    nats.admin(async ({ streams }) => {
      const { data } = await streams.getMessage('orthant_log', { last_by_subj: 'orthant.log.formats' });
      return Buffer.from(data).readUInt32LE(8);
    });
  for (const [method, format] of [
    ['POST', 1],
    ['PATCH', 2],
    ['POST', 1],
  ]) {
    await ok(replica, method, 'formats/points', [{ x: 1, y: 1 }]);
    t.equal(await lastFormat(), format);
  }
});
