/** Where a query starts. Short work is answered at once; longer work comes back as steps, for the caller to drive. */
import type { Limits } from '../../limits.js';
import type { Answer, Query } from '../query.js';
import type { Steps, View } from '../view.js';
import { answerAtOnce, answerInSteps, explainedAnswer } from './answer.js';
import { Batch } from './batch.js';
import { DEFAULT_QUOTA, type Quota } from './quota.js';
import { Search } from './search.js';

/** Steps are under way already, so the view must stay as it is from the call until they end. */
export type Started<T> = { readonly answer: T } | { readonly steps: Steps<T> };

export function startQuery(view: View, query: Query, limits: Limits, quota: Quota = DEFAULT_QUOTA): Started<Answer> {
  const startedAt = query.explain ? performance.now() : 0;
  const search = new Search(view, query, limits, quota);
  if (query.explain) return takeFirst(explainedAnswer(search, query, startedAt));
  const answer = answerAtOnce(search, query);
  return answer ? { answer } : takeFirst(answerInSteps(search, query));
}

export function startBatch(
  view: View,
  queries: readonly Query[],
  limits: Limits,
  quota: Quota = DEFAULT_QUOTA,
): Started<Answer[]> {
  return takeFirst(new Batch(view, queries, limits, quota).run());
}

function takeFirst<T>(steps: Steps<T>): Started<T> {
  const first = steps.next();
  return first.done ? { answer: first.value } : { steps };
}
