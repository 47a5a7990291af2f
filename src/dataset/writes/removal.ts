/** Many points being deleted out of sight, in copies of their segments' deletions, to go all at once. */

import type { Deletions } from '../segments/deletions.js';
import type { Slice } from '../segments/gather.js';
import type { SegmentState } from '../segments/segment-state.js';
import type { Location } from '../state.js';

export class Removal {
  count = 0;
  private readonly copies = new Map<SegmentState, Deletions>();
  /** The deletions that the copies have replaced. */
  private readonly earlier = new Map<SegmentState, Deletions | undefined>();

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
    for (const [state, copy] of this.copies) {
      this.earlier.set(state, state.deletions);
      state.deletions = copy;
    }
  }

  /** The points, from the commit until the next write. */
  slices(): Slice[] {
    return [...this.copies].map(([state, copy]) => {
      const { segment } = state;
      const earlier = this.earlier.get(state);
      const slots = new Uint32Array(copy.size - (earlier?.size ?? 0));
      for (let i = 0; i < slots.length; i++)
        slots[i] = copy.next(i === 0 ? 0 : slots[i - 1] + 1, segment.length, earlier);
      return { segment, slots };
    });
  }
}
