/** The matches of a selection in a whole view, and the one way in which a query is worked out over them. */
import type { Criteria } from '../selection/criteria.js';
import { awaited, finished, type Steps } from '../steps.js';
import { DividedSearch } from './divided-search.js';
import type { Peer } from './peer.js';
import type { Read } from './read.js';
import type { FollowUpRequest, Origin, ReduceRequest, Reply, Task } from './requests.js';
import { SegmentMatches } from './segment-matches.js';

/** Puts a question to the peer that gave a partial result. It goes out at once, and the steps wait for the answer. */
export type FollowUp = (question: unknown) => Steps<unknown>;

/**
 * A query as parts that can be worked out anywhere: each segment, thread or peer gives a partial result, and any two of
 * those merge. `Packed` is the plain data that a partial result travels as; without `pack`, it is that already.
 */
export interface Reducer<Partial, Packed = Partial> {
  readonly task: Task;
  /** The result for no points. */
  readonly empty: Partial;
  /** `before` is the result for the segments so far. It may spare this one work, and is merged with it afterwards. */
  search(matches: SegmentMatches, before: Partial): Steps<Partial>;
  /** True if `search` collects once, and may be given only some of the matches: threads can then share a segment. */
  readonly divisible?: boolean;
  /** Is given the result for a whole segment, to keep for later searches. */
  remember?(matches: SegmentMatches, partial: Partial): void;
  /** It may take either apart. */
  merge(a: Partial, b: Partial): Steps<Partial>;
  pack?(partial: Partial): Steps<Packed>;
  unpack?(packed: Packed, followUp: FollowUp): Steps<Partial>;
  /** Answers a follow-up about what `pack` left out. */
  recall?(partial: Partial, question: unknown): Steps<unknown>;
}

let nextId = 0;

export class Matches {
  readonly segments: readonly SegmentMatches[];
  private id: number | undefined = undefined;
  private shared = false;

  /** Without an `origin`, they are only those of this process. */
  constructor(
    readonly read: Read,
    readonly criteria: Criteria,
    readonly origin: Origin | undefined = undefined,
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
    this.shared = true;
    for (const segment of this.segments) segment.shared = true;
  }

  *reduce<Partial, Packed>(reducer: Reducer<Partial, Packed>): Steps<Partial> {
    const elsewhere = this.origin && this.read.caller?.peers?.map((peer) => this.reduceAt(peer, reducer));
    let result = reducer.empty;
    for (const segment of this.segments) {
      const partial = yield* this.mayDivide(segment, reducer)
        ? this.searchDivided(segment, reducer, result)
        : reducer.search(segment, result);
      reducer.remember?.(segment, partial);
      result = result === reducer.empty ? partial : yield* reducer.merge(result, partial);
    }
    return elsewhere ? yield* mergeAll(reducer, result, elsewhere) : result;
  }

  private mayDivide({ segment }: SegmentMatches, { divisible }: Pick<Reducer<unknown>, 'divisible'>): boolean {
    const { threads, meter } = this.read;
    return Boolean(divisible && threads && this.origin) && !this.shared && segment.length >= meter.tuning.leastDivided;
  }

  private *searchDivided<Partial, Packed>(
    segment: SegmentMatches,
    reducer: Reducer<Partial, Packed>,
    before: Partial,
  ): Steps<Partial> {
    const divided = new DividedSearch(this.read, segment.view, this.origin as Origin, reducer.task);
    segment.divider = divided;
    try {
      const partial = yield* reducer.search(segment, before);
      if (!divided.division) return partial;
      const replies = yield* divided.division.results();
      const others = replies.map((reply) => unpacked(reducer, this.resultOf(finished(reply)), noFollowUp));
      return yield* mergeAll(reducer, partial, others);
    } finally {
      segment.divider = undefined;
      divided.division?.end();
    }
  }

  /** The request goes out at once. */
  private reduceAt<Partial, Packed>(peer: Peer, reducer: Reducer<Partial, Packed>): Steps<Partial> {
    const ask = (request: ReduceRequest | FollowUpRequest): Steps<unknown> =>
      this.resultOf(awaited(peer.ask(request) as Promise<Reply>));
    return unpacked(reducer, ask(this.requestFor(reducer.task)), (question) => ask({ question }));
  }

  private requestFor(task: Task): ReduceRequest {
    const { read, shared } = this;
    this.id ??= nextId++;
    return { schema: read.view.schema, now: read.clock(), id: this.id, origin: this.origin as Origin, shared, task };
  }

  private *resultOf(reply: Steps<Reply>): Steps<unknown> {
    const { result, effort } = yield* reply;
    this.read.meter.include(effort);
    return result;
  }
}

function* mergeAll<Partial, Packed>(
  reducer: Reducer<Partial, Packed>,
  first: Partial,
  others: readonly Steps<Partial>[],
): Steps<Partial> {
  let result = first;
  for (const steps of others) {
    const partial = yield* steps;
    if (partial === reducer.empty) continue;
    result = result === reducer.empty ? partial : yield* reducer.merge(result, partial);
  }
  return result;
}

function noFollowUp(): never {
  throw new Error('A query thread keeps nothing to be asked about');
}

/** Null stands for the empty result. */
function* unpacked<Partial, Packed>(
  reducer: Reducer<Partial, Packed>,
  result: Steps<unknown>,
  followUp: FollowUp,
): Steps<Partial> {
  const packed = yield* result;
  if (packed === null) return reducer.empty;
  return reducer.unpack ? yield* reducer.unpack(packed as Packed, followUp) : (packed as Partial);
}

export function* packed<Partial, Packed>(reducer: Reducer<Partial, Packed>, partial: Partial): Steps<unknown> {
  if (partial === reducer.empty) return null;
  return reducer.pack ? yield* reducer.pack(partial) : partial;
}
