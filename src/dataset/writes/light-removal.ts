/** The points that a light write deletes or replaces. Unlike a large write's, each is deleted as soon as it is added. */
import type { Slice } from '../segments/gather.js';
import type { SegmentState } from '../segments/segment-state.js';
import type { Location } from '../state.js';
import { SLICE_MILLIS } from '../steps.js';

/** Points between looks at the clock. Fewer never leave a structure lagging. */
export const UNTIMED_REMOVALS = 64;

export class LightRemoval {
  private readonly locations: Location[] = [];
  private deadline = 0;
  private isLate = false;

  get count(): number {
    return this.locations.length;
  }

  /** Some structures take tens of microseconds over a point, so once a slice is spent the rest are left to a purge. */
  add(location: Location): void {
    if (this.locations.push(location) % UNTIMED_REMOVALS === 0) {
      const now = performance.now();
      this.deadline ||= now + SLICE_MILLIS.other;
      this.isLate = now > this.deadline;
    }
    if (this.isLate) location.state.deleteLazily(location.slot);
    else location.state.delete(location.slot);
  }

  slices(): Slice[] {
    const slotsOf = new Map<SegmentState, number[]>();
    for (const { state, slot } of this.locations) {
      const slots = slotsOf.get(state);
      if (slots) slots.push(slot);
      else slotsOf.set(state, [slot]);
    }
    return [...slotsOf].map(([{ segment }, slots]) => ({ segment, slots: new Uint32Array(slots) }));
  }
}
