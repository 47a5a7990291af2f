/** The threads that take a part of long reads, and what each is sent. */
import type { Limits } from '../../limits.js';
import type { PortableView } from '../segments/portable.js';

export interface QueryThreads {
  /** How many would start on a job at once. */
  readonly free: number;
  /** Runs the function of that name in queries/thread-jobs.ts, on a structured clone of the input. */
  run(job: string, input: ThreadJob<unknown>): Promise<unknown>;
}

export interface ThreadJob<Work> {
  readonly view: PortableView;
  readonly limits: Limits;
  readonly now: number;
  readonly morsels: number;
  /** In shared memory: how the threads of a `Division` share its morsels out. */
  readonly cells: Int32Array;
  readonly seat: number;
  readonly work: Work;
}
