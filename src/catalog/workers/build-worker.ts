/** The entry point of a worker that builds indexes, and reads ranges of uploads for a parse worker. */
import { jobs } from '../../dataset/jobs.js';
import type { RangeJob } from '../../formats/range-contract.js';
import type { AnyRange } from '../../formats/read-range.js';
import { serveJobs } from './serve-jobs.js';

serveJobs({
  ...jobs,
  range: async (job: RangeJob<AnyRange>) => (await import('../../formats/read-range.js')).readRange(job),
});
