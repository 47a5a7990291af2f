/** A shared store that connects when it is loaded, so that the process answers health checks while it waits. */
import { Problem } from '../problem.js';
import { StoreCounters } from './counters.js';
import type { AppendOutcome, Follower, LogEntry, Payload, Store, StoreStats } from './store.js';

export class ConnectingStore implements Store {
  readonly kind = 'shared';
  private store: Required<Store> | undefined;
  private closed = false;
  private readonly connect: () => Promise<Required<Store>>;

  constructor(connect: () => Promise<Required<Store>>) {
    this.connect = connect;
  }

  /** Rejects, with a message fit to print, if the store cannot be used. */
  async load(follower: Follower): Promise<void> {
    this.store = await this.connect();
    await (this.closed ? this.store.close() : this.store.load(follower));
  }

  async append(name: string, entry: LogEntry): Promise<AppendOutcome> {
    return this.connected().append(name, entry);
  }

  async appendAhead(name: string, entry: LogEntry, ready: Promise<unknown>): Promise<AppendOutcome> {
    return this.connected().appendAhead(name, entry, ready);
  }

  async drop(name: string, after: number): Promise<AppendOutcome> {
    return this.connected().drop(name, after);
  }

  async forceDrop(name: string): Promise<number | undefined> {
    return this.connected().forceDrop(name);
  }

  async snapshot(name: string, version: number, payloads: AsyncIterable<Payload>): Promise<void> {
    return this.connected().snapshot(name, version, payloads);
  }

  backlog(name: string): ReturnType<Store['backlog']> {
    return this.store?.backlog(name) ?? { entries: 0, bytes: 0 };
  }

  stats(): StoreStats {
    return this.store?.stats() ?? { ...new StoreCounters(), lag: 0, connected: false };
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.store?.close();
  }

  private connected(): Required<Store> {
    if (this.store) return this.store;
    throw new Problem('storage-unavailable', 'The store is not connected yet. Try again shortly.');
  }
}
