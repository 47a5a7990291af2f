/** Many points being deleted out of sight, in copies of their segments' deletions, to go all at once. */
import type { Deletions } from '../segments/deletions.js';
import type { SegmentState } from '../segments/segment-state.js';
import type { Location } from '../state.js';

export class Removal {
  count = 0;
  private readonly copies = new Map<SegmentState, Deletions>();

  /** The point must be live. Adding it again changes nothing. */
  add({ state, slot }: Location): void {
    let copy = this.copies.get(state);
    if (!copy) {
      copy = state.copyDeletions();
      this.copies.set(state, copy);
    }
    if (copy.has(slot)) return;
    copy.add(slot);
    this.count++;
  }

  /** Their structures lag from then on, until they are purged. */
  commit(): void {
    for (const [state, copy] of this.copies) state.deletions = copy;
  }
}
