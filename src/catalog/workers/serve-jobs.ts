/** A worker's side of the pool: runs each job that it is sent, and posts the result. */
import { parentPort } from 'node:worker_threads';
import { collectGarbage } from '../garbage.js';
import { buffersIn, hasSharedMemory, type JobMessage, type ResultMessage, toFailure } from './messages.js';

/** A job this long has left scratch arrays worth collecting before the budget lends their memory again. */
const LONG_JOB_MILLIS = 100;
/** Shared memory that a job made stays until this thread has collected. It does so once the build has no more for it. */
const IDLE_MILLIS = 250;

export function serveJobs(
  jobs: Readonly<Record<string, (input: never) => unknown>>,
  { leavesArrays } = { leavesArrays: true },
): void {
  const port = parentPort;
  if (!port) throw new Error('Jobs are served on a worker thread');

  let idle: NodeJS.Timeout | undefined;
  const run = async ({ id, job, input }: JobMessage): Promise<void> => {
    try {
      const output = await jobs[job](input as never);
      if (leavesArrays && hasSharedMemory(output)) {
        idle ??= setTimeout(collectGarbage, IDLE_MILLIS).unref();
        idle.refresh();
      }
      port.postMessage({ id, output } satisfies ResultMessage, buffersIn(output));
    } catch (error) {
      port.postMessage({ id, failure: toFailure(error) } satisfies ResultMessage);
    }
  };

  port.on('message', (message: JobMessage) => {
    const start = performance.now();
    void run(message).then(() => {
      if (leavesArrays && performance.now() - start > LONG_JOB_MILLIS) setImmediate(collectGarbage);
    });
  });
}
