/** JetStream stores for tests that go below the catalog. */
import { setImmediate } from 'node:timers/promises';
import { openNatsStore } from '../../dist/storage/nats/open-nats.js';
import { TIMING } from '../../dist/storage/nats/timing.js';
import { loaded, payload, silent, stream } from '../storage/follower.js';

let namespaces = 0;

export function namespaceOn(t, nats, timing = {}) {
  const namespace = `test${namespaces++}`;
  return {
    namespace,
    async open({ keeper, ...options } = {}) {
      const store = await openNatsStore({ servers: nats.servers, namespace, ...options }, silent, {
        ...TIMING,
        ...timing,
      });
      t.teardown(() => store.close());
      return { namespace, ...(await loaded(store, keeper)) };
    },
    /** The messages in the log, and the objects with any chunk left. */
    async count() {
      const { subjects = {} } = await nats.state(`OBJ_${namespace}_objects`);
      const objects = Object.keys(subjects).filter((subject) => subject.includes('.C.'));
      return [(await nats.state(`${namespace}_log`)).messages, objects.length];
    },
  };
}

/** Appends as the catalog does: again after catching up, and to its own copy once stored. */
export async function appendNext({ store, keeper }, name, label, bytes = undefined) {
  const next = payload(label, bytes);
  for (;;) {
    const after = keeper.version(name);
    const entry = { after, version: after + 1, payload: next };
    const writing = store.append(name, entry).then((outcome) => {
      if (outcome === 'stored') keeper.add(name, entry);
      return outcome;
    });
    keeper.writing = writing.catch(() => {});
    if ((await writing) === 'stored') return;
    while (keeper.version(name) === after) await setImmediate();
  }
}

export function snapshotAll({ store, keeper }, name) {
  return store.snapshot(name, keeper.version(name), stream([...keeper.payloads(name)]));
}
