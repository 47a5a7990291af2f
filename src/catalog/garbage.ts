/**
 * Returns dropped arrays to the system promptly. V8 collects when its own heap grows, and ours hardly
 * does: the data is in typed arrays. Left alone, memory that the budget counts as free would stay resident.
 */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { BroadcastChannel } from 'node:worker_threads';

/** Smaller pieces are young garbage, which V8 frees by itself. */
const LARGE_BYTES = 2 ** 20;
const COLLECT_BYTES = 32 * 2 ** 20;
/** While arrays keep being made and dropped, they set off V8's own collections, whose pauses are much shorter. */
const QUIET_MILLIS = 750;
/** So much with neither quiet nor a burst is the churn of a flood of small writes, which a wide heap suits. */
const CHURN_BYTES = 128 * 2 ** 20;
/** A burst does not wait for quiet, or refused requests could leave several times the budget. */
const BURST = { bytes: 64 * 2 ** 20, millis: 250 };
/** Well under the new arrays at which V8 starts to collect the whole heap. */
const YOUNG_BYTES = 4 * 2 ** 20;

type GcFunction = (options?: { type: 'minor' }) => void;

let exposed: GcFunction | undefined;
let channel: BroadcastChannel | undefined;
let garbage = 0;
let burst = { bytes: 0, end: 0 };
let youngGarbage = 0;
let widenings = 0;
let endChurn: (() => void) | undefined;
let timer: NodeJS.Timeout | undefined;

/**
 * V8 counts new arrays against its heap's room to grow. On a heap as small as ours that may be 8 MiB, and a snapshot
 * then sets off ten collections a second. So while `work` runs, the room is three times the live heap. Left that
 * way, it would let uploads and builds keep far more garbage.
 */
export async function withWideHeap<T>(work: () => Promise<T>): Promise<T> {
  const narrow = widenHeap();
  try {
    return await work();
  } finally {
    narrow();
  }
}

function widenHeap(): () => void {
  if (widenings++ === 0) setFlagsFromString('--heap-growing-percent=300');
  return (): void => {
    if (--widenings === 0) setFlagsFromString('--heap-growing-percent=0');
  };
}

function collector(): GcFunction {
  if (!exposed) {
    setFlagsFromString('--expose-gc');
    exposed = runInNewContext('gc') as GcFunction;
  }
  return exposed;
}

export function collectGarbage(): void {
  garbage = burst.bytes = 0;
  endChurn?.();
  endChurn = undefined;
  collector()();
  collections().postMessage(undefined);
}

function collections(): BroadcastChannel {
  channel ??= new BroadcastChannel('orthant collections').unref();
  return channel;
}

/**
 * Shared memory is freed only once every thread that has read it has collected. This one then does so whenever another
 * does, and no more often: a collection costs it compiled code.
 */
export function collectWithOthers(): void {
  collections().onmessage = (): void => collector()();
}

/**
 * Notes buffers that only pass through, such as the pieces of a body. Collecting the young generation frees them in
 * under a millisecond; left to pile up, they set off one collection of the whole heap after another.
 */
export function notePassing(bytes: number): void {
  youngGarbage += bytes;
  if (youngGarbage < YOUNG_BYTES) return;
  youngGarbage = 0;
  collector()({ type: 'minor' });
}

/** Notes that arrays of this size may have been dropped, and collects soon after enough have. */
export function noteGarbage(bytes: number): void {
  if (bytes < LARGE_BYTES) return;
  const now = performance.now();
  if (now > burst.end) burst = { bytes: 0, end: now + BURST.millis };
  garbage += bytes;
  burst.bytes += bytes;
  if (burst.bytes >= BURST.bytes && burst.bytes - bytes < BURST.bytes) setImmediate(collectGarbage).unref();
  if (garbage < COLLECT_BYTES) return;
  if (garbage >= CHURN_BYTES) endChurn ??= widenHeap();
  timer ??= setTimeout(collectGarbage, QUIET_MILLIS).unref();
  timer.refresh();
}
