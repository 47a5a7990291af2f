/** Whether a dataset is watched. While it is not, a write pays nothing for this. */
import { randomBytes } from 'node:crypto';
import type { Reader } from '../reader.js';
import type { DatasetState } from '../state.js';
import type { Write } from '../write.js';
import type { Outcome } from '../writes/staged.js';
import type { Progress, Watch, Watchable, WatchQuery, WatchSink } from './contract.js';
import { Feed } from './feed.js';
import type { History } from './history.js';

/** How long a change is kept for a client that may come back, also after the last one has left. */
export const KEPT_MILLIS = 60_000;
const SWEEP_MILLIS = 5000;

export class Watching implements Watchable {
  private feed: Feed | undefined;
  private sweeper: NodeJS.Timeout | undefined;
  private watchedAt = 0;
  private id: string | undefined;

  constructor(
    private readonly dataset: DatasetState,
    private readonly reader: Reader,
  ) {}

  get instance(): string {
    this.id ??= randomBytes(4).toString('hex');
    return this.id;
  }

  watch(query: WatchQuery, sink: WatchSink, from: Progress | 'lost' | undefined): Watch {
    return this.open().watch(query, sink, from);
  }

  /** Keeps changes from now on, as if a watcher had just left. */
  keepHistory(): History {
    return this.open().history;
  }

  /** It never throws: the write is stored, and has been applied. */
  written(write: Write, outcome: Outcome): void {
    const { feed } = this;
    if (!feed) return;
    try {
      if (write.kind === 'replace') feed.history.clear();
      else feed.history.record(outcome);
    } catch (error) {
      feed.history.clear();
      this.dataset.host.warn(error, 'Keeping a change for watchers');
    }
    feed.wake();
  }

  close(): void {
    clearInterval(this.sweeper);
    this.feed?.close();
    this.feed = this.sweeper = undefined;
  }

  private open(): Feed {
    this.feed ??= new Feed(this.dataset, (work) => {
      const read = this.reader.open();
      return this.reader.run(read, work(read), 'query');
    });
    this.sweeper ??= setInterval(() => this.sweep(), SWEEP_MILLIS).unref();
    this.watchedAt = performance.now();
    return this.feed;
  }

  private sweep(): void {
    if (this.feed?.watchers.size) this.watchedAt = performance.now();
    if (performance.now() - this.watchedAt > KEPT_MILLIS) this.close();
    else this.feed?.history.forgetOlderThan(KEPT_MILLIS);
  }
}
