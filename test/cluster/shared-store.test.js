/** What a shared store does beyond the suite for every store, on one NATS server. */
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Objm } from '@nats-io/obj';
import { headers } from '@nats-io/transport-node';
import t from 'tap';
import { entry, Keeper, stream, until } from '../storage/follower.js';
import { startNats } from './nats.js';
import { startRelay } from './relay.js';
import { appendNext, namespaceOn, snapshotAll } from './stores.js';

const nats = await startNats(1);
t.teardown(() => nats.stop());
const LARGE = 2 ** 21;

/** A follower whose replays of one name wait for `resume`. */
function stalling(name) {
  const keeper = new Keeper();
  const resumed = new Promise((resolve) => Object.assign(keeper, { resume: resolve }));
  const replay = keeper.replay.bind(keeper);
  keeper.replay = async (each, next) => {
    if (each === name) await resumed;
    await replay(each, next);
  };
  return keeper;
}

t.test('rival writers take turns, and each write is stored once', async (t) => {
  const { open } = namespaceOn(t, nats);
  const writers = [await open(), await open(), await open()];
  await Promise.all(
    writers.map(async (writer, w) => {
      for (let i = 0; i < 60; i++) await appendNext(writer, 'a', `${w}:${i}`);
    }),
  );
  const labels = (await open()).keeper.labels('a');
  t.equal(new Set(labels).size, 180);
  await until(() => writers.every(({ keeper }) => keeper.version('a') === 180));
  for (const { keeper } of writers) t.same(keeper.labels('a'), labels);
  // Which of two waiting rivals comes next is left to chance, but the last winner makes way.
  const turns = labels.slice(0, 60).filter((label, i) => i > 0 && label[0] !== labels[i - 1][0]).length;
  t.ok(turns >= 10, `the writer changed ${turns} times`);
});

t.test('a large payload that is behind is uploaded once, and any NATS client can read it', async (t) => {
  const { open, namespace } = namespaceOn(t, nats);
  const [first, second] = [await open(), await open()];
  await appendNext(first, 'a', 'small');
  const large = entry(1, 'large', LARGE);
  t.equal(await second.store.append('a', large), 'behind');
  t.equal(await second.store.append('a', { ...large, after: 1, version: 2 }), 'stored');
  t.ok(second.store.stats().bytesWritten < 1.1 * LARGE);
  await until(() => first.keeper.version('a') === 2);
  assert.deepEqual(first.keeper.payloads('a')[1], large.payload);
  await nats.admin(async (_, connection) => {
    const bucket = await new Objm(connection).open(`${namespace}_objects`);
    const [info, ...others] = await bucket.list();
    t.same([others, (await bucket.getBlob(info.name)).length], [[], info.size]);
  });
});

t.test('an entry that is sent ahead counts only once it is ready, and leaves nothing if it never is', async (t) => {
  const { open, namespace } = namespaceOn(t, nats);
  const { store } = await open();
  const objects = () =>
    nats.admin(
      async (_, connection) => (await (await new Objm(connection).open(`${namespace}_objects`)).list()).length,
    );
  const ahead = (next) => {
    const work = {};
    const ready = new Promise((resolve, reject) => Object.assign(work, { resolve, reject }));
    ready.catch(() => {});
    return { ...work, outcome: store.appendAhead('a', next, ready) };
  };
  for (const [version, size, kept] of [
    [1, LARGE, 0],
    [2, 10, 1],
  ]) {
    for (const fails of [true, false]) {
      const { resolve, reject, outcome } = ahead(entry(version, fails ? 'failed' : 'built', size));
      while (size === LARGE && (await objects()) === 0);
      t.equal((await open()).keeper.version('a'), version - 1);
      if (fails) {
        reject(new Error('no memory'));
        await t.rejects(outcome, /no memory/);
        t.equal(await objects(), kept);
      } else {
        resolve();
        t.equal(await outcome, 'stored');
      }
    }
  }
  t.same((await open()).keeper.labels('a'), ['built', 'built']);
  t.ok(store.stats().bytesWritten < 2.1 * LARGE);
});

t.test(
  'a slow dataset holds up no other, counts as lag, and loses nothing past the memory that is kept for it',
  async (t) => {
    const { open } = namespaceOn(t, nats);
    const [writer, reader] = [await open(), await open({ keeper: stalling('slow') })];
    for (let i = 0; i < 100; i++) await appendNext(writer, 'slow', `s${i}`, 400_000);
    await appendNext(writer, 'quick', 'q');
    await until(() => reader.keeper.version('quick') === 1);
    t.equal(await reader.store.append('slow', entry(1)), 'behind', 'a write does not wait for the follower');
    await until(() => reader.store.stats().lag === 100);
    reader.keeper.resume();
    await until(() => reader.store.stats().lag === 0);
    assert.deepEqual(reader.keeper.payloads('slow'), writer.keeper.payloads('slow'));
  },
);

