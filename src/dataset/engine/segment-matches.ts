/** The points of one segment that meet a selection, and the choice of how a collector gets them. */
import { bitWords } from '../../index/arrays.js';
import { Backlog } from '../../index/backlog.js';
import type { Box } from '../../index/types.js';
import { ROOT } from '../columns/zone-map.js';
import { liveCount, type Segment, type SegmentIndex, type SegmentView } from '../segments/segment.js';
import type { Condition } from '../selection/conditions.js';
import { type Criteria, withConditions } from '../selection/criteria.js';
import { runToEnd, type Steps } from '../steps.js';
import type { View } from '../view.js';
import type { Collector, Span } from './collector.js';
import { BitsPredicate, bindCondition, codeIntervals, type Predicate, ShapePredicate } from './predicates.js';
import { type Divider, type Morsel, SegmentSearch } from './segment-search.js';
import type { SavedVector, Vector } from './vector.js';
import type { WorkMeter } from './work.js';

const NO_CONDITIONS: readonly Condition[] = [];
const WHOLE = [ROOT];
/** Scanning for a count is so quick that it takes this many scans of a segment to earn a wavelet matrix. */
const SCANS_TO_EARN = 16;
/** A set of so many values is looked up in the segment once, however many searches and pages a read takes. */
const LARGE_SET = 512;

/** Keeps what a search finds, as spans and masked vectors, for other collectors. */
class Recording implements Collector {
  readonly cost = 0.5;
  readonly nodes: number[] = [];
  readonly vectors: SavedVector[] = [];

  takeSpan({ node }: Span): boolean {
    this.nodes.push(node);
    return true;
  }

  collect(vector: Vector): void {
    this.vectors.push(vector.save());
  }
}

/** Sets a bit for each match. */
class Marker implements Collector {
  readonly cost = 0.1;

  constructor(readonly bits: Uint32Array) {}

  collect(vector: Vector): void {
    vector.mark(this.bits);
  }
}

export class SegmentMatches {
  readonly segment: Segment;
  /** If true, the first search is recorded, and later ones read the recording. */
  shared = false;
  /** How many they are, once a query has counted them. */
  count: number | undefined = undefined;
  /** While it is set, a long search may leave some matches to other threads. */
  divider: Divider | undefined = undefined;
  /** On one of those threads: all that is to be searched. */
  morsels: Iterable<Morsel> | undefined = undefined;
  private recording: Recording | undefined = undefined;
  /** The slots that meet the conditions and are in `any`. */
  private union: Uint32Array | undefined = undefined;
  private sets: WeakMap<Condition, Predicate | boolean> | undefined = undefined;

  constructor(
    private readonly dataset: View,
    readonly view: SegmentView,
    readonly criteria: Criteria,
    readonly meter: WorkMeter,
  ) {
    this.segment = view.segment;
    const { conditions, shapes, any } = criteria;
    if (conditions.length + shapes.length === 0 && !any) this.count = liveCount(view);
  }

  /** Gives the collector each match that also meets the `extra` conditions. */
  *collect(collector: Collector, extra: readonly Condition[] = NO_CONDITIONS): Steps<void> {
    const backlog = extra.length === 0 ? this.askIndex(collector) : undefined;
    if (backlog) {
      if (backlog.runs.length === 0 && !backlog.rows) return;
      const search = this.searchFor(collector, yield* this.bind(this.criteria.conditions));
      if (search) yield* search.runs(backlog.runs, this.divider);
      if (search && backlog.rows) yield* search.slots(backlog.rows);
    } else if (this.shared) yield* this.replay(collector, extra);
    else yield* this.search(collector, extra);
  }

  /** Gives the collector those of some slots that match, in their order. */
  *collectAmong(slots: Uint32Array, collector: Collector): Steps<void> {
    const search = this.searchFor(collector, yield* this.predicates(NO_CONDITIONS));
    if (search) yield* search.slots(slots);
  }

  /** Notes that a wavelet matrix on a field would have spared the query about so many points. */
  missWavelet(field: number, points: number): void {
    const { secondary } = this.segment;
    if (secondary && !secondary.get(field) && secondary.miss(field, points)) this.dataset.onEarned?.();
  }

