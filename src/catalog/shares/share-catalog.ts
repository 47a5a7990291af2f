/** A catalog that holds one share of each dataset's points, and answers for all of them with the other shares' help. */
import { createHash } from 'node:crypto';
import type { DatasetReader, SnapshotPart } from '../../dataset/contract.js';
import type { Dataset } from '../../dataset/dataset.js';
import type { Schema } from '../../dataset/schema.js';
import { type Shard, shareOfPart } from '../../dataset/shares/placement.js';
import { runSliced } from '../../dataset/steps.js';
import type { Network } from '../../storage/network.js';
import type { Follower } from '../../storage/store.js';
import { DatasetCatalog } from '../catalog.js';
import type { CommitQueue } from '../commit-queue.js';
import { replayEntry, restoreSnapshot } from '../replay.js';
import type { CatalogOptions, SharesStatus } from '../types.js';
import { Group } from './group.js';
import { RemotePeers } from './remote-peers.js';
import { Sessions } from './sessions.js';
import { ShareApplier } from './share-applier.js';
import { ShareEntry } from './share-entry.js';
import { ShareQueue } from './share-queue.js';
import { type ShareParts, shareHandlers } from './share-server.js';
import { ShareSnapshotter } from './share-snapshotter.js';
import { WholeDataset } from './whole-dataset.js';

/** Processes make up a group if they cut the same datasets into as many shares. */
export function groupName({ count }: Shard, { datasets = [] }: CatalogOptions): string {
  if (datasets.length === 0) return `${count}`;
  return `${count}-${createHash('sha256').update(datasets.toSorted().join()).digest('hex').slice(0, 12)}`;
}

export class ShareCatalog extends DatasetCatalog implements ShareParts {
  readonly sessions: Sessions;
  readonly applier: ShareApplier;
  private readonly group: Group;
  private readonly remote: RemotePeers;
  private readonly wholes = new WeakMap<Dataset, WholeDataset>();
  private stopServing: (() => void) | undefined;

  constructor(
    options: CatalogOptions,
    readonly shard: Shard,
    private readonly network: Network,
  ) {
    super(options);
    this.group = new Group(shard, network, shareHandlers(this));
    this.sessions = new Sessions(this.context.budget);
    this.applier = new ShareApplier(this.group);
    this.remote = new RemotePeers(this.group);
  }

  protected override get holdsWholeDatasets(): boolean {
    return false;
  }

  override async load(preload?: () => Promise<void>): Promise<void> {
    await this.network.connect();
    await this.group.serve('log');
    await this.unready(() =>
      super.load(async () => {
        if (this.context.phase !== 'closed') this.stopServing = await this.group.serve('points');
        await preload?.();
      }),
    );
  }

  override async shares(): Promise<SharesStatus> {
    const missing = await this.group.missing();
    return { ...this.shard, missing };
  }

  override async close(): Promise<void> {
    this.stopServing?.();
    await super.close();
    this.remote.close();
    this.sessions.closeAll();
    await this.network.close();
  }

  withEntry<T>(name: string, use: (entry: ShareEntry) => Promise<T>): Promise<T> {
    return this.withQueue(name, ({ entry }) => use(entry as ShareEntry), true);
  }

  protected override newQueue(name: string): CommitQueue {
    const entry = new ShareEntry(name, this.context);
    return new ShareQueue(entry, new ShareSnapshotter(entry, this.remote), this.group);
  }

  protected override readerOf(entry: ShareEntry): DatasetReader {
    const own = entry.require();
    const whole = this.wholes.get(own) ?? new WholeDataset(entry, own, this.remote);
    this.wholes.set(own, whole);
    return whole;
  }

  protected override follower(): Follower {
    const entryOf = (name: string): ShareEntry => this.queueOf(name).entry as ShareEntry;
    const keep = (part: SnapshotPart, schema: Schema): Promise<SnapshotPart> =>
      runSliced(shareOfPart(schema, part, this.shard));
    return {
      ...super.follower(),
      wantsOwn: true,
      restore: (name, version, payloads) => this.unready(() => restoreSnapshot(entryOf(name), version, payloads, keep)),
      replay: async (name, logged) => {
        await replayEntry(entryOf(name), logged, this.applier.apply);
        this.queueOf(name).snapshotter.consider();
      },
      covered: (name, version) => entryOf(name).marks.covered(version),
    };
  }
}
