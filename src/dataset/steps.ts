/**
 * Shares the event loop. Long work is a generator of short steps, and runs in slices: one slice to each pass of the
 * loop, so that a request waits for one slice however many jobs are under way.
 */

/** A pause may give a promise: until that has resolved, the work has nothing to do. It never rejects. */
type Pause = Promise<unknown> | undefined;

/** Long work that pauses every half millisecond or so, to let its driver yield, keep a deadline or give up. */
export type Steps<T> = Generator<Pause, T, void>;

/** Values handled between pauses, where each is a scattered read. */
export const STEP_VALUES = 16_384;

/**
 * Queries take turns among themselves, so that however many there are, all other work gets every second slice. Of that
 * work, watchers' events go first: if they lagged behind the writes, their delay would grow without end.
 */
export type Lane = 'query' | 'event' | 'other';

/** A write takes several passes of the loop, and may meet a query's slice in each. */
export const SLICE_MILLIS: Record<Lane, number> = { query: 0.5, event: 3, other: 3 };
/** The most slices that events get before other work has one. */
const EVENT_SLICES = 8;
/** Work that waits for a thread or a peer still gets a turn this often, at which it may be given up. */
const CHECK_MILLIS = 20;

const waiting: Record<Lane, (() => void)[]> = { query: [], event: [], other: [] };
let lastLane: Lane = 'query';
let eventSlices = 0;

function waiters(): number {
  return waiting.query.length + waiting.event.length + waiting.other.length;
}

function nextLane(): Lane {
  const { query, event, other } = waiting;
  if (query.length === waiters() || (query.length > 0 && lastLane !== 'query')) return 'query';
  const isEvent = event.length > 0 && (other.length === 0 || eventSlices < EVENT_SLICES);
  eventSlices = isEvent ? eventSlices + 1 : 0;
  return isEvent ? 'event' : 'other';
}

function grantTurn(): void {
  lastLane = nextLane();
  waiting[lastLane].shift()?.();
  if (waiters() > 0) setImmediate(grantTurn);
}

/** Resolves once the event loop has served what was waiting. */
export function turn(lane: Lane = 'other'): Promise<void> {
  return new Promise((resolve) => {
    waiting[lane].push(resolve);
    if (waiters() === 1) setImmediate(grantTurn);
  });
}

/** Without a `start`, the slice is timed from its second step, so that work which ends in one never looks at the clock. */
export function runSlice<T>(steps: Steps<T>, lane: Lane, start?: number): IteratorResult<Pause, T> {
  let step = steps.next();
  if (step.done || step.value) return step;
  const end = (start ?? performance.now()) + SLICE_MILLIS[lane];
  while (!step.done && !step.value && performance.now() < end) step = steps.next();
  return step;
}

/** Throws, once the steps have had the chance to clean up. */
export function giveUp(steps: Steps<unknown>, error: unknown): never {
  steps.throw(error);
  throw error;
}

/** Resolves with the pause, or when it is time for a check. */
function waitOut(pause: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, CHECK_MILLIS);
    void pause.then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}

/** Runs the rest of some steps, a slice a turn. `check` is called before each slice, and throws to give up. */
export async function runInTurns<T>(steps: Steps<T>, lane: Lane, check?: () => void): Promise<T> {
  for (;;) {
    await turn(lane);
    try {
      check?.();
    } catch (error) {
      giveUp(steps, error);
    }
    const step = runSlice(steps, lane, performance.now());
    if (step.done) return step.value;
    if (step.value) await waitOut(step.value);
  }
}

/** Runs steps to their end, the first slice at once. */
export async function runSliced<T>(steps: Steps<T>, signal?: AbortSignal): Promise<T> {
  const first = runSlice(steps, 'other');
  return first.done ? first.value : runInTurns(steps, 'other', () => signal?.throwIfAborted());
}

/** Runs steps that are known to be few, without a pause. */
export function runToEnd<T>(steps: Generator<unknown, T, void>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** A result, as work that takes no steps. */
// biome-ignore lint/correctness/useYield: it has nothing to pause for
export function* finished<T>(result: T): Steps<T> {
  return result;
}

/** What another thread or process will give, as steps. They need not be run: a rejection then goes unseen. */
export function awaited<T>(promise: Promise<T>): Steps<T> {
  let outcome: PromiseSettledResult<T> | undefined;
  const settling = Promise.allSettled([promise]).then(([settled]) => {
    outcome = settled;
  });
  return (function* (): Steps<T> {
    while (!outcome) yield settling;
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  })();
}

/** Calls `work` on [0, length) in pieces of `size`, pausing between them. */
export function* inPieces(length: number, size: number, work: (from: number, to: number) => void): Steps<void> {
  for (let from = 0; from < length; from += size) {
    if (from > 0) yield;
    work(from, Math.min(from + size, length));
  }
}

let runStart: number | undefined;

/** For small jobs that may come in a long run: true once those since the last pass of the loop have had a slice. */
export function sliceSpent(): boolean {
  if (runStart !== undefined) return performance.now() - runStart > SLICE_MILLIS.other;
  runStart = performance.now();
  setImmediate(() => {
    runStart = undefined;
  });
  return false;
}
