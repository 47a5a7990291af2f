/** The entry point of a query thread. */
import { threadJobs } from '../../dataset/queries/thread-jobs.js';
import { runToEnd, type Steps } from '../../dataset/steps.js';
import { collectGarbage } from '../garbage.js';
import { serveJobs } from './serve-jobs.js';

/** A dropped segment stays in memory until every thread that has read it has collected its garbage. */
const COLLECT_MILLIS = 1000;

let willCollect = false;

function collect(): void {
  willCollect = false;
  collectGarbage();
}

function run<Output>(steps: Steps<Output>): Output {
  if (!willCollect) setTimeout(collect, COLLECT_MILLIS);
  willCollect = true;
  return runToEnd(steps);
}

serveJobs({
  search: (job: never) => run(threadJobs.search(job)),
  batch: (job: never) => run(threadJobs.batch(job)),
});
