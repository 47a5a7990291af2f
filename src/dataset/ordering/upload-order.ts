/** Shortcuts to a page in upload order. If the matches are evenly spread in it, their number tells where the page ends. */
import { firstWhere } from '../../index/arrays.js';
import type { Collector } from '../engine/collector.js';
import type { SegmentMatches } from '../engine/segment-matches.js';
import type { Vector } from '../engine/vector.js';
import { SEQUENCE } from '../segments/segment.js';
import { numberCondition } from '../selection/conditions.js';
import type { Steps } from '../steps.js';
import { FEW, type KeyRange, Ranker } from './ranker.js';
import type { SegmentKey } from './sort-keys.js';

/** Testing a slot out of order costs as much as filtering this many matches. */
const WALK_COST = 8;
const SEQUENCE_FIELD = { name: 'sequence', type: 'number', position: SEQUENCE, dimension: -1 } as const;

/** Keeps slots as they come, until it is full. */
export class Filler implements Collector {
  readonly cost = 1;
  readonly slots: Uint32Array;
  length = 0;

  constructor(size: number) {
    this.slots = new Uint32Array(size);
  }

  get room(): number {
    return this.slots.length - this.length;
  }

  get done(): boolean {
    return this.room === 0;
  }

  collect(vector: Vector): void {
    this.add(vector.slots(), vector.count);
  }

  addRanked(ranker: Ranker, { meter }: SegmentMatches): void {
    const { items } = ranker.best.sorted();
    meter.charge(100 * items.length);
    this.add(items, items.length);
  }

  private add(slots: Uint32Array, count: number): void {
    const taken = slots.subarray(0, Math.min(count, this.room));
    this.slots.set(taken, this.length);
    this.length += taken.length;
  }
}

/**
 * Fills the page from the slots that should hold it. Where matches are dense it walks through those slots, until that has
 * cost what a search would; elsewhere it searches for the matches among them. Returns what is left of the range, if any
 * is still needed.
 */
export function* fillInUploadOrder(
  matches: SegmentMatches,
  key: SegmentKey,
  range: KeyRange,
  filler: Filler,
): Steps<KeyRange | undefined> {
  const { count = 0, segment } = matches;
  const { byUpload, length } = segment;
  const size = filler.slots.length;
  const expected = Math.ceil((size * length) / count);
  const allowance = 2 * count > length ? Infinity : count / WALK_COST;
  const walks = expected <= allowance;
  if (!walks && count <= Math.max(FEW, 2 * size)) return range;

  const firstAbove = (bound: number): number => firstWhere(length, (i) => key.keyOf(byUpload[i]) > bound);
  const start = range.after ? firstAbove(range.after[0]) : 0;
  const end = range.ceiling < Infinity ? firstAbove(range.ceiling) : length;
  // Three standard deviations to spare.
  let stretch = count < length ? Math.ceil(expected * (1 + 3 / Math.sqrt(size))) : expected;
  for (let at = start; at < end && !filler.done; stretch *= 2) {
    // In the write buffer a point has the same key as those that it replaced, so a stretch takes all slots of its last.
    const last = key.keyOf(byUpload[Math.min(at + stretch, end) - 1]);
    const slots = byUpload.subarray(at, firstAbove(last));
    yield* walks ? matches.collectAmong(slots, filler) : searchAmong(matches, key, slots, filler);
    at += slots.length;
    if ((!walks || at - start > allowance) && at < end && !filler.done) return { ...range, after: [last] };
  }
  return undefined;
}

/** The slots must be a stretch of the upload order. */
function* searchAmong(matches: SegmentMatches, key: SegmentKey, slots: Uint32Array, filler: Filler): Steps<void> {
  const { segment } = matches;
  const among = numberCondition(
    SEQUENCE_FIELD,
    segment.sequenceAt(slots[0]),
    segment.sequenceAt(slots[slots.length - 1]),
  );
  const ranker = new Ranker([key], 3, { after: undefined, ceiling: Infinity }, filler.room, undefined);
  yield* matches.collect({ cost: ranker.cost, collect: (vector: Vector): void => ranker.collect(vector) }, [among]);
  filler.addRanked(ranker, matches);
}
