/** Picks the code for a query, and adds `explain`. */
import type { Answer, Query } from '../query.js';
import type { Steps } from '../view.js';
import { aggregate } from './aggregate.js';
import { countAtOnce, countInSteps, existsAtOnce, existsInSteps } from './count.js';
import { histogram } from './histogram.js';
import { nearest } from './nearest.js';
import { report } from './report.js';
import type { Search } from './search.js';
import { top } from './top.js';

/** The answer, if the query is of a kind that needs no generator and this one is short work. */
export function answerAtOnce(search: Search, query: Query): Answer | undefined {
  if (query.op === 'count') {
    const count = countAtOnce(search);
    return count === undefined ? undefined : { count };
  }
  const exists = query.op === 'exists' ? existsAtOnce(search) : undefined;
  return exists === undefined ? undefined : { exists };
}

/** For a query that `answerAtOnce` has passed over. */
export function* answerInSteps(search: Search, query: Query): Steps<Answer> {
  switch (query.op) {
    case 'count':
      return { count: yield* countInSteps(search) };
    case 'exists':
      return { exists: yield* existsInSteps(search) };
    case 'report':
      return yield* report(search, query);
    case 'aggregate':
      return yield* aggregate(search, query);
    case 'top':
      return yield* top(search, query);
    case 'histogram':
      return yield* histogram(search, query);
    case 'nearest':
      return yield* nearest(search, query);
  }
}

/** The whole of a query with `explain`. Its time runs from `startedAt`, a `performance.now()`, and leaves pauses out. */
export function* explainedAnswer(search: Search, query: Query, startedAt: number): Steps<Answer> {
  let resumedAt = startedAt;
  let millis = 0;
  let answer = answerAtOnce(search, query);
  const steps = answerInSteps(search, query);
  while (!answer) {
    const step = steps.next();
    if (step.done) {
      answer = step.value;
    } else {
      millis += performance.now() - resumedAt;
      yield;
      resumedAt = performance.now();
    }
  }
  millis += performance.now() - resumedAt;
  const { view, nodesVisited, pointsTested } = search;
  const micros = Math.round(millis * 10_000) / 10;
  return { ...answer, explain: { structure: view.schema.structure, nodesVisited, pointsTested, micros } };
}
