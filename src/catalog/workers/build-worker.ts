/** The entry point of a worker that builds indexes. */
import { jobs } from '../../dataset/jobs.js';
import { serveJobs } from './serve-jobs.js';

serveJobs(jobs);
