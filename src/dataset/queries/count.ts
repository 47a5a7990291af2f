/** `count` and `exists`. */
import type { Backlog } from '../../index/backlog.js';
import type { Box } from '../../index/types.js';
import type { Collector, Span } from '../engine/collector.js';
import type { Matches, Reducer } from '../engine/matches.js';
import type { SegmentMatches } from '../engine/segment-matches.js';
import type { Vector } from '../engine/vector.js';
import type { QueryAnswers } from '../query.js';
import type { SegmentIndex } from '../segments/segment.js';
import { finished, type Steps } from '../steps.js';
import type { QueryDefinition, QueryPlan } from './definition.js';

class Counter implements Collector {
  readonly cost = 0;
  count = 0;

  constructor(private readonly stopsAtOne: boolean) {}

  get done(): boolean | undefined {
    return this.stopsAtOne ? this.count > 0 : undefined;
  }

  askIndex({ structure }: SegmentIndex, box: Box, backlog: Backlog): boolean {
    this.count += this.stopsAtOne ? +structure.exists(box, backlog) : structure.count(box, backlog);
    return true;
  }

  takeSpan({ start, end, deleted }: Span): boolean {
    this.count += end - start - deleted;
    return true;
  }

  addCount(count: number): void {
    this.count += count;
  }

  collect(vector: Vector): void {
    this.count += vector.count;
  }
}

export const COUNT: Reducer<number> = {
  task: { name: 'count' },
  empty: 0,
  *search(matches: SegmentMatches): Steps<number> {
    if (matches.count !== undefined) return matches.count;
    const counter = new Counter(false);
    yield* matches.collect(counter);
    return counter.count;
  },
  divisible: true,
  remember(matches: SegmentMatches, count: number): void {
    matches.count = count;
  },
  merge: (a, b) => finished(a + b),
};

export const EXISTS: Reducer<boolean> = {
  task: { name: 'exists' },
  empty: false,
  *search(matches: SegmentMatches, found: boolean): Steps<boolean> {
    if (found || matches.count !== undefined) return Boolean(matches.count);
    const counter = new Counter(true);
    yield* matches.collect(counter);
    return counter.count > 0;
  },
  merge: (a, b) => finished(a || b),
};

const COUNT_PLAN: QueryPlan<QueryAnswers['count']> = {
  reads: [],
  *answer(matches: Matches) {
    return { count: yield* matches.reduce(COUNT) };
  },
};

const EXISTS_PLAN: QueryPlan<QueryAnswers['exists']> = {
  reads: [],
  *answer(matches: Matches) {
    return { exists: yield* matches.reduce(EXISTS) };
  },
};

export const count: QueryDefinition<'count'> = () => COUNT_PLAN;
export const exists: QueryDefinition<'exists'> = () => EXISTS_PLAN;
