/** Where many points are stored, in a few bytes each. */
import type { PointList } from '../segments/gather.js';
import type { Segment } from '../segments/segment.js';
import type { SegmentState } from '../segments/segment-state.js';
import type { Location } from '../state.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';

export const LOCATION_BYTES = 6;

export class Locations {
  private readonly states: SegmentState[] = [];
  /** For each point, its place in `states` plus one; 0 if it is not stored. */
  private readonly homes: Uint16Array;
  private readonly slots: Uint32Array;

  constructor(length: number) {
    this.homes = new Uint16Array(length);
    this.slots = new Uint32Array(length);
  }

  set(point: number, { state, slot }: Location): void {
    this.homes[point] = this.states.indexOf(state) + 1 || this.states.push(state);
    this.slots[point] = slot;
  }

  has(point: number): boolean {
    return this.homes[point] > 0;
  }

  get(point: number): Location | undefined {
    return this.has(point) ? { state: this.states[this.homes[point] - 1], slot: this.slots[point] } : undefined;
  }

  /**
   * Lists some of the points. Each is taken from the row of `upload` that `rows` gives for it; where that is -1, from
   * where it is stored.
   */
  *list(points: Uint32Array, upload: Segment, rows: Int32Array): Steps<PointList> {
    const { length } = points;
    const homeOf = (point: number): number => (rows[point] >= 0 ? 0 : this.homes[point]);
    const starts = new Uint32Array(this.states.length + 2);
    for (const point of points) starts[homeOf(point) + 1]++;
    for (let home = 1; home < starts.length; home++) starts[home] += starts[home - 1];
    const ends = starts.slice();
    const slots = new Uint32Array(length);
    const order = new Uint32Array(length);
    yield* inPieces(length, STEP_VALUES, (from, to) => {
      for (let i = from; i < to; i++) {
        const point = points[i];
        order[i] = ends[homeOf(point)]++;
        slots[order[i]] = rows[point] >= 0 ? rows[point] : this.slots[point];
      }
    });
    const slices = [upload, ...this.states.map(({ segment }) => segment)].flatMap((segment, home) =>
      starts[home] < ends[home] ? { segment, slots: slots.subarray(starts[home], ends[home]) } : [],
    );
    return { slices, length, order };
  }
}
