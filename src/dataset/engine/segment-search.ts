/**
 * One pass of a query over one segment: down the zone tree to spans, from spans to vectors, through the predicates'
 * kernels, and into the collector. It can pause anywhere, and never begins anything again.
 *
 * What is still unknown about a node is its `pending` bits, one for each predicate that crosses it.
 */
import { lowestBit } from '../../index/arrays.js';
import { nextUp } from '../../index/floats.js';
import { Heap } from '../../index/queries/heap.js';
import { INSIDE, OUTSIDE } from '../../index/types.js';
import { symbolFrom, WaveletRanges } from '../../index/wavelet-matrix.js';
import { VECTOR_SIZE } from '../../kernels/contract.js';
import { BLOCK_SIZE, type ZoneTree } from '../columns/zone-map.js';
import type { SegmentView } from '../segments/segment.js';
import type { Steps } from '../steps.js';
import type { Collector, Ranking } from './collector.js';
import { AllPredicate, CodePredicate, GRAIN, type Predicate } from './predicates.js';
import { type Runs, type SavedVector, type Vector, wordsOf } from './vector.js';
import type { WorkMeter } from './work.js';

const MAX_PREDICATES = 20;
const NO_MATCH = -1;
/** A wavelet matrix counts an interval in about the time that the kernels take for this many slots. */
const WAVELET_SLOTS = 8192;

const MAX_QUEUES = 64;

/** Runs that wait to fill a vector. */
interface Queue {
  runs: number[];
  words: number;
}

/** A part of a search that any thread can take: all under a node, or some runs of slots. */
export type Morsel = number | Runs;

/** Shares out the rest of a search that has proved long. */
export interface Divider {
  /** Is asked at each pause. */
  isDue(): boolean;
  /** Returns those that fall to this thread. Each has at most so many slots. */
  divide(morsels: readonly Morsel[], slots: number): Iterable<Morsel>;
}

/** A segment is cut into morsels of about this share of it. */
const MORSEL_SHARE = 1 / 256;

export class SegmentSearch {
  /** The bits of all predicates. */
  readonly unknown: number;
  /** By field, the slots that were scanned for want of a wavelet matrix. */
  readonly missed = new Map<number, number>();
  private readonly predicates: readonly Predicate[];
  /** The bits of those that are not on a dimension. */
  private readonly unordered: number;
  private readonly tree: ZoneTree;
  private readonly vector: Vector;
  /** By pending bits, so that a vector is put only to the predicates that all its slots need. */
  private readonly queues = new Map<number, Queue>();
  /** The most slots in a vector, so that none takes much longer than a step. */
  private readonly capacity: number;
  private matches = 0;
  /** For a collector that may be done early, vectors start at this size and grow. */
  private hasty = 1024;

  constructor(
    private readonly view: SegmentView,
    predicates: readonly Predicate[],
    private readonly collector: Collector,
    private readonly meter: WorkMeter,
  ) {
    const all = predicates.toSorted((a, b) => a.cost - b.cost);
    if (all.length > MAX_PREDICATES) all.push(new AllPredicate(all.splice(MAX_PREDICATES - 1)));
    this.predicates = all;
    this.unknown = (1 << all.length) - 1;
    this.unordered = all.reduce((bits, { grain }, i) => bits | (Number(grain === GRAIN.other) << i), 0);
    this.tree = view.segment.tree;
    this.vector = meter.tuning.vector;
    const cost = all.reduce((sum, predicate) => sum + predicate.cost, collector.cost);
    this.capacity = Math.min(Math.max(Math.floor(meter.tuning.stepWork / cost), BLOCK_SIZE), VECTOR_SIZE - 64);
  }

  /** Searches under some nodes. */
  nodes(roots: readonly number[], divider?: Divider): Steps<void> {
    const { ranking } = this.collector;
    if (roots.length > 0 && this.tree.blocks > 1) this.meter.use('zone-map');
    return ranking ? this.bestFirst(roots, ranking) : this.depthFirst(roots, divider);
  }

  *runs(runs: Runs, divider?: Divider): Steps<void> {
    const rest = yield* this.enqueueRuns(runs, divider);
    yield* divider && rest ? this.morsels(divider.divide(this.morselsIn(rest), this.morselSlots)) : this.flushAll();
  }

  *morsels(morsels: Iterable<Morsel>): Steps<void> {
    for (const morsel of morsels) {
      if (typeof morsel !== 'number') yield* this.enqueueRuns(morsel);
      else for (const stack = [morsel, this.unknown]; this.descend(stack); ) yield;
    }
    yield* this.flushAll();
  }

  /** The collector gets them in the order given. */
  *slots(slots: Uint32Array): Steps<void> {
    for (let start = 0; start < slots.length && !this.collector.done; start += this.capacity) {
      this.vector.setSlots(slots.subarray(start, start + this.capacity));
      this.process(this.unknown);
      if (this.meter.due()) yield;
    }
  }

