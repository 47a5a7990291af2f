import { threadId } from 'node:worker_threads';
import { serveJobs } from '../../dist/catalog/workers/serve-jobs.js';
import { Problem } from '../../dist/problem.js';

serveJobs({
  double: ({ values }) => ({ nested: [values.map((value) => 2 * value)] }),
  thread: () => threadId,
  refuse() {
    throw new Problem('invalid-value', 'Not that one.');
  },
  die: () => process.exit(3),
  hang: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000),
});
