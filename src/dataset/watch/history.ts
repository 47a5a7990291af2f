/** A dataset's latest changes, with no gap: for those who watch it, lag behind, or come back. */
import type { Reservation } from '../contract.js';
import type { Slice } from '../segments/gather.js';
import type { DatasetState } from '../state.js';
import type { Outcome } from '../writes/staged.js';
import { Change } from './change.js';

/** A larger write is not listed, since copying it would hold the next one up. */
const LARGEST_CHANGE = { points: 32_768, bytes: 16 * 2 ** 20 };
const KEPT = { bytes: 32 * 2 ** 20, shareOfFreeMemory: 1 / 8 };

interface Kept {
  readonly change: Change;
  readonly bytes: number;
  readonly at: number;
  readonly reservation: Reservation;
}

export type Watched = Readonly<Pick<DatasetState, 'schema' | 'version' | 'host' | 'view'>>;

export class History {
  /** It has the change of each version above this. */
  floor: number;
  private readonly kept = new Map<number, Kept>();
  private bytes = 0;

  constructor(private readonly dataset: Watched) {
    this.floor = dataset.version;
  }

  /** The change that made a version. */
  get(version: number): Change | undefined {
    return this.kept.get(version)?.change;
  }

  /** Takes the write that has just been applied. If that cannot be listed, all before it is of no use either. */
  record({ inserted, updated, deleted, delta }: Omit<Outcome, 'warnings'>): void {
    const { version, schema, host } = this.dataset;
    const room = Math.min(KEPT.bytes, KEPT.shareOfFreeMemory * (host.available() + this.bytes));
    const points = inserted + updated + deleted <= LARGEST_CHANGE.points ? delta() : undefined;
    if (!points || bytesOf(points.removed) + bytesOf(points.added) > Math.min(room, LARGEST_CHANGE.bytes)) {
      this.clear();
      return;
    }
    const change = new Change(version, schema, points);
    const bytes = change.before.bytes + change.after.bytes;
    this.trim(() => this.bytes + bytes > room);
    const reservation = host.overdraw(bytes, 'Keeping a change for watchers');
    this.kept.set(version, { change, bytes, at: performance.now(), reservation });
    this.bytes += bytes;
  }

  forgetOlderThan(millis: number): void {
    this.trim(({ at }) => at < performance.now() - millis);
  }

  clear(): void {
    this.trim(() => true);
    this.floor = this.dataset.version;
  }

  private trim(isDue: (oldest: Kept) => boolean): void {
    for (let oldest = this.kept.get(this.floor + 1); oldest && isDue(oldest); oldest = this.kept.get(this.floor + 1)) {
      oldest.reservation.release();
      this.bytes -= oldest.bytes;
      this.kept.delete(++this.floor);
    }
  }
}

function bytesOf(slices: readonly Slice[]): number {
  return slices.reduce((bytes, { segment, slots }) => bytes + (segment.tableBytes * slots.length) / segment.length, 0);
}
