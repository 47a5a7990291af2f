/** What a query thread does with its morsels. The names are those of /metrics. */
import { deserialize, serialize } from 'node:v8';
import { Problem } from '../../problem.js';
import type { SearchWork } from '../engine/divided-search.js';
import { Seat } from '../engine/division.js';
import { packed } from '../engine/matches.js';
import type { Reply } from '../engine/requests.js';
import type { Morsel } from '../engine/segment-search.js';
import type { ThreadJob } from '../engine/threads.js';
import type { Tuning } from '../engine/work.js';
import { type Answer, MAX_ANSWER_BYTES, type Query } from '../query.js';
import type { Steps } from '../steps.js';
import { answerAt } from './batch.js';
import type { Answered, BatchOutput, BatchWork } from './divided-batch.js';
import { reducerFor } from './reducers.js';
import { matchesFor } from './responder.js';
import { SharedSelections } from './shared-selections.js';

function* search({ origin, task, morsels }: SearchWork, seat: Seat): Steps<Reply> {
  const { read } = seat;
  const [matches] = matchesFor(deserialize(origin), read.view.schema, read).segments;
  const reducer = reducerFor(task, read);
  matches.morsels = (function* (): Generator<Morsel> {
    for (const position of seat.claims()) yield morsels[position];
  })();
  const result = yield* packed(reducer, yield* reducer.search(matches, reducer.empty));
  read.meter.use('threads');
  return { result, effort: read.meter.effort };
}

function* batch({ start, size, morsels, lasts }: BatchWork, seat: Seat): Steps<BatchOutput> {
  const { read } = seat;
  const selections = new SharedSelections(lasts);
  const output: BatchOutput = new Map();
  for (const position of seat.claims()) {
    const queries: Query[] = deserialize(morsels[position]);
    const answered: Answered[] = [];
    selections.forgetIfFull();
    try {
      for (const query of queries) {
        if (read.answerBytes > MAX_ANSWER_BYTES) break;
        const before = read.answerBytes;
        const answer = yield* answerAt(start + position * size + answered.length, query, selections, read);
        answered.push({ answer: byThread(answer), bytes: read.answerBytes - before });
      }
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
    }
    output.set(position, serialize(answered));
    if (answered.length < queries.length) break;
  }
  return output;
}

function byThread(answer: Answer): Answer {
  const { explain } = answer;
  return explain ? { ...answer, explain: { ...explain, used: [...explain.used, 'threads'] } } : answer;
}

function jobOf<Work, Output>(
  steps: (work: Work, seat: Seat) => Steps<Output>,
): (job: ThreadJob<Work>, tuning?: Tuning) => Steps<Output | undefined> {
  return (job, tuning) => {
    const seat = new Seat(job, tuning);
    return seat.unlessEnded(steps(job.work, seat));
  };
}

export const threadJobs = { search: jobOf(search), batch: jobOf(batch) };
