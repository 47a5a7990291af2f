/** Runs a dataset's background jobs. After one fails, those of its kind wait for a while. */
import type { Host } from '../contract.js';
import { Backoff } from './backoff.js';

export type JobKind = 'flush' | 'merge' | 'reclaim' | 'reindex' | 'purge' | 'secondary index' | 'key table';

export interface Job {
  readonly kind: JobKind;
  readonly abort: AbortController;
  /** Never rejects: it resolves to the error, if there is one to report. */
  readonly ended: Promise<unknown>;
}

export class JobRunner {
  readonly all = new Set<Job>();
  private readonly backoffs = new Map<JobKind, Backoff>();

  /** `onChange` is called when a job or a wait has ended. */
  constructor(
    private readonly host: Host,
    private readonly onChange: () => void,
  ) {}

  running(kind: JobKind): Job[] {
    return [...this.all].filter((job) => job.kind === kind && !job.abort.signal.aborted);
  }

  isWaiting(kind: JobKind): boolean {
    return this.backoffs.get(kind)?.waiting === true;
  }

  mayStart(kind: JobKind): boolean {
    return !this.isWaiting(kind) && this.running(kind).length === 0;
  }

  /** Makes jobs of a kind wait, for longer than the last time. */
  putOff(kind: JobKind): void {
    const backoff = this.backoffs.get(kind) ?? new Backoff(this.onChange);
    this.backoffs.set(kind, backoff);
    backoff.fail();
  }

  hurry(kind: JobKind): void {
    this.backoffs.get(kind)?.reset();
  }

  abortAll(): void {
    for (const { abort } of this.all) abort.abort();
    for (const backoff of this.backoffs.values()) backoff.reset();
    this.backoffs.clear();
  }

  start(kind: JobKind, work: (signal: AbortSignal) => Promise<void>): void {
    const abort = new AbortController();
    const succeeded = (): undefined => {
      if (!this.isWaiting(kind)) this.backoffs.delete(kind);
      return undefined;
    };
    const failed = (error: unknown): unknown => {
      if (abort.signal.aborted) return undefined;
      this.putOff(kind);
      this.host.warn(error, kind);
      return error;
    };
    const ended = work(abort.signal)
      .then(succeeded, failed)
      .finally(() => {
        this.all.delete(job);
        this.onChange();
      });
    const job = { kind, abort, ended };
    this.all.add(job);
    this.host.inBackground(ended);
  }
}
