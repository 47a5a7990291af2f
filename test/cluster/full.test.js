/** JetStream near its storage limit, and past it. */
import assert from 'node:assert/strict';
import t from 'tap';
import { entry, payload, until } from '../storage/follower.js';
import { batchOf, ok, send } from '../storage/requests.js';
import { SLOW, startNats } from './nats.js';
import { startReplica } from './replicas.js';
import { appendNext, namespaceOn, snapshotAll } from './stores.js';

const MIB = 2 ** 20;
const FULL = { code: 'disk-full' };
const OBJECTS = 'OBJ_orthant_objects';
/** A drop waits for its room only as long as one request may take, which a busy machine outlasts. */
const PATIENT = { request: 60_000 };

async function serverWith(t, options, size = 1) {
  const nats = await startNats(size, options);
  t.teardown(() => nats.stop());
  return nats;
}

/** Appends to `name` in ever smaller entries, until not even the smallest fits. */
async function fill(writer, name, sizes = [2 * MIB, 200_000, 10_000, 10]) {
  for (const bytes of sizes) {
    let error;
    for (let i = 0; i < 500 && !error; i++) await appendNext(writer, name, 'filler', bytes).catch((e) => (error = e));
    assert.equal(error?.code, 'disk-full');
  }
}

/** Another application's stream, with no limit of its own, takes all the room that there is. */
function fillFromOutside(nats) {
  return nats.admin(async (manager) => {
    await manager.streams.add({ name: 'other' });
    const publish = (bytes) => manager.jetstream().publish('other', new Uint8Array(bytes));
    for (const bytes of [300_000, 10]) {
      await assert.rejects(async () => {
        for (let i = 0; i < 100; i++) await publish(bytes);
      }, /insufficient resources/);
    }
  });
}

t.test('an upload that would overfill a cluster gets 507 and leaves nothing, and all else goes on', async (t) => {
  const nats = await serverWith(t, { jetstream: 'max_file_store: 16MB', latency: SLOW }, 3);
  const [first, second] = await Promise.all([0, 1].map(() => startReplica(t, nats.servers)));
  const megabytes = (count) => batchOf(0, count * 100, { text: 'x'.repeat(10_000) });
  await ok(first, 'POST', 'small/points', batchOf(0, 1));

  t.match(await send(first, 'PUT', 'huge/points', megabytes(20)), { status: 507, body: FULL });
  t.equal((await nats.state(OBJECTS)).bytes, 0);
  t.equal((await send(second, 'GET', 'huge')).status, 404);
  await ok(second, 'POST', 'small/points', batchOf(1, 1));

  // Each would fit alone, and neither replica knows of the other's.
  const rivals = await Promise.all([first, second].map((each, i) => send(each, 'PUT', `d${i}/points`, megabytes(10))));
  t.ok(rivals.every(({ status }) => status === 201 || status === 507) && rivals.some(({ status }) => status === 507));
  for (const [i, each] of [first, second].entries()) if (rivals[i].status === 201) await ok(each, 'DELETE', `d${i}`);

  await ok(first, 'PUT', 'large/points', megabytes(10));
  t.match(await send(second, 'PUT', 'next/points', megabytes(10)), { status: 507 });
  const third = await startReplica(t, nats.servers);
  t.same(await ok(third, 'GET', 'small/count'), { count: 2 });
  await ok(third, 'DELETE', 'large');
  await ok(second, 'PUT', 'next/points', megabytes(10));
});

t.test('once not even a small write fits, a drop still works and makes room at once', async (t) => {
  const nats = await serverWith(t, { jetstream: 'max_file_store: 8MB' });
  const { open, count } = namespaceOn(t, nats, PATIENT);
  const writer = await open();
  await appendNext(writer, 'tiny', 'tiny');
  await fill(writer, 'a');
  t.equal(await writer.store.drop('tiny', 1), 'stored');
  t.equal(await writer.store.drop('a', writer.keeper.version('a')), 'stored');
  t.same(await count(), [2, 0]);
  t.equal(await writer.store.append('b', entry(1, 'b', 6 * MIB)), 'stored');
});

t.test('objects that a snapshot replaced make way for a write that needs their room', async (t) => {
  const nats = await serverWith(t, { jetstream: 'max_file_store: 8MB' });
  const writer = await namespaceOn(t, nats).open();
  await appendNext(writer, 'a', 'a', 3 * MIB);
  await snapshotAll(writer, 'a');
  t.equal(await writer.store.append('b', entry(1, 'b', 3 * MIB)), 'stored');
});

