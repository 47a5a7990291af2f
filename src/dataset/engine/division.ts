/**
 * Long work, divided among threads. It is cut into morsels: the main thread takes them from the front and query threads
 * from the back, until they meet. So the main thread never waits for a thread that is slow to start.
 */
import { copiedBytes, packView, unpackView } from '../segments/portable.js';
import type { SegmentView } from '../segments/segment.js';
import { awaited, type Steps } from '../steps.js';
import { Read } from './read.js';
import type { QueryThreads, ThreadJob } from './threads.js';
import type { Tuning } from './work.js';

/** A job's cells: the morsels that nobody has claimed, and how many have been taken from the back. */
const LEFT = 0;
const TAKEN = 1;
const CANCELLED = 2;
/** A thread sets this before its first claim. */
const joined = (seat: number): number => 3 + 2 * seat;
const heldKiB = (seat: number): number => 4 + 2 * seat;

/** Copying more than this for a thread would hold up the main one. */
const MOST_COPIED_BYTES = 16 * 2 ** 20;

/** The main thread's side. `end` must be called, however the work ends. */
export class Division<Output> {
  private readonly cells: Int32Array;
  private readonly outputs: Steps<Output>[] = [];
  private readonly copied: number;

  static isPossible({ threads }: Read, segments: readonly SegmentView[]): boolean {
    return threads !== undefined && threads.free > 0 && copiedBytes(segments) <= MOST_COPIED_BYTES;
  }

  constructor(
    private readonly read: Read,
    segments: readonly SegmentView[],
    morsels: number,
    job: string,
    work: unknown,
  ) {
    const threads = read.threads as QueryThreads;
    const seats = Math.min(threads.free, morsels - 1);
    const cells = new Int32Array(new SharedArrayBuffer(4 * joined(seats)));
    cells[LEFT] = morsels;
    this.cells = cells;
    this.copied = seats * copiedBytes(segments);
    read.declare(this.copied);
    const input = {
      view: packView(read.view, segments),
      limits: read.limits,
      now: read.clock(),
      morsels,
      cells,
      work,
    };
    for (let seat = 0; seat < seats; seat++) {
      this.outputs.push(awaited(threads.run(job, { ...input, seat }) as Promise<Output>));
    }
    read.divisions = [...read.divisions, this];
  }

  /** What its threads hold. */
  get bytes(): number {
    let bytes = this.copied;
    for (const seat of this.outputs.keys()) bytes += 1024 * Atomics.load(this.cells, heldKiB(seat));
    return bytes;
  }

  /** True if the next morsel from the front is the main thread's. Throws if the threads hold more than there is room for. */
  claim(): boolean {
    this.read.declare();
    return Atomics.sub(this.cells, LEFT, 1) > 0;
  }

  /** Once `claim` has failed: what the threads that took part have made of the other morsels. */
  *results(): Steps<Output[]> {
    const results: Output[] = [];
    for (const [seat, output] of this.outputs.entries()) {
      if (Atomics.load(this.cells, joined(seat))) results.push(yield* output);
    }
    return results;
  }

  end(): void {
    Atomics.store(this.cells, LEFT, 0);
    Atomics.store(this.cells, CANCELLED, 1);
    this.read.divisions = this.read.divisions.filter((division) => division !== this);
  }
}

/** A query thread's side. */
export class Seat {
  readonly read: Read;

  constructor(
    private readonly job: ThreadJob<unknown>,
    tuning?: Tuning,
  ) {
    const hold = (bytes: number): void => void Atomics.store(job.cells, heldKiB(job.seat), bytes / 1024);
    this.read = new Read(unpackView(job.view), job.limits, { hold }, tuning);
    this.read.now = job.now;
  }

  /** The positions of the morsels that it gets. Each is claimed as it is asked for. */
  *claims(): Generator<number> {
    const { cells, seat, morsels } = this.job;
    if (Atomics.load(cells, LEFT) <= 0) return;
    Atomics.store(cells, joined(seat), 1);
    while (Atomics.sub(cells, LEFT, 1) > 0) yield morsels - 1 - Atomics.add(cells, TAKEN, 1);
  }

  /** Runs some steps, and gives up at the first pause after the main thread has ended the division. */
  *unlessEnded<T>(steps: Steps<T>): Steps<T | undefined> {
    while (!Atomics.load(this.job.cells, CANCELLED)) {
      const step = steps.next();
      if (step.done) return step.value;
      yield;
    }
    return undefined;
  }
}