t.test('a snapshot trims the log and its objects, and a follower that needed them takes it instead', async (t) => {
  const { open, count } = namespaceOn(t, nats, { grace: 0 });
  const [writer, reader] = [await open(), await open({ keeper: stalling('a') })];
  for (let i = 0; i < 5; i++) await appendNext(writer, 'a', `w${i}`, i === 2 ? LARGE : 10);
  await snapshotAll(writer, 'a');
  await appendNext(writer, 'a', 'after');
  await until(async () => (await count()).join() === '2,1', 'the snapshot, one entry and one object');
  reader.keeper.resume();
  await until(() => reader.keeper.version('a') === 6);
  t.same(reader.keeper.calls, ['replay a 1', 'replay a 2', 'restore a 5', 'replay a 6']);
  t.same(reader.keeper.labels('a'), writer.keeper.labels('a'));
  t.same(reader.store.backlog('a'), writer.store.backlog('a'));

  await writer.store.drop('a', 6);
  await until(async () => (await count()).join() === '1,0', 'a drop to leave one message');
  t.same([reader.keeper.calls.at(-1), (await open()).keeper.calls], ['dropped a 7', ['dropped a 7']]);
});

t.test('a follower that was cut off while the log was trimmed starts again from the snapshot', async (t) => {
  const { open, count } = namespaceOn(t, nats);
  const relay = await startRelay(t, nats.nodes[0].port);
  const [writer, reader] = [await open(), await open({ servers: [relay.url] })];
  await appendNext(reader, 'a', 'first');
  relay.cut();
  for (let i = 0; i < 5; i++) await appendNext(writer, 'a', `w${i}`);
  await writer.store.snapshot('a', 4, stream(writer.keeper.payloads('a').slice(0, 4)));
  await until(async () => (await count())[0] === 3);
  relay.restore();
  await until(() => reader.keeper.version('a') === 6);
  t.same(reader.keeper.calls, ['restore a 4', 'replay a 5', 'replay a 6']);
  t.equal(reader.keeper.problems.size, 0);
});

t.test('a lost acknowledgement is resolved, and the repeated publish applies once', async (t) => {
  const { open, count } = namespaceOn(t, nats);
  const relay = await startRelay(t, nats.nodes[0].port);
  const writer = await open({ servers: [relay.url] });
  relay.deafen();
  const appending = writer.store.append('a', entry(1));
  await until(async () => (await count())[0] === 2, 'the publish and its repeat');
  relay.cut();
  relay.restore();
  t.equal(await appending, 'stored');
  t.same([writer.keeper.calls, (await open()).keeper.calls], [[], ['replay a 1']]);
});

t.test('without NATS a write under way is unknown, the next is refused at once, and both recover', async (t) => {
  const { open, count } = namespaceOn(t, nats);
  const relay = await startRelay(t, nats.nodes[0].port);
  const writer = await open({ servers: [relay.url] });
  relay.deafen();
  const appending = writer.store.append('a', entry(1));
  await until(async () => (await count())[0] > 0);
  relay.cut();
  await t.rejects(appending, { code: 'outcome-unknown' });
  await t.rejects(writer.store.append('b', entry(1)), { code: 'storage-unavailable' });
  t.equal(writer.store.stats().connected, false);
  relay.restore();
  await until(() => writer.store.stats().connected && writer.keeper.version('a') === 1);
  await appendNext(writer, 'a', 'next');
  t.same((await open()).keeper.calls, ['replay a 1', 'replay a 2']);
});

t.test('a gap is never skipped, and a drop is the way out for every replica', async (t) => {
  const { open, namespace } = namespaceOn(t, nats);
  const writer = await open();
  for (const name of ['a', 'a', 'a', 'b']) await appendNext(writer, name, name);
  await nats.admin(({ streams }) => streams.deleteMessage(`${namespace}_log`, 2));
  const { store, keeper } = await open();
  t.same([keeper.version('a'), keeper.version('b')], [1, 1]);
  t.match(keeper.problems.get('a').message, `Message 3 of the stream ${namespace}_log follows a write (version 2)`);
  await t.rejects(store.append('a', entry(2)), { code: 'dataset-unavailable' });
  const dropped = await store.forceDrop('a');
  await appendNext({ store, keeper }, 'a', 'new');
  await until(() => writer.keeper.version('a') === dropped + 1);
  t.same([writer.keeper.labels('a'), (await open()).keeper.labels('a')], [['new'], ['new']]);
});

