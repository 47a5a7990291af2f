/** Decides when a dataset's log is worth replacing by a snapshot, and writes it in the background. */
import type { Snapshot, SnapshotPart } from '../dataset/contract.js';
import type { Dataset } from '../dataset/dataset.js';
import { encodeSnapshotParts } from '../storage/codec.js';
import type { DatasetEntry } from './dataset-entry.js';
import { withWideHeap } from './garbage.js';

/** Replaying an entry takes about as long as loading this many bytes. */
const ENTRY_BYTES = 2048;
const RETRY_MILLIS = 10_000;

export class Snapshotter {
  /** The snapshot being written. It never rejects. */
  running: Promise<void> | undefined;
  protected readonly entry: DatasetEntry;
  /** Replicas differ in this, so that one of them writes the snapshot and the rest find it done. */
  private readonly patience: number;
  /** The most that the points have weighed since the last snapshot: about what is stored. */
  private peakBytes = 0;
  private retryAt = 0;

  constructor(entry: DatasetEntry) {
    this.entry = entry;
    this.patience = entry.context.store.kind === 'shared' ? 1 + Math.random() / 2 : 1;
  }

  /** Starts a snapshot if one is due. */
  consider(): void {
    if (!this.due() || this.running) return;
    this.running = withWideHeap(() => this.write()).finally(() => {
      this.running = undefined;
    });
  }

  /** Due once the log outweighs the points, or most of what is stored has been deleted. Either keeps the cost amortised. */
  protected due(): boolean {
    const { dataset, name, context } = this.entry;
    if (!dataset) this.peakBytes = 0;
    if (!dataset || context.store.kind === 'none' || context.phase !== 'serving') return false;
    const { entries, bytes } = context.store.backlog(name);
    const points = this.storedBytes(dataset);
    this.peakBytes = Math.max(this.peakBytes, points);
    const long = bytes + entries * ENTRY_BYTES > this.patience * Math.max(context.snapshotBytes, points);
    const stale = this.peakBytes > 2 * points + context.snapshotBytes;
    return entries > 0 && (long || stale) && Date.now() >= this.retryAt;
  }

  protected storedBytes(dataset: Dataset): number {
    return dataset.storedBytes;
  }

  /** Calls `use` under the lock, so that no drop comes between taking the snapshot and handing it to the store. */
  protected take<T>(use: (snapshot: Snapshot | undefined) => T): Promise<T> {
    return this.entry.lock.run(() => use(this.entry.dataset?.snapshot()));
  }

  private async write(): Promise<void> {
    const { entry } = this;
    let snapshot: Snapshot | undefined;
    try {
      const { stored } = await this.take((taken) => {
        snapshot = taken;
        this.peakBytes = 0;
        if (!snapshot) return {};
        const payloads = encodeSnapshotParts(snapshot.head, this.untilClosed(snapshot));
        return { stored: entry.context.store.snapshot(entry.name, snapshot.version, payloads) };
      });
      await stored;
    } catch (error) {
      this.retryAt = Date.now() + RETRY_MILLIS;
      entry.host.warn(error, 'A snapshot');
    } finally {
      snapshot?.close();
    }
  }

  /** The log holds everything, so shutting down need not wait for a snapshot. */
  private async *untilClosed(snapshot: Snapshot): AsyncGenerator<SnapshotPart> {
    for await (const part of snapshot) {
      if (this.entry.context.phase === 'closed') throw new Error('The service is shutting down');
      yield part;
    }
  }
}
