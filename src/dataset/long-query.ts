/** Drives a query that is too long to answer at once: in slices, to a deadline, with writes held off. */
import { Problem, quote } from '../problem.js';
import { pace, turn } from './pace.js';
import type { State } from './state.js';
import type { Steps, View } from './view.js';

export type Started<T> = { readonly answer: T } | { readonly steps: Steps<T> };

const MAX_WAITING = 256;

/** `started` is what `start` gave for the present view, if it has been called already. */
export async function runLong<T>(
  state: State,
  start: (view: View) => Started<T>,
  signal: AbortSignal | undefined,
  started?: Started<T>,
): Promise<T> {
  if (state.queries.queued >= MAX_WAITING) {
    throw new Problem('overloaded', `Too many long queries are waiting on ${quote(state.name)}. Try again shortly.`);
  }
  const { queryMillis } = state.host.limits;
  const deadline = performance.now() + queryMillis;
  const check = (): void => {
    signal?.throwIfAborted();
    if (performance.now() < deadline) return;
    const mend = 'Narrow it, query by dimensions, or raise --query-timeout.';
    throw new Problem('query-timeout', `The query did not finish within ${queryMillis / 1000} s. ${mend}`);
  };
  return holdingWrites(state, (waited) => {
    check();
    const run = waited || !started ? start(state.view()) : started;
    return 'answer' in run ? run.answer : pace(run.steps, check);
  });
}

/** Runs `read` while no write is applied. `waited` tells it that some may have been since this call. */
export async function holdingWrites<T>(state: State, read: (waited: boolean) => T | Promise<T>): Promise<T> {
  const wait = state.queries.share();
  try {
    await wait;
    await turn();
    return await read(wait !== undefined);
  } finally {
    // The caller must first be able to read the version that its answer is from.
    setImmediate(() => state.queries.leave());
  }
}
