/** What a replica makes of the streams that it finds at start, or of finding none. */
import t from 'tap';
import { StreamNames } from '../../dist/storage/nats/stream-names.js';
import { ensureStreams } from '../../dist/storage/nats/streams.js';
import { startProcess } from '../cli/process.js';
import { entry, until } from '../storage/follower.js';
import { batchOf, metric, ok } from '../storage/requests.js';
import { freePorts, startNats } from './nats.js';
import { startRelay } from './relay.js';
import { appendNext, namespaceOn } from './stores.js';

const nats = await startNats(1);
t.teardown(() => nats.stop());

function createLog(namespace, settings) {
  const usual = { description: 'Orthant storage format 1', subjects: [`${namespace}.log.*`], discard: 'new' };
  return nats.admin(({ streams }) => streams.add({ name: `${namespace}_log`, ...usual, ...settings }));
}

t.test("a stream that a rival has just created is used, but another's on the same subjects is an error", async (t) => {
  const ensure = (manager, namespace) => ensureStreams(manager, new StreamNames(namespace), { replicas: 1 }, 0);
  await nats.admin(async (manager) => {
    const add = manager.streams.add.bind(manager.streams);
    await add({ name: 'theirs', subjects: ['taken.log.*'] });
    await t.rejects(ensure(manager, 'taken'), /overlap.*Choose another --nats-namespace/);
    // The rival's comes first, and this one is refused as the server may refuse it.
    manager.streams.add = (config) => add(config).then(() => add({ ...config, name: 'late' }));
    t.equal((await ensure(manager, 'raced')).length, 2);
  });
});

t.test('a stream that would lose writes, or could not be trimmed, is refused by the name of its setting', async (t) => {
  const unsafe = [
    { retention: 'interest' },
    { retention: 'workqueue' },
    { storage: 'memory' },
    { deny_delete: true },
    { discard: 'old' },
    { max_age: 3600e9 },
    { max_msgs_per_subject: 5 },
    { no_ack: true },
    { subjects: ['elsewhere'] },
  ];
  for (const settings of unsafe) {
    const { open, namespace } = namespaceOn(t, nats);
    await createLog(namespace, settings);
    await t.rejects(open(), new RegExp(`${namespace}_log is not safe to store in: ${Object.keys(settings)} must`));
  }
});

t.test("a stream's limit on a message is kept to", async (t) => {
  const { open, namespace } = namespaceOn(t, nats);
  await createLog(namespace, { max_msg_size: 65_536 });
  t.equal(await (await open()).store.append('a', entry(1, 'a', 100_000)), 'stored');
});

t.test('a log whose last messages were removed loads, and takes writes', async (t) => {
  for (const removed of [[3], [2, 3], [1, 2, 3]]) {
    const { open, namespace } = namespaceOn(t, nats, { poll: 20, patience: 300 });
    const writer = await open();
    for (const name of 'abc') await appendNext(writer, name, name);
    await writer.store.close();
    for (const seq of removed) await nats.admin(({ streams }) => streams.deleteMessage(`${namespace}_log`, seq));
    const reader = await open();
    t.same([reader.keeper.datasets.size, reader.store.stats().lag], [3 - removed.length, 0]);
    await appendNext(reader, 'c', 'again');
    t.same((await open()).keeper.labels('c'), ['again']);
  }
});

t.test('while NATS is awaited the process is alive and not ready, and a signal stops it', async (t) => {
  const relay = await startRelay(t, nats.nodes[0].port);
  relay.close();
  const [waiting, stopped] = await Promise.all([0, 1].map(() => startProcess(['--nats', relay.url], { ready: false })));
  t.teardown(() => waiting.stop('SIGKILL'));
  const status = async (path) => (await fetch(waiting.url + path)).status;
  t.same(await Promise.all(['/healthz', '/readyz', '/v1/datasets'].map(status)), [200, 503, 503]);
  t.equal(await metric(waiting, 'store_connected'), 0);
  t.equal(await stopped.stop(), 0);
  await until(() => waiting.output.stdout.includes('Waiting for NATS'));
  await relay.reopen();
  await until(async () => (await status('/readyz')) === 200);
  await ok(waiting, 'POST', 'a/points', batchOf(0, 1));
});

t.test('JetStream is reached in another domain, through a leaf node', async (t) => {
  const [port] = await freePorts(1);
  const hub = await startNats(1, { jetstream: 'domain: hub', config: `leafnodes { listen: "127.0.0.1:${port}" }` });
  t.teardown(() => hub.stop());
  const remote = `leafnodes { remotes: [{ url: "nats://127.0.0.1:${port}" }] }`;
  const leaf = await startNats(1, { jetstream: 'domain: edge', config: remote, name: 'leaf' });
  t.teardown(() => leaf.stop());
  const { open, count } = namespaceOn(t, hub);
  const through = { servers: leaf.servers, domain: 'hub' };
  await appendNext(await open(through), 'a', 'large', 2 ** 21);
  t.same([await count(), (await open(through)).keeper.labels('a')], [[1, 1], ['large']]);
  await t.rejects(namespaceOn(t, hub, { start: 100 }).open({ domain: 'nowhere' }), /in the domain "nowhere"/);
});
