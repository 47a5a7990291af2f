/** A snapshot holds all shares, in the one format. The first share streams it from the others, a page at a time. */
import type { Snapshot } from '../../dataset/contract.js';
import type { Dataset } from '../../dataset/dataset.js';
import { Snapshotter } from '../snapshotter.js';
import { align } from './aligned.js';
import type { RemotePeers } from './remote-peers.js';
import type { ShareEntry } from './share-entry.js';

export class ShareSnapshotter extends Snapshotter {
  constructor(
    protected override readonly entry: ShareEntry,
    private readonly remote: RemotePeers,
  ) {
    super(entry);
  }

  protected override due(): boolean {
    return this.remote.group.shard.index === 0 && super.due();
  }

  protected override storedBytes(dataset: Dataset): number {
    return dataset.storedBytes * this.remote.group.shard.count;
  }

  /** It needs no lock: versions go on rising through a drop, and the store passes over one that it no longer has. */
  protected override async take<T>(use: (snapshot: Snapshot) => T): Promise<T> {
    const { held, count, close } = await align(this.entry, this.remote, (dataset, caller) => dataset.snapshot(caller));
    return use({ ...held, head: { ...held.head, count }, close });
  }
}
