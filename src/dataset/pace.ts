/**
 * Shares the event loop. All long work in the process takes turns, one short slice to each pass of
 * the loop, so that a request waits for one slice however many jobs are under way.
 */
import type { Steps } from './view.js';

export const SLICE_MILLIS = 3;

const waiting: (() => void)[] = [];

function grantTurn(): void {
  waiting.shift()?.();
  if (waiting.length > 0) setImmediate(grantTurn);
}

/** Resolves once the event loop has served what was waiting. */
export function turn(): Promise<void> {
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 1) setImmediate(grantTurn);
  });
}

function slice<T>(steps: Steps<T>): IteratorResult<void, T> {
  const end = performance.now() + SLICE_MILLIS;
  for (;;) {
    const step = steps.next();
    if (step.done || performance.now() >= end) return step;
  }
}

/** Runs steps to their end, the first slice at once. `check` is called before each other, and throws to give up. */
export async function pace<T>(steps: Steps<T>, check?: () => void): Promise<T> {
  let step = slice(steps);
  while (!step.done) {
    await turn();
    try {
      check?.();
    } catch (error) {
      steps.throw(error);
      throw error;
    }
    step = slice(steps);
  }
  return step.value;
}

/** Runs steps that are known to be few, without a pause. */
export function rush<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** Calls `work` on [0, length) in pieces of `size`, pausing between them. */
export function* inPieces(length: number, size: number, work: (from: number, to: number) => void): Steps<void> {
  for (let from = 0; from < length; from += size) {
    work(from, Math.min(from + size, length));
    yield;
  }
}

let runStart: number | undefined;

/** For small jobs that may come in a long run: true once those since the last pass of the loop have had a slice. */
export function sliceSpent(): boolean {
  if (runStart !== undefined) return performance.now() - runStart > SLICE_MILLIS;
  runStart = performance.now();
  setImmediate(() => {
    runStart = undefined;
  });
  return false;
}
