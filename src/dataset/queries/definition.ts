/** The form that every query is written in. registry.ts lists them all. */
import type { Matches } from '../engine/matches.js';
import type { Op, QueryAnswers, QueryOf } from '../query.js';
import type { Scope } from '../selection/criteria.js';
import type { QueryField } from '../selection/fields.js';
import type { Steps } from '../steps.js';

export interface QueryPlan<Result> {
  /** The fields that it works with, beside those of its selection and those that it only copies out. */
  readonly reads: readonly QueryField[];
  /** Reduces the matches, in one round or more, and makes the answer of the result. */
  answer(matches: Matches): Steps<Result>;
}

/** Checks a query's own options against the schema, without a look at any point. */
export type QueryDefinition<O extends Op> = (query: QueryOf<O>, scope: Scope) => QueryPlan<QueryAnswers[O]>;
