/** Deleting a dataset through a replica that does not serve it, while another replica writes to it. */
import assert from 'node:assert/strict';
import t from 'tap';
import { openStore } from '../../dist/storage/open.js';
import { csv, open, upload } from '../catalog/open.js';
import { silent, until } from '../storage/follower.js';
import { SLOW, startNats } from './nats.js';

const nats = await startNats(1, { latency: SLOW });
t.teardown(() => nats.stop());

async function replica(t, namespace, options) {
  return open(t, {
    store: await openStore({ nats: { servers: nats.servers, namespace }, logger: silent }),
    ...options,
  });
}

const state = (catalog) => {
  const { datasets, unavailable } = catalog.stats();
  return JSON.stringify([datasets.map(({ name, count, version }) => [name, count, version]), unavailable]);
};

async function dropBesideWrites(writer, dropper, name) {
  const versions = [];
  let running = true;
  const write = async () => {
    while (running) {
      await upload(writer, name, [{ x: 1, y: 1 }]).then(
        ({ version }) => versions.push(version),
        ({ code }) => assert.equal(code, 'outcome-unknown'),
      );
    }
  };
  const writing = Promise.all([write(), write(), write()]);
  await until(() => versions.length > 3);
  const dropped = await dropper.drop(name);
  await until(() => versions.at(-1) > dropped + 3, 'writes after the drop').finally(() => (running = false));
  await writing;
  assert.equal(new Set([...versions, dropped]).size, versions.length + 1, 'a version was used twice');
  assert.equal(writer.get(name).count, versions.filter((version) => version > dropped).length);
  await until(() => state(writer) === state(dropper), 'the replicas to agree');
}

t.test('where the dataset does not fit', async (t) => {
  const [writer, dropper] = [await replica(t, 'tight'), await replica(t, 'tight', { maxMemory: 2 ** 20 })];
  for (let round = 0; round < 5; round++) {
    await upload(writer, 'a', csv(80_000));
    await until(() => dropper.stats().unavailable.length > 0);
    await dropBesideWrites(writer, dropper, 'a');
  }
  t.equal(state(await replica(t, 'tight')), state(writer));
});

t.test('where its log has a gap', async (t) => {
  const writer = await replica(t, 'gap');
  for (let round = 0; round < 3; round++) {
    for (let i = 0; i < 3; i++) await upload(writer, 'a', [{ x: i, y: 1 }]);
    const { last_seq } = await nats.state('gap_log');
    await nats.admin(({ streams }) => streams.deleteMessage('gap_log', last_seq - 1));
    const dropper = await replica(t, 'gap');
    t.equal(dropper.stats().unavailable.length, 1);
    await dropBesideWrites(writer, dropper, 'a');
  }
  t.equal(state(await replica(t, 'gap')), state(writer));
});
