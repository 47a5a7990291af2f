/** `batch`: many queries on one view. Those with the same selection share one search for it. */
import { formatBytes, Problem } from '../../problem.js';
import type { Read } from '../engine/read.js';
import { type Answer, MAX_ANSWER_BYTES, MAX_BATCH, type Query } from '../query.js';
import { SELECTION_PARTS } from '../selection/criteria.js';
import type { Steps } from '../steps.js';
import { answerQuery, type Selected, select } from './answer.js';

/** The work of reading a query and making its answer, whatever it finds. */
const QUERY_COST = 2000;
/** The most searches that are kept at once for queries still to come. Each takes up to half a byte a point. */
export const MAX_KEPT = 16;

/** The same for selections that differ only in the order of their box's fields. */
function selectionKey(query: Query): string {
  const box = query.box && Object.entries(query.box).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify(SELECTION_PARTS.map((part) => (part === 'box' ? box : query[part])));
}

export function* answerBatch(read: Read, queries: readonly Query[]): Steps<Answer[]> {
  if (queries.length > MAX_BATCH) {
    const detail = `The batch has ${queries.length} queries, and the most is ${MAX_BATCH}. Split it.`;
    throw new Problem('limit-exceeded', detail);
  }
  const keys: string[] = [];
  const lastUse = new Map<string, number>();
  for (const query of queries) {
    keys.push(selectionKey(query));
    lastUse.set(keys[keys.length - 1], keys.length - 1);
    read.meter.charge(QUERY_COST / 2);
    if (read.meter.due()) yield;
  }

  const kept = new Map<string, Selected>();
  const answers: Answer[] = [];
  const selectShared = (_: Read, query: Query): Selected => {
    const key = keys[answers.length];
    const selected = kept.get(key) ?? select(read, query);
    if (lastUse.get(key) === answers.length) kept.delete(key);
    else if (kept.size < MAX_KEPT) {
      selected.matches.share();
      kept.set(key, selected);
    }
    return selected;
  };
  try {
    for (const query of queries) {
      const answer = yield* answerQuery(read, query, selectShared);
      if (read.answerBytes > MAX_ANSWER_BYTES) throw tooLarge();
      answers.push(answer);
      read.scratchBytes = 0;
      read.meter.charge(QUERY_COST);
      if (read.meter.due()) yield;
    }
  } catch (error) {
    const isQuerys = error instanceof Problem && error.code !== 'query-timeout' && error.code !== 'overloaded';
    throw isQuerys ? new Problem(error.code, `queries[${answers.length}]: ${error.message}`) : error;
  }
  return answers;
}

function tooLarge(): Problem {
  return new Problem(
    'limit-exceeded',
    `With this answer the batch's answers pass ${formatBytes(MAX_ANSWER_BYTES)}. ` +
      'Split the batch, or ask for fewer points, fields or bins.',
  );
}
