/** Collects the first few matches of a segment, in some order and from some place in it on. */
import type { Backlog } from '../../index/backlog.js';
import { type TieKeys, TopK } from '../../index/queries/top-k.js';
import type { Box } from '../../index/types.js';
import type { Collector, Ranking } from '../engine/collector.js';
import type { Vector } from '../engine/vector.js';
import type { SegmentIndex } from '../segments/segment.js';
import type { SegmentKey } from './sort-keys.js';

/** So few matches are sooner listed by the structure than searched for best first. */
export const FEW = 4096;
const listing = new Uint32Array(FEW);

/** A stretch of an order, in one segment's keys. */
export interface KeyRange {
  /** All keys of the point that it comes after. */
  readonly after: readonly number[] | undefined;
  /** The greatest first key. */
  readonly ceiling: number;
}

export class Ranker implements Collector, Ranking {
  readonly ranking = this;
  readonly best: TopK;
  private readonly floor: number;

  /** `matches` is their number, if it is known. */
  constructor(
    private readonly keys: readonly SegmentKey[],
    readonly cost: number,
    private readonly range: KeyRange,
    size: number,
    private readonly matches: number | undefined,
  ) {
    const tieKeys: TieKeys = keys.slice(1).map((key) => (slot: number) => key.keyOf(slot));
    this.best = new TopK(size, tieKeys.length > 0 ? tieKeys : [(slot: number): number => slot]);
    this.floor = range.after?.[0] ?? -Infinity;
  }

  leastKey(node: number, start: number, end: number): number {
    const [first] = this.keys;
    const isPassed = this.range.after !== undefined && first.greatestKey(node, end - start) < this.floor;
    return isPassed ? Number.NaN : first.leastKey(node);
  }

  leastTie(node: number): number {
    return this.keys.length > 1 ? this.keys[1].leastKey(node) : -Infinity;
  }

  admits(key: number, tie: number): boolean {
    return key <= this.range.ceiling && this.best.admits(key, tie);
  }

  askIndex({ structure }: SegmentIndex, box: Box, backlog: Backlog): boolean {
    if (this.matches === undefined || this.matches > FEW) return false;
    for (const slot of structure.report(box, listing, backlog)) this.offer(this.keys[0].keyOf(slot), slot);
    return true;
  }

  collect(vector: Vector): void {
    const { best } = this;
    this.keys[0].dropAbove?.(vector, best.worstKey);
    if (vector.count === 0) return;
    const keys = this.keys[0].keysOf(vector);
    const slots = vector.slots();
    for (let i = 0; i < vector.count; i++) if (keys[i] <= best.worstKey) this.offer(keys[i], slots[i]);
    best.tighten();
  }

  private offer(key: number, slot: number): void {
    if (key > this.range.ceiling || key < this.floor || (key === this.floor && !this.comesAfter(slot))) return;
    this.best.offer(key, slot);
  }

  private comesAfter(slot: number): boolean {
    const after = this.range.after as readonly number[];
    for (let level = 1; level < after.length; level++) {
      const key = this.keys[level].keyOf(slot);
      if (key !== after[level]) return key > after[level];
    }
    return false;
  }
}
