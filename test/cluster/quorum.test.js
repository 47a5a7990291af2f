/** Three NATS servers that fail in ways other than one clean death. */
import t from 'tap';
import { entry, until } from '../storage/follower.js';
import { startNats } from './nats.js';
import { appendNext, namespaceOn } from './stores.js';

// A replica must learn of the other servers from the one that it is given, so nothing stands between them.
const nats = await startNats(3, { latency: 0 });
t.teardown(() => nats.stop());

/** Appends until one is stored, and has the writer's labels checked against a new reader's. */
async function recovers(t, writer, open, servers) {
  await until(
    () =>
      appendNext(writer, 'a', 'after', 2 ** 21).then(
        () => true,
        ({ status }) => status !== 503,
      ),
    'a write',
    90_000,
  );
  const { keeper } = await open({ servers });
  t.same([keeper.labels('a')[0], keeper.labels('a').at(-1), keeper.problems.size], ['before', 'after', 0]);
  await until(() => writer.keeper.version('a') === keeper.version('a'));
  t.same(writer.keeper.labels('a'), keeper.labels('a'));
}

t.test('a leader that hangs, with the connection to it still open, is left for the others', async (t) => {
  const { open, namespace } = namespaceOn(t, nats);
  await (await open()).store.close();
  const leader = await nats.leader(`${namespace}_log`);
  const writer = await open({ servers: [leader.url] });
  await appendNext(writer, 'a', 'before');
  leader.child.kill('SIGSTOP');
  t.teardown(() => leader.child.kill('SIGCONT'));
  // More than the socket's buffers hold.
  for (const name of 'bcdef') writer.store.append(name, entry(1, name, 2 ** 22)).catch(() => {});
  await recovers(
    t,
    writer,
    open,
    nats.servers.filter((url) => url !== leader.url),
  );
});

t.test('with two of three down nothing is acknowledged, and writes go on when they return', async (t) => {
  const { open } = namespaceOn(t, nats, { patience: 4000 });
  const writer = await open();
  await appendNext(writer, 'a', 'before');
  await Promise.all(nats.nodes.slice(1).map((node) => node.stop()));
  await t.rejects(writer.store.append('a', entry(2)), { status: 503 });
  await until(() => !writer.store.stats().connected, 'the outage to show', 60_000);
  await t.rejects(writer.store.append('b', entry(1)), { code: 'storage-unavailable' });
  await Promise.all(nats.nodes.slice(1).map((node) => node.start()));
  await recovers(t, writer, open, nats.servers);
});
