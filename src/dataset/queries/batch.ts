/** `batch`: many queries on one view. */
import { formatBytes, Problem, type ProblemCode } from '../../problem.js';
import type { Read } from '../engine/read.js';
import { type Answer, MAX_ANSWER_BYTES, MAX_BATCH, type Query } from '../query.js';
import type { Steps } from '../steps.js';
import { answerQuery } from './answer.js';
import { DividedBatch } from './divided-batch.js';
import { lastUses, SharedSelections } from './shared-selections.js';

/** The work of reading a query and making its answer, whatever it finds. */
const QUERY_COST = 2000;
/** Failures that no one query is to blame for. */
const OF_THE_WHOLE = new Set<ProblemCode>(['query-timeout', 'overloaded', 'worker-failed', 'stopping']);

/** The query at a position of a batch. */
export function* answerAt(at: number, query: Query, selections: SharedSelections, read: Read): Steps<Answer> {
  const answer = yield* answerQuery(read, query, () => selections.select(at, read, query));
  read.scratchBytes = 0;
  read.meter.charge(QUERY_COST);
  if (read.meter.due()) yield;
  return answer;
}

export function* answerBatch(read: Read, queries: readonly Query[]): Steps<Answer[]> {
  if (queries.length > MAX_BATCH) {
    const detail = `The batch has ${queries.length} queries, and the most is ${MAX_BATCH}. Split it.`;
    throw new Problem('limit-exceeded', detail);
  }
  const selections = new SharedSelections(yield* lastUses(queries, read));
  const divided = new DividedBatch(read, queries, selections.lasts);
  const answers: Answer[] = [];
  try {
    for (const [at, query] of queries.entries()) {
      const given = divided.isDue(at) ? yield* divided.answerAt(at) : undefined;
      const answer = given ?? (yield* answerAt(at, query, selections, read));
      if (read.answerBytes > MAX_ANSWER_BYTES) throw tooLarge();
      answers.push(answer);
    }
  } catch (error) {
    const isQuerys = error instanceof Problem && !OF_THE_WHOLE.has(error.code);
    throw isQuerys ? new Problem(error.code, `queries[${answers.length}]: ${error.message}`) : error;
  } finally {
    divided.end();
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