  *saved(vectors: readonly SavedVector[]): Steps<void> {
    for (const saved of vectors) {
      if (this.collector.done) return;
      this.vector.restore(saved);
      this.process(this.unknown);
      if (this.meter.due()) yield;
    }
  }

  /** Returns the runs that are left, if it is time to divide them. */
  private *enqueueRuns(runs: Runs, divider?: Divider): Steps<Runs | undefined> {
    for (let i = 0; i < runs.length; i += 2) {
      for (let start = runs[i]; start < runs[i + 1] && !this.collector.done; start += this.capacity) {
        if (this.meter.due()) {
          if (divider?.isDue()) return [start, ...runs.slice(i + 1)];
          yield;
        }
        this.enqueue(start, Math.min(start + this.capacity, runs[i + 1]), this.unknown);
      }
    }
    return undefined;
  }

  private *depthFirst(roots: readonly number[], divider: Divider | undefined): Steps<void> {
    const stack: number[] = [];
    for (let i = roots.length - 1; i >= 0; i--) stack.push(roots[i], this.unknown);
    while (this.descend(stack)) {
      if (divider?.isDue()) return yield* this.morsels(divider.divide(this.morselsUnder(stack), this.morselSlots));
      yield;
    }
    yield* this.flushAll();
  }

  private get morselSlots(): number {
    return Math.max(this.capacity, MORSEL_SHARE * this.view.segment.length);
  }

  private morselsUnder(stack: number[]): Morsel[] {
    const { tree, morselSlots } = this;
    const morsels: Morsel[] = [];
    while (stack.length > 0) {
      const unjudged = stack.pop() as number;
      const node = stack.pop() as number;
      const [start, end] = [tree.startOf(node), tree.endOf(node)];
      if (end - start <= morselSlots || node >= tree.blocks) morsels.push(node);
      else {
        const pending = this.judge(node, start, end, unjudged);
        if (pending !== NO_MATCH) stack.push(2 * node + 1, pending, 2 * node, pending);
      }
    }
    return morsels;
  }

  private morselsIn(runs: Runs): Morsel[] {
    const morsels: number[][] = [];
    for (let i = 0, room = 0; i < runs.length; i += 2) {
      for (let start = runs[i], end = 0; start < runs[i + 1]; start = end) {
        if (room <= 0) {
          morsels.push([]);
          room = Math.ceil(this.morselSlots);
        }
        end = Math.min(start + room, runs[i + 1]);
        morsels[morsels.length - 1].push(start, end);
        room -= end - start;
      }
    }
    return morsels;
  }

  /** Works the stack off, in the order of the slots. True if it stopped for a pause. */
  private descend(stack: number[]): boolean {
    const { tree, collector, meter } = this;
    while (stack.length > 0 && !collector.done) {
      if (meter.due()) return true;
      const unjudged = stack.pop() as number;
      const node = stack.pop() as number;
      const start = tree.startOf(node);
      const end = tree.endOf(node);
      const pending = this.judge(node, start, end, unjudged);
      if (pending === NO_MATCH) continue;

      let splits = end - start > this.capacity;
      if (pending !== 0) {
        if (collector.addCount && end - start >= WAVELET_SLOTS && this.countByWavelet(start, end, pending)) continue;
        splits ||= end - start > this.grainOf(pending);
      } else if (collector.takeSpan) {
        const span = { node, start, end, deleted: this.view.deletions?.countIn(start, end) ?? 0 };
        if (span.deleted === end - start || collector.takeSpan(span)) continue;
        splits ||= collector.splits?.(span) === true;
      }
      if (splits && node < tree.blocks) stack.push(2 * node + 1, pending, 2 * node, pending);
      else {
        if (collector.addCount) this.noteMiss(end - start, pending);
        this.enqueue(start, end, pending);
      }
    }
    return false;
  }

  /**
   * Vectors start small, so that the first of them give the ranking something to prune by. Where few slots pass the
   * predicates, bounds promise more than nodes hold, so ever larger nodes are scanned whole.
   */
  private *bestFirst(roots: readonly number[], ranking: Ranking): Steps<void> {
    const { tree, meter } = this;
    // An item is a node, and above it its pending bits.
    const waiting = new Heap<number>();
    const offer = (node: number, unjudged: number): void => {
      const start = tree.startOf(node);
      const end = tree.endOf(node);
      const key = ranking.leastKey(node, start, end);
      const tie = ranking.leastTie(node);
      const pending = ranking.admits(key, tie) ? this.judge(node, start, end, unjudged) : NO_MATCH;
      if (pending !== NO_MATCH) waiting.push(key, tie, node + pending * 2 ** 32);
    };
    for (const root of roots) offer(root, this.unknown);

    let grain = BLOCK_SIZE;
    for (let wanted = BLOCK_SIZE / 2; waiting.size > 0 && ranking.admits(waiting.key, waiting.tie); wanted *= 2) {
      let queued = 0;
      this.matches = 0;
      while (queued < Math.min(wanted, this.capacity) && waiting.size > 0 && ranking.admits(waiting.key, waiting.tie)) {
        const item = waiting.pop();
        const node = item >>> 0;
        const pending = (item - node) / 2 ** 32;
        const start = tree.startOf(node);
        const end = tree.endOf(node);
        if (node < tree.blocks && end - start > Math.min(grain, this.capacity, this.grainOf(pending))) {
          offer(2 * node, pending);
          offer(2 * node + 1, pending);
        } else {
          this.enqueue(start, end, pending);
          queued += end - start;
        }
        if (meter.due()) yield;
      }
      yield* this.flushAll();
      if (4 * this.matches < queued) grain *= 4;
    }
  }