t.test('a snapshot that does not fit leaves nothing, and the log stays whole', async (t) => {
  const nats = await serverWith(t, { jetstream: 'max_file_store: 8MB' });
  const { open, count } = namespaceOn(t, nats);
  const writer = await open();
  await appendNext(writer, 'a', 'a', 5 * MIB);
  await t.rejects(snapshotAll(writer, 'a'), FULL);
  t.same([await count(), (await open()).keeper.labels('a')], [[1, 1], ['a']]);
});

t.test('namespaces share the room, and give back what they no longer need', async (t) => {
  const nats = await serverWith(t, { jetstream: 'max_file_store: 100MB' });
  const [one, two] = [await namespaceOn(t, nats, PATIENT).open(), await namespaceOn(t, nats).open()];
  await appendNext(one, 'a', 'a', 45 * MIB);
  const large = { after: 0, version: 1, payload: payload('b', 50 * MIB) };
  await t.rejects(two.store.append('b', large), FULL);
  await one.store.drop('a', 1);
  t.equal(await two.store.append('b', large), 'stored');
});

t.test('where others have filled JetStream, a drop makes its own room, or changes nothing', async (t) => {
  const nats = await serverWith(t, { jetstream: 'max_file_store: 8MB' });
  const { open } = namespaceOn(t, nats);
  const writer = await open();
  await appendNext(writer, 'tiny', 'tiny');
  for (const name of ['large', 'forced']) await appendNext(writer, name, name, 2 * MIB);
  await fillFromOutside(nats);
  await t.rejects(writer.store.append('tiny', entry(2)), FULL);
  await t.rejects(writer.store.drop('tiny', 1), { ...FULL, message: /Nothing was changed. Delete a larger/ });
  t.equal(await writer.store.drop('large', 1), 'stored');
  await fillFromOutside(nats);
  t.equal(await writer.store.forceDrop('forced'), 2);
  await appendNext(writer, 'tiny', 'more');
  const { keeper } = await open();
  t.same(
    [['tiny', 'large', 'forced'].flatMap((name) => keeper.labels(name)), keeper.problems.size],
    [['tiny', 'more'], 0],
  );
});

t.test('an account that requires max_bytes is served within its limit', async (t) => {
  const config = `accounts { app { users: [{ user: app }], jetstream { max_file: 16MB, max_streams: 2, max_bytes_required: true } } }
    no_auth_user: app`;
  const nats = await serverWith(t, { config });
  const writer = await namespaceOn(t, nats).open();
  await appendNext(writer, 'a', 'a', 5 * MIB);
  await fill(writer, 'a');
  t.equal(await writer.store.drop('a', writer.keeper.version('a')), 'stored');
  t.equal(await writer.store.append('b', entry(1, 'b', 5 * MIB)), 'stored');
});

t.test('an account that allows no third stream is served without a reservation', async (t) => {
  const config = 'accounts { app { users: [{ user: app }], jetstream { max_streams: 2 } } }\nno_auth_user: app';
  const writer = await namespaceOn(t, await serverWith(t, { config })).open();
  t.equal(await writer.store.append('a', entry(1, 'a', 2 * MIB)), 'stored');
});

t.test('maxBytes fixes the size of existing streams, and never below what they hold', async (t) => {
  const nats = await serverWith(t, {});
  const { open, namespace } = namespaceOn(t, nats);
  await appendNext(await open(), 'a', 'a', 3 * MIB);
  await t.rejects(open({ maxBytes: 6 * MIB }), /holds 3 MiB, and --nats-max-bytes would leave it 4 MiB/);
  const writer = await open({ maxBytes: 12 * MIB });
  await t.rejects(writer.store.append('b', entry(1, 'b', 6 * MIB)), FULL);
  const roomier = await open({ maxBytes: 24 * MIB });
  t.equal(await roomier.store.append('b', entry(1, 'b', 6 * MIB)), 'stored');
  t.same(roomier.keeper.labels('a'), ['a']);

  await nats.admin(({ streams }) => streams.update(`${namespace}_log`, { max_msgs: 5 }));
  await fill(roomier, 'c', [10]);
  t.equal(await roomier.store.drop('c', 3), 'stored');
  await until(() => writer.keeper.calls.includes('dropped c 4'));
});