  private *search(collector: Collector, extra: readonly Condition[]): Steps<void> {
    const search = this.searchFor(collector, yield* this.predicates(extra));
    if (!search) return;
    yield* this.morsels ? search.morsels(this.morsels) : search.nodes(WHOLE, this.divider);
    for (const [field, slots] of search.missed) this.missWavelet(field, slots / SCANS_TO_EARN);
  }

  private *replay(collector: Collector, extra: readonly Condition[]): Steps<void> {
    if (this.recording) this.meter.use('shared-selection');
    else {
      const recording = new Recording();
      yield* this.search(recording, NO_CONDITIONS);
      this.recording = recording;
    }
    const search = this.searchFor(collector, yield* this.bind(extra));
    if (!search) return;
    yield* search.nodes(this.recording.nodes);
    yield* search.saved(this.recording.vectors);
  }

  private searchFor(collector: Collector, predicates: Predicate[] | undefined): SegmentSearch | undefined {
    return predicates && new SegmentSearch(this.view, predicates, collector, this.meter);
  }

  /** Undefined if nothing can match. */
  private *bind(conditions: readonly Condition[]): Steps<Predicate[] | undefined> {
    const predicates: Predicate[] = [];
    for (const condition of conditions) {
      const predicate = this.sets?.get(condition) ?? (yield* bindCondition(this.segment, condition));
      if (condition.intervals.length < 2 * LARGE_SET) this.meter.charge(100 * condition.intervals.length);
      else {
        this.sets ??= new WeakMap();
        this.sets.set(condition, predicate);
      }
      if (predicate === false) return undefined;
      if (predicate !== true) predicates.push(predicate);
    }
    return predicates;
  }

  private *predicates(extra: readonly Condition[]): Steps<Predicate[] | undefined> {
    const { conditions, shapes, any } = this.criteria;
    const predicates = yield* this.bind(withConditions(conditions, extra));
    if (!predicates) return undefined;
    for (const shape of shapes) predicates.push(new ShapePredicate(this.segment, shape, this.meter));
    if (!any) return predicates;
    this.union ??= yield* this.unite(any);
    return [...predicates, new BitsPredicate(this.union)];
  }

  /** Each box is searched by itself, so a union costs what its boxes do. */
  private *unite(boxes: readonly (readonly Condition[])[]): Steps<Uint32Array> {
    const marker = new Marker(new Uint32Array(bitWords(this.segment.length)));
    const onDimensions = this.criteria.conditions.filter(
      ({ field, intervals }) => field.dimension >= 0 && intervals.length === 2,
    );
    for (const box of boxes) {
      const search = this.searchFor(marker, yield* this.bind(withConditions(box, onDimensions)));
      if (search) yield* search.nodes(WHOLE);
      if (this.meter.due()) yield;
    }
    return marker.bits;
  }

  /** What the user's structure left untested; undefined if it cannot answer. */
  private askIndex(collector: Collector): Backlog | undefined {
    const { index } = this.segment;
    if (!collector.askIndex || !index || index.reflects !== this.view.deletions) return undefined;
    const box = this.boxIn(index);
    if (!box) return undefined;
    const { meter } = index.structure;
    meter.nodesVisited = meter.pointsTested = 0;
    const backlog = new Backlog(this.meter.tuning.indexAllowance);
    if (!collector.askIndex(index, box, backlog)) return undefined;
    this.meter.use('index');
    this.meter.visit(meter.nodesVisited);
    this.meter.test(meter.pointsTested, 3);
    return backlog;
  }

  /** The criteria as a box of the index, if they are one. */
  private boxIn({ dimensions }: SegmentIndex): Box | undefined {
    const { conditions, shapes, any } = this.criteria;
    if (conditions.length === 0 || shapes.length > 0 || any) return undefined;
    const min = dimensions.map(() => -Infinity);
    const max = dimensions.map(() => Infinity);
    for (const condition of conditions) {
      const dimension = dimensions.indexOf(condition.field.position);
      if (dimension < 0 || condition.intervals.length !== 2) return undefined;
      let ends = condition.intervals as readonly number[];
      if (typeof ends[0] !== 'number') {
        const column = this.segment.column(condition.field.position);
        ends = column ? runToEnd(codeIntervals(column.encoding, condition)) : [];
      }
      if (ends.length === 0) return undefined;
      min[dimension] = ends[0];
      max[dimension] = ends[1];
    }
    return { min, max };
  }
}
