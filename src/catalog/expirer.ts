/** Deletes a dataset's points as they expire, by writes like any other. Until one may be due, it is a sleeping timer. */
import type { Write } from '../dataset/write.js';
import type { DatasetEntry } from './dataset-entry.js';

/** Points that expire close together go in one write. */
const GAP_MILLIS = 250;
/** Replicas wait for different parts of this, so that one writes the delete and the rest find it done. */
const STAGGER_MILLIS = 400;
const RETRY_MILLIS = 2000;
/** A timer does not notice that the clock was set, or that the machine slept. */
const LONGEST_SLEEP_MILLIS = 1000;

export class Expirer {
  private timer: NodeJS.Timeout | undefined;
  private wakesAt = Number.POSITIVE_INFINITY;
  private restsUntil = 0;
  private isRunning = false;
  private readonly stagger: number;

  constructor(
    private readonly entry: DatasetEntry,
    private readonly write: (write: Write) => Promise<unknown>,
  ) {
    this.stagger = entry.context.store.kind === 'shared' ? STAGGER_MILLIS * Math.random() : 0;
  }

  /** Called after every change of the dataset. */
  consider(): void {
    const at = this.dueAt();
    if (this.isRunning || at >= this.wakesAt) return;
    clearTimeout(this.timer);
    this.wakesAt = at;
    const millis = Math.min(Math.max(at - Date.now(), 0), LONGEST_SLEEP_MILLIS);
    this.timer = setTimeout(() => void this.wake(), millis).unref();
  }

  private dueAt(): number {
    const { dataset, context } = this.entry;
    if (!dataset || context.phase !== 'serving') return Number.POSITIVE_INFINITY;
    return Math.max(dataset.nextExpiry.notBefore + this.stagger, this.restsUntil);
  }

  private async wake(): Promise<void> {
    const { dataset, host } = this.entry;
    this.wakesAt = Number.POSITIVE_INFINITY;
    if (dataset && this.dueAt() <= Date.now()) {
      this.isRunning = true;
      this.restsUntil = Date.now() + GAP_MILLIS;
      try {
        await dataset.nextExpiry.find();
        const now = Date.now();
        const isDue = dataset === this.entry.dataset && dataset.nextExpiry.notBefore <= now;
        if (isDue && this.entry.context.phase === 'serving') await this.write({ kind: 'expire', now });
      } catch (error) {
        this.restsUntil = Date.now() + RETRY_MILLIS;
        if (dataset === this.entry.dataset) host.warn(error, 'Deleting expired points');
      }
      this.isRunning = false;
    }
    this.consider();
  }
}