  /** Settles what the node's zones can settle. Returns the bits still pending, or `NO_MATCH`. */
  private judge(node: number, start: number, end: number, unjudged: number): number {
    let pending = unjudged;
    this.meter.visit(1);
    for (let rest = unjudged; rest !== 0; rest &= rest - 1) {
      const relation = this.predicates[lowestBit(rest)].relate(node, start, end);
      if (relation === OUTSIDE) return NO_MATCH;
      if (relation === INSIDE) pending ^= rest & -rest;
    }
    return pending;
  }

  private grainOf(pending: number): number {
    let grain = GRAIN.other;
    for (let rest = pending; rest !== 0; rest &= rest - 1) {
      grain = Math.min(grain, this.predicates[lowestBit(rest)].grain);
    }
    // Halves that will be scanned whatever their zones say save less.
    return grain === GRAIN.dimension && (pending & this.unordered) !== 0 ? GRAIN.filtered : grain;
  }

  /** The one predicate that is pending, if it is a condition that a wavelet matrix could count. */
  private loneCondition(pending: number): CodePredicate | undefined {
    const predicate = this.predicates[lowestBit(pending)];
    const isLone = pending !== 0 && (pending & (pending - 1)) === 0;
    return isLone && predicate instanceof CodePredicate && predicate.field.dimension < 0 ? predicate : undefined;
  }

  private countByWavelet(start: number, end: number, pending: number): boolean {
    const { segment, deletions } = this.view;
    const condition = this.loneCondition(pending);
    const matrix = condition && segment.secondary?.get(condition.field.position);
    if (!matrix || condition.intervals.length * WAVELET_SLOTS > 2 * (end - start) || deletions?.countIn(start, end))
      return false;
    const { intervals } = condition;
    const ranges = new WaveletRanges(matrix, [start, end]);
    for (let i = 0; i < intervals.length; i += 2) {
      const through =
        intervals[i + 1] === Infinity ? end - start : ranges.countBelow(symbolFrom(matrix, nextUp(intervals[i + 1])));
      this.collector.addCount?.(through - ranges.countBelow(symbolFrom(matrix, intervals[i])));
    }
    this.meter.use('wavelet-matrix');
    this.meter.visit(ranges.steps);
    return true;
  }

  private noteMiss(slots: number, pending: number): void {
    const field = this.loneCondition(pending)?.field.position;
    if (field !== undefined) this.missed.set(field, (this.missed.get(field) ?? 0) + slots);
  }

  private enqueue(start: number, end: number, pending: number): void {
    let queue = this.queues.get(pending);
    if (!queue) {
      // Boxes of many dimensions cut nodes in more ways than are worth telling apart.
      if (this.queues.size >= MAX_QUEUES && pending !== this.unknown) {
        this.enqueue(start, end, this.unknown);
        return;
      }
      queue = { runs: [], words: 0 };
      this.queues.set(pending, queue);
    }
    if (32 * (queue.words + wordsOf(start, end)) > this.capacity + 64) this.flush(queue, pending);
    const { runs } = queue;
    if (runs.length > 0 && runs[runs.length - 1] === start) runs[runs.length - 1] = end;
    else runs.push(start, end);
    queue.words += wordsOf(start, end);
    if (this.collector.done !== false || 32 * queue.words < this.hasty) return;
    this.hasty *= 4;
    this.flush(queue, pending);
  }

  private *flushAll(): Steps<void> {
    for (const [pending, queue] of this.queues) {
      this.flush(queue, pending);
      if (this.meter.due()) yield;
    }
  }

  private flush(queue: Queue, pending: number): void {
    if (queue.words === 0 || this.collector.done) return;
    this.vector.setRuns(queue.runs);
    queue.runs = [];
    queue.words = 0;
    this.process(pending);
  }

  private process(pending: number): void {
    const { vector, meter, collector } = this;
    const { deletions } = this.view;
    meter.use(vector.simd ? 'simd-scan' : 'scan');
    meter.test(vector.count, 0.25);
    if (deletions) vector.keepBits(deletions.bits, -1);
    for (let rest = pending; rest !== 0 && vector.count > 0; rest &= rest - 1) {
      const predicate = this.predicates[lowestBit(rest)];
      if (predicate instanceof CodePredicate) meter.charge(vector.count * predicate.cost);
      predicate.filter(vector);
    }
    if (vector.count === 0) return;
    this.matches += vector.count;
    meter.charge(vector.count * collector.cost);
    collector.collect(vector);
  }
}
