/**
 * Watching a dataset in shares. A process that has watchers gathers each write's change from all shares, once, and
 * feeds its watchers from those as it would from its own. So a share's work does not grow with the watchers.
 */
import type { Dataset } from '../../dataset/dataset.js';
import type { Read } from '../../dataset/engine/read.js';
import type { Schema } from '../../dataset/schema.js';
import { joinChanges } from '../../dataset/shares/changes.js';
import { type Steps, sliceSpent, turn } from '../../dataset/steps.js';
import type { View } from '../../dataset/view.js';
import type { Progress, Watch, Watchable, WatchQuery, WatchSink } from '../../dataset/watch/contract.js';
import { Feed } from '../../dataset/watch/feed.js';
import type { Watched } from '../../dataset/watch/history.js';
import { KEPT_MILLIS } from '../../dataset/watch/watching.js';
import { Problem } from '../../problem.js';
import { ConditionVariable } from '../../storage/condition-variable.js';
import { align } from './aligned.js';
import type { RemotePeers } from './remote-peers.js';
import type { ShareEntry } from './share-entry.js';

/** How often a quiet feed tells the shares to go on keeping changes, and sees that they are there. */
const IDLE_MILLIS = 1000;

export class WholeWatching implements Watchable {
  private gatherer: Gatherer | undefined;

  constructor(
    private readonly entry: ShareEntry,
    private readonly own: Dataset,
    private readonly remote: RemotePeers,
  ) {}

  get instance(): string {
    return this.own.watching.instance;
  }

  watch(query: WatchQuery, sink: WatchSink, from: Progress | 'lost' | undefined): Watch {
    const { entry, own, remote } = this;
    if (!this.gatherer || this.gatherer.failure) this.gatherer = new Gatherer(entry, own, remote);
    const { gatherer } = this;
    let watch: Watch | undefined;
    let isClosed = false;
    return {
      started: gatherer.reach(own.version).then(() => {
        if (!isClosed) watch = gatherer.feed.watch(query, sink, from);
        return watch?.started;
      }),
      get progress(): Progress | undefined {
        return watch?.progress;
      },
      resume: (): void => watch?.resume(),
      close: (): void => {
        isClosed = true;
        watch?.close();
      },
    };
  }
}

/** The dataset as far as its changes have been gathered. */
class Gatherer implements Watched {
  readonly feed: Feed;
  readonly host: Watched['host'];
  schema: Schema;
  /** It begins with all that the shares have kept, for clients that were watching through another process. */
  version = 0;
  /** Why it has ended. */
  failure: unknown;
  private watchedAt = performance.now();
  private toldAt = Number.NEGATIVE_INFINITY;
  private readonly progress = new ConditionVariable();

  constructor(
    private readonly entry: ShareEntry,
    private readonly own: Dataset,
    private readonly remote: RemotePeers,
  ) {
    this.host = entry.host;
    this.schema = own.schema;
    this.feed = new Feed(this, (work) => this.read(work));
    void this.follow().catch((error: unknown) => {
      this.failure = error;
      this.feed.close();
      this.progress.notify();
    });
  }

  view(): View {
    return this.own.view();
  }

  async reach(version: number): Promise<void> {
    this.watchedAt = performance.now();
    await this.progress.until(() => this.version >= version || this.failure !== undefined);
    if (this.failure) throw this.failure;
  }

  /** It begins again if a process that it was asking is lost. */
  private async read<T>(work: (read: Read) => Steps<T>, mayRepeat = true): Promise<T> {
    const { held, version, close } = await align(this.entry, this.remote, (dataset, caller) => dataset.hold(caller));
    try {
      await this.reach(version);
      return await held.run(work);
    } catch (error) {
      if (!mayRepeat || !(error instanceof Problem && error.code === 'shard-unavailable')) throw error;
      return this.read(work, false);
    } finally {
      close();
    }
  }

  private async follow(): Promise<never> {
    const { entry, own, feed } = this;
    while (entry.dataset === own && entry.context.phase !== 'closed') {
      if (feed.watchers.size > 0) this.watchedAt = performance.now();
      if (performance.now() - this.watchedAt > KEPT_MILLIS) break;
      feed.history.forgetOlderThan(KEPT_MILLIS);
      this.tellShares();
      await entry.reach(this.version + 1, IDLE_MILLIS);
      if (entry.dataset === own) await this.gather();
    }
    throw new Problem('stopping', 'The dataset was closed while the watch began. Try again.');
  }

  /** Every process keeps its changes, so that any can stand in for another. */
  private tellShares(): void {
    if (performance.now() - this.toldAt < IDLE_MILLIS) return;
    this.toldAt = performance.now();
    const { group } = this.remote;
    this.own.watching.keepHistory();
    for (const share of group.all) group.tell(share, 'keepChanges', { name: this.entry.name });
  }

  private async gather(): Promise<void> {
    const { name, schema, version } = this.own;
    const { history } = this.feed;
    const byShare = await this.remote.group.askAll('changes', { name, from: this.version, version });
    const floor = Math.min(Math.max(...byShare.map((each) => each.floor)), version);
    this.schema = schema;
    if (floor > this.version) {
      this.version = floor;
      history.clear();
    }
    while (this.version < version) {
      history.record(joinChanges(schema, byShare, ++this.version));
      if (sliceSpent()) await turn();
    }
    this.feed.wake();
    this.progress.notify();
  }
}
