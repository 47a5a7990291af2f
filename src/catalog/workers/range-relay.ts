/** Passes the ranges of an upload from its parse worker to the builders that are free, and their rows back. */
import { MessageChannel } from 'node:worker_threads';
import type { RangeJob, RangeOutput } from '../../formats/range-contract.js';
import type { MemoryBudget } from '../budget.js';
import { buffersIn } from './messages.js';
import type { ParseInput, RangeReply, RangeRequest } from './parse-worker.js';
import type { WorkerPool } from './pool.js';

/** Text of this size takes about ten milliseconds, which a message's delay does not outweigh. */
const RANGE_BYTES = 2 ** 20;
/** A shorter body is read before another thread is ready. */
const SHARED_BYTES = 8 * 2 ** 20;
/** Two rounds of ranges are held at once, so they take at most a quarter of what is free. */
const BUDGET_SHARE = 1 / 8;
/** Enough for a range of text. */
const LEAST_BYTES = 16 * 2 ** 20;

export interface RelayedUpload {
  readonly readers: ParseInput['readers'];
  /** Resolves once no builder holds a range of the upload. */
  close(): Promise<unknown>;
}

export class RangeRelay {
  /** `threads` may read one upload, its parse worker among them. */
  constructor(
    private readonly builders: WorkerPool,
    private readonly budget: MemoryBudget,
    private readonly threads: number,
  ) {}

  open(contentLength = Number.POSITIVE_INFINITY): RelayedUpload {
    const bytes = this.budget.available * BUDGET_SHARE;
    const count = Math.min(this.threads - 1, Math.floor(bytes / LEAST_BYTES));
    if (count < 1 || contentLength < SHARED_BYTES) return { readers: undefined, close: async () => {} };

    const { port1: port, port2 } = new MessageChannel();
    const running = new Set<Promise<unknown>>();
    let rehearsals = 0;
    let rehearsed = 0;
    // A range never waits behind a build: the parse worker reads what is declined, or what a dying builder drops.
    const read = (job: RangeJob): Promise<RangeOutput | undefined> | undefined => {
      const isRehearsal = rehearsals < count;
      if (this.builders.free === 0 || (!isRehearsal && rehearsed < count)) return undefined;
      const reading = this.builders.run<RangeOutput | undefined>('range', job).catch(() => undefined);
      running.add(reading);
      void reading.then(() => running.delete(reading));
      if (!isRehearsal) return reading;
      // A builder's first range takes many times as long, while its code loads and compiles, so nobody waits for it.
      rehearsals++;
      void reading.then(() => rehearsed++);
      return undefined;
    };
    port.on('message', async ({ id, job }: RangeRequest) => {
      const output = await read(job);
      port.postMessage({ id, output } satisfies RangeReply, buffersIn(output));
    });
    return {
      readers: { count, bytesEach: bytes / count, rangeBytes: RANGE_BYTES, port: port2 },
      close() {
        port.close();
        return Promise.all(running);
      },
    };
  }
}
