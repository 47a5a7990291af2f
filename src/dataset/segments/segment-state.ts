/** A segment as the dataset holds it now: what has been deleted from it, and whether a merge has claimed it. */
import type { Steps } from '../steps.js';
import { Deletions } from './deletions.js';
import { liveCount, type Segment, type SegmentView } from './segment.js';

/** Removals from a structure between pauses. The slowest take tens of microseconds. */
const STEP_REMOVALS = 32;

export class SegmentState implements SegmentView {
  deletions: Deletions | undefined = undefined;
  /** The merge or rebuild that is making what will replace it. */
  claimant: object | undefined = undefined;

  /** `generation` is that of the index settings which it was built to; -1 if it has no index. */
  constructor(
    public segment: Segment,
    public generation = -1,
  ) {}

  get count(): number {
    return liveCount(this);
  }

  /** True while its structure still has deleted points. */
  get lagging(): boolean {
    const { index } = this.segment;
    return index !== undefined && index.reflects !== this.deletions;
  }

  /** As it is now, whatever is written later. */
  freeze(): SegmentView {
    const { segment, deletions } = this;
    if (deletions) deletions.frozen = true;
    return { segment, deletions };
  }

  /** For the write buffer, which has grown. */
  extend(segment: Segment): void {
    this.segment = segment;
    if (this.deletions?.covers(segment.length) === false) this.deletions = this.deletions.copy(2 * segment.length);
  }

  /** Deletes a live slot, from the structure too unless that is lagging already. */
  delete(slot: number): void {
    const { segment, lagging } = this;
    if (!this.deletions || this.deletions.frozen) this.deletions = this.copyDeletions();
    this.deletions.add(slot);
    if (!segment.index || lagging) return;
    segment.index.structure.remove(slot);
    segment.index.reflects = this.deletions;
  }

  /** Deletes a live slot, and leaves the structure lagging. */
  deleteLazily(slot: number): void {
    if (!this.segment.index || this.lagging) this.delete(slot);
    else {
      this.deletions = this.copyDeletions();
      this.deletions.add(slot);
    }
  }

  /** Deletions to add to out of sight, and then to put in the place of its own. */
  copyDeletions(): Deletions {
    const { length } = this.segment;
    return this.deletions?.copy(length) ?? Deletions.none(length);
  }

  /** Takes the deleted points out of a lagging structure. Writes and queries may run between its steps. */
  *purge(): Steps<void> {
    const { index, length } = this.segment;
    while (index && this.lagging) {
      const done = index.reflects === 'changing' ? undefined : index.reflects;
      const target = this.freeze().deletions as Deletions;
      index.reflects = 'changing';
      let removals = 0;
      for (let slot = target.next(0, length, done); slot >= 0; slot = target.next(slot + 1, length, done)) {
        index.structure.remove(slot);
        if (++removals % STEP_REMOVALS === 0) yield;
      }
      index.reflects = target;
    }
  }
}
