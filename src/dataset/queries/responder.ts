/** A peer's side of a read: works out what it is asked for over the points of one view. */
import { Problem } from '../../problem.js';
import { Matches, packed } from '../engine/matches.js';
import type { Read } from '../engine/read.js';
import type { FollowUpRequest, Origin, ReduceRequest, Reply } from '../engine/requests.js';
import type { Schema } from '../schema.js';
import { readSelection, scopeOf, withArea } from '../selection/criteria.js';
import type { Steps } from '../steps.js';
import { reducerFor } from './reducers.js';
import { MAX_KEPT } from './shared-selections.js';

export class Responder {
  /** By their id, the one used last at the end. */
  private readonly kept = new Map<number, Matches>();
  private recall: ((question: unknown) => Steps<unknown> | undefined) | undefined = undefined;

  constructor(private readonly read: Read) {}

  *respond(request: ReduceRequest | FollowUpRequest): Steps<Reply> {
    const { meter } = this.read;
    meter.reset();
    const steps = 'question' in request ? this.recall?.(request.question) : this.reduce(request);
    if (!steps) throw new Error('A peer was asked about a result that it has not given');
    return { result: yield* steps, effort: meter.effort };
  }

  private *reduce(request: ReduceRequest): Steps<unknown> {
    this.read.scratchBytes = this.read.answerBytes = 0;
    this.read.now = request.now;
    const matches = this.keptMatches(request);
    const reducer = reducerFor(request.task, this.read);
    const partial = yield* matches.reduce(reducer);
    this.recall = reducer.recall?.bind(reducer, partial);
    return yield* packed(reducer, partial);
  }

  private keptMatches(request: ReduceRequest): Matches {
    const { kept } = this;
    const matches = kept.get(request.id) ?? matchesFor(request.origin, request.schema, this.read);
    if (request.shared) matches.share();
    kept.delete(request.id);
    kept.set(request.id, matches);
    if (kept.size > MAX_KEPT + 1) kept.delete(kept.keys().next().value as number);
    return matches;
  }
}

export function matchesFor(origin: Origin, schema: Schema, read: Read): Matches {
  if (!beginsWith(read.view.schema, schema)) {
    throw new Problem('conflict', 'A write changed the fields of the dataset while it was being read. Try again.');
  }
  const { selection, tile } = origin;
  const criteria = readSelection(selection, scopeOf(schema, read.limits, read.clock));
  return new Matches(read, tile ? withArea(criteria, tile.area, tile.axes) : criteria, origin);
}

/** Requests name fields by their positions. */
function beginsWith({ fields }: Schema, other: Schema): boolean {
  return other.fields.every(({ name, type }, at) => fields[at]?.name === name && fields[at].type === type);
}