t.test("a damaged object is named, and a sound replica's snapshot repairs it", async (t) => {
  const { open, namespace } = namespaceOn(t, nats);
  const writer = await open();
  await appendNext(writer, 'a', 'large', LARGE);
  await nats.admin(({ streams }) => streams.deleteMessage(`OBJ_${namespace}_objects`, 2));
  const { keeper } = await open();
  t.match(keeper.problems.get('a').message, /^The object \S+ of the bucket \S+ is damaged/);
  await snapshotAll(writer, 'a');
  await until(() => keeper.version('a') === 1);
  t.same(keeper.labels('a'), ['large']);
});

t.test('an object that has aged during a long build is replaced, and not left beside the new one', async (t) => {
  const { open, count } = namespaceOn(t, nats, { orphan: 10_000 });
  const { store } = await open();
  // Ageing begins once the first object is whole.
  const put = t.capture(store.objects, 'put', store.objects.put);
  const built = until(() => put.calls.length > 0)
    .then(() => put.calls[0].returned)
    .then(() => sleep(1200));
  t.equal(await store.appendAhead('a', entry(1, 'slow', LARGE), built), 'stored');
  t.equal(put.calls.length, 2);
  t.same([await count(), (await open()).keeper.labels('a')], [[1, 1], ['slow']]);
});

t.test('a snapshot waits out a moment of doubt about the stream, as a write does', async (t) => {
  const { open } = namespaceOn(t, nats);
  const writer = await open();
  await appendNext(writer, 'a', 'one');
  writer.store.feed.suspectLoss('seems short');
  await snapshotAll(writer, 'a');
  t.equal(writer.store.stats().snapshots, 1);

  await appendNext(writer, 'a', 'two');
  Object.defineProperty(writer.store.feed, 'writable', { value: false });
  await t.rejects(snapshotAll(writer, 'a'), { code: 'storage-unavailable' }, 'but not a lasting one');
});

t.test('orphans are collected once they are old, and nothing else is', async (t) => {
  const { open, count } = namespaceOn(t, nats, { orphan: 1000, sweep: 50 });
  const writer = await open();
  await appendNext(writer, 'a', 'kept', LARGE);
  t.equal(await writer.store.append('a', entry(1, 'lost', LARGE)), 'behind');
  t.equal((await count())[1], 2);
  await until(async () => {
    await appendNext(writer, 'clock', 'tick');
    return (await count())[1] === 1;
  });
  t.same((await open()).keeper.labels('a'), ['kept']);
});

t.test("a newer format is refused, and a message that is not Orthant's is passed over", async (t) => {
  const { open, namespace } = namespaceOn(t, nats);
  await appendNext(await open(), 'b', 'b');
  await nats.admin(async (manager) => {
    const header = headers();
    header.set('Orthant', '{"format":3}');
    await manager.jetstream().publish(`${namespace}.log.a`, '', { headers: header });
    await manager.jetstream().publish(`${namespace}.log.b`, 'hello');
  });
  const { store, keeper } = await open();
  t.same([[...keeper.problems.keys()], keeper.labels('b')], [['a'], ['b']]);
  await t.rejects(store.forceDrop('a'), /storage format 3, which is newer/);
  await nats.admin(({ streams }) => streams.update(`${namespace}_log`, { description: 'Orthant storage format 3' }));
  await t.rejects(open(), /storage format 3, which is newer/);
});

t.test('a stream that has lost what was read from it stops every dataset', async (t) => {
  const { open, namespace } = namespaceOn(t, nats, { patience: 1500 });
  const writer = await open();
  await appendNext(writer, 'a', 'a');
  await nats.admin(({ streams }) => streams.delete(`${namespace}_log`));
  await until(() => writer.keeper.problems.has('a'));
  t.match(writer.keeper.problems.get('a').message, /has been deleted.*Restart/);
});

t.test('large writes that meet a silent NATS are refused together, and not one timeout after another', async (t) => {
  const { store } = await namespaceOn(t, nats).open();
  const { quota, session } = store;
  const asked = t.capture(session.manager.streams, 'info', () => Promise.reject(new Error('timeout')));
  const outcomes = await Promise.allSettled(Array.from({ length: 20 }, () => quota.expectObject(LARGE)));
  t.same(new Set(outcomes.map(({ reason }) => reason.code)), new Set(['storage-unavailable']));
  t.ok(asked.calls.length < 10, `JetStream was asked ${asked.calls.length} times`);
});
