// A log in memory that several catalogs share. Tests decide when appends finish and when followers hear of them.
import { setImmediate as nextTurn } from 'node:timers/promises';

export class SharedLog {
  /** By name: `{ after, version, payload }`, with no payload for a drop. */
  entries = new Map();
  snapshots = new Map();
  stores = [];

  log(name) {
    if (!this.entries.has(name)) this.entries.set(name, []);
    return this.entries.get(name);
  }

  version(name) {
    return this.log(name).at(-1)?.version ?? 0;
  }

  connect(kind = 'shared') {
    const store = new MemberStore(this, kind);
    this.stores.push(store);
    return store;
  }

  async quiet() {
    await Promise.all(this.stores.flatMap((store) => [...store.deliveries.values()]));
  }
}

class MemberStore {
  appends = 0;
  /** Awaited before each append, and may throw. */
  beforeAppend = nextTurn;
  /** Awaited before each entry goes to the follower. */
  beforeDelivery = nextTurn;
  deliveries = new Map();

  constructor(shared, kind) {
    this.shared = shared;
    this.kind = kind;
  }

  async load(follower) {
    this.follower = follower;
    for (const [name, entries] of this.shared.entries) {
      const snapshot = this.shared.snapshots.get(name);
      if (snapshot) await follower.restore(name, snapshot.version, each(structuredClone(snapshot.payloads)));
      for (const entry of entries) if (entry.version > (snapshot?.version ?? 0)) this.deliver(name, entry);
    }
    await Promise.all(this.deliveries.values());
  }

  deliver(name, entry) {
    if (!this.follower?.wants(name)) return;
    const send = async () => {
      await this.beforeDelivery();
      if (entry.payload) await this.follower.replay(name, structuredClone(entry));
      else await this.follower.dropped(name, entry.version);
    };
    const before = this.deliveries.get(name) ?? Promise.resolve();
    this.deliveries.set(
      name,
      before.then(send).catch(() => {}),
    );
  }

  async append(name, entry) {
    this.appends++;
    await this.beforeAppend();
    if (entry.after !== this.shared.version(name)) return 'behind';
    const kept = structuredClone(entry);
    this.shared.log(name).push(kept);
    for (const other of this.shared.stores) if (other !== this) other.deliver(name, kept);
    return 'stored';
  }

  async forceDrop(name) {
    while ((await this.drop(name, this.shared.version(name))) === 'behind');
    return this.kind === 'shared' ? this.shared.version(name) : undefined;
  }

  async drop(name, after) {
    const outcome = this.kind === 'shared' ? await this.append(name, { after, version: after + 1 }) : 'stored';
    if (outcome === 'stored') this.shared.snapshots.delete(name);
    if (this.kind !== 'shared') this.shared.entries.delete(name);
    return outcome;
  }

  async snapshot(name, version, source) {
    const payloads = [];
    for await (const payload of source) payloads.push(structuredClone(payload));
    this.shared.snapshots.set(name, { version, payloads });
  }

  backlog(name) {
    const covered = this.shared.snapshots.get(name)?.version ?? 0;
    const entries = this.shared.log(name).filter(({ version }) => version > covered);
    const blobs = entries.flatMap(({ payload }) => payload?.blobs ?? []);
    return { entries: entries.length, bytes: blobs.reduce((sum, blob) => sum + blob.length, 0) };
  }

  stats() {
    return { syncs: this.appends, syncSeconds: 0, bytesWritten: 0, snapshots: 0, lag: 0, connected: true };
  }

  async close() {
    this.follower = undefined;
    this.shared.stores = this.shared.stores.filter((store) => store !== this);
  }
}

export async function* each(items) {
  yield* items;
}
