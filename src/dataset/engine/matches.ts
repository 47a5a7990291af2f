/** The matches of a selection in a whole view, and the one way in which a query is worked out over them. */
import type { Criteria } from '../selection/criteria.js';
import type { Steps } from '../steps.js';
import type { Read } from './read.js';
import { SegmentMatches } from './segment-matches.js';

/** A query as parts that can be worked out anywhere: each segment gives a partial result, and any two of those merge. */
export interface Reducer<Partial> {
  /** The result for no points. */
  readonly empty: Partial;
  /** `before` is the result for the segments so far. It may spare this one work, and is merged with it afterwards. */
  search(matches: SegmentMatches, before: Partial): Steps<Partial>;
  /** It may take either apart. */
  merge(a: Partial, b: Partial): Steps<Partial>;
}

export class Matches {
  readonly segments: readonly SegmentMatches[];

  constructor(
    readonly read: Read,
    readonly criteria: Criteria,
  ) {
    const { view, meter } = read;
    this.segments = view.segments.map((segment) => new SegmentMatches(view, segment, criteria, meter));
  }

  /** True if telling the matches takes more than a box on the dimensions. */
  get filtered(): boolean {
    const { conditions, shapes, any } = this.criteria;
    return shapes.length > 0 || any !== undefined || conditions.some(({ field }) => field.dimension < 0);
  }

  /** Has each segment searched once, however often it is reduced. */
  share(): void {
    for (const segment of this.segments) segment.shared = true;
  }

  *reduce<Partial>(reducer: Reducer<Partial>): Steps<Partial> {
    let result = reducer.empty;
    for (const segment of this.segments) {
      const partial = yield* reducer.search(segment, result);
      result = result === reducer.empty ? partial : yield* reducer.merge(result, partial);
    }
    return result;
  }
}
