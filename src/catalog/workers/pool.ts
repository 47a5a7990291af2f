/**
 * Worker threads that start on demand and end when idle, which returns their memory.
 * A worker that dies fails its own jobs only; the next job starts another.
 */
import { type TransferListItem, Worker } from 'node:worker_threads';
import { Problem } from '../../problem.js';
import { buffersIn, fromFailure, type JobMessage, type ResultMessage } from './messages.js';

export interface PoolOptions {
  readonly script: URL;
  readonly threads: number;
  /** Jobs that one thread may have open. More than one suits jobs that mostly wait. */
  readonly jobsPerThread: number;
  readonly idleMillis: number;
}

export interface RunOptions {
  /** Ends the job's thread, so it is only for a pool with one job a thread. */
  readonly signal?: AbortSignal;
  /** What to transfer beside the input's typed arrays. */
  readonly transfer?: readonly TransferListItem[];
  /** If true, those arrays are copied instead, or shared if they are in shared memory. */
  readonly keepsInput?: boolean;
}

export interface JobTally {
  readonly job: string;
  done: number;
  failed: number;
  seconds: number;
}

interface QueuedJob extends JobMessage, RunOptions {
  resolve(output: unknown): void;
  reject(error: unknown): void;
  started?: number;
}

interface Thread {
  readonly worker: Worker;
  readonly tasks: Map<number, QueuedJob>;
  /** The jobs whose code it has compiled. */
  readonly practised: Set<string>;
  idleTimer?: NodeJS.Timeout;
}

export function stopping(): Problem {
  return new Problem('stopping', 'The service is shutting down. Try again once it is back.');
}

export class WorkerPool {
  crashes = 0;
  readonly tallies = new Map<string, JobTally>();
  private readonly options: PoolOptions;
  private readonly threads = new Set<Thread>();
  private waiting: QueuedJob[] = [];
  private nextId = 0;
  private closed = false;

  constructor(options: PoolOptions) {
    this.options = options;
  }

  /** Threads, busy or idle. */
  get size(): number {
    return this.threads.size;
  }

  get busy(): number {
    return [...this.threads].filter((thread) => thread.tasks.size > 0).length;
  }

  get queued(): number {
    return this.waiting.length;
  }

  /** How many jobs would start at once, each on a thread of its own. */
  get free(): number {
    return this.options.threads - this.busy;
  }

  async run<Output>(job: string, input: unknown, options: RunOptions = {}): Promise<Output> {
    if (this.closed) throw stopping();
    const { signal } = options;
    signal?.throwIfAborted();
    const id = this.nextId++;
    const abort = (): void => this.cancel(id, signal?.reason);
    signal?.addEventListener('abort', abort);
    try {
      return (await new Promise((resolve, reject) => {
        this.waiting.push({ id, job, input, ...options, resolve, reject });
        this.dispatch();
      })) as Output;
    } finally {
      signal?.removeEventListener('abort', abort);
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const task of this.waiting.splice(0)) task.reject(stopping());
    await Promise.all([...this.threads].map((thread) => this.retire(thread, stopping())));
  }

  private dispatch(): void {
    while (this.waiting.length > 0) {
      const thread = this.pickThread(this.waiting[0].job);
      if (!thread) return;
      const [task] = this.waiting.splice(0, 1);
      const { id, job, input, transfer = [], keepsInput } = task;
      clearTimeout(thread.idleTimer);
      thread.worker.ref();
      thread.tasks.set(id, task);
      thread.practised.add(job);
      task.started = performance.now();
      try {
        const given = keepsInput ? transfer : [...buffersIn(input), ...transfer];
        thread.worker.postMessage({ id, job, input } satisfies JobMessage, given);
      } catch (error) {
        this.finish(thread, task, false);
        task.reject(error);
      }
    }
  }

  /** An idle thread, best one that has done such a job; else a new one; else the least loaded that has room. */
  private pickThread(job: string): Thread | undefined {
    const [least] = [...this.threads].sort(
      (a, b) => a.tasks.size - b.tasks.size || Number(b.practised.has(job)) - Number(a.practised.has(job)),
    );
    if (least?.tasks.size !== 0 && this.threads.size < this.options.threads) return this.spawn();
    return least.tasks.size < this.options.jobsPerThread ? least : undefined;
  }

  private spawn(): Thread {
    const thread: Thread = { worker: new Worker(this.options.script), tasks: new Map(), practised: new Set() };
    const crash = (cause: unknown): void => {
      if (!this.threads.has(thread)) return;
      this.crashes++;
      const detail = 'A worker thread died, and nothing was changed. It is being replaced: try again.';
      void this.retire(thread, new Problem('worker-failed', detail, { cause }));
    };
    thread.worker.on('message', (message: ResultMessage) => this.receive(thread, message));
    thread.worker.on('error', crash).on('messageerror', crash);
    thread.worker.on('exit', (code) => crash(new Error(`The worker exited with code ${code}`)));
    this.threads.add(thread);
    return thread;
  }

  private receive(thread: Thread, message: ResultMessage): void {
    const task = thread.tasks.get(message.id);
    if (!task) return;
    this.finish(thread, task, 'output' in message);
    if ('output' in message) task.resolve(message.output);
    else task.reject(fromFailure(message.failure));
    this.dispatch();
  }

  private finish(thread: Thread, { id, job, started = 0 }: QueuedJob, succeeded: boolean): void {
    const tally = this.tallies.get(job) ?? { job, done: 0, failed: 0, seconds: 0 };
    this.tallies.set(job, tally);
    tally[succeeded ? 'done' : 'failed']++;
    tally.seconds += (performance.now() - started) / 1000;

    thread.tasks.delete(id);
    if (thread.tasks.size > 0 || !this.threads.has(thread)) return;
    thread.worker.unref();
    thread.idleTimer = setTimeout(() => this.retire(thread, undefined), this.options.idleMillis).unref();
  }

  private cancel(id: number, reason: unknown): void {
    this.waiting.find((task) => task.id === id)?.reject(reason);
    this.waiting = this.waiting.filter((task) => task.id !== id);
    for (const thread of [...this.threads]) if (thread.tasks.has(id)) void this.retire(thread, reason);
  }

  /** Ends a thread, failing whatever it was doing. */
  private async retire(thread: Thread, reason: unknown): Promise<void> {
    this.threads.delete(thread);
    clearTimeout(thread.idleTimer);
    for (const task of thread.tasks.values()) {
      this.finish(thread, task, false);
      task.reject(reason);
    }
    this.dispatch();
    await thread.worker.terminate();
  }
}
