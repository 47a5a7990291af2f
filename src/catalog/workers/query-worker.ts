/** The entry point of a query thread. */
import { threadJobs } from '../../dataset/queries/thread-jobs.js';
import { runToEnd } from '../../dataset/steps.js';
import { collectWithOthers } from '../garbage.js';
import { serveJobs } from './serve-jobs.js';

collectWithOthers();
serveJobs(
  { search: (job: never) => runToEnd(threadJobs.search(job)), batch: (job: never) => runToEnd(threadJobs.batch(job)) },
  { leavesArrays: false },
);
