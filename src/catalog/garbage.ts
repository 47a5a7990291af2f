/**
 * Returns dropped arrays to the system promptly. V8 collects when its own heap grows, and ours hardly
 * does: the data is in typed arrays. Left alone, memory that the budget counts as free would stay resident.
 */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Smaller pieces are young garbage, which V8 frees by itself. */
const LARGE_BYTES = 2 ** 20;
const COLLECT_BYTES = 32 * 2 ** 20;
const DELAY_MILLIS = 250;
/** This much within one delay is collected at once, or refused requests could leave several times the budget. */
const URGENT_BYTES = 64 * 2 ** 20;
/** Well under the new arrays at which V8 starts to collect the whole heap. */
const YOUNG_BYTES = 4 * 2 ** 20;

type GcFunction = (options?: { type: 'minor' }) => void;

let exposed: GcFunction | undefined;
let garbage = 0;
/** The part of it that came during the present delay. */
let recentGarbage = 0;
let youngGarbage = 0;
let widenings = 0;
let timer: NodeJS.Timeout | undefined;

/**
 * V8 counts new arrays against its heap's room to grow. On a heap as small as ours that may be 8 MiB, and a snapshot
 * then sets off ten collections a second. So while `work` runs, the room is three times the live heap. Left that
 * way, it would let uploads and builds keep far more garbage.
 */
export async function withWideHeap<T>(work: () => Promise<T>): Promise<T> {
  if (widenings++ === 0) setFlagsFromString('--heap-growing-percent=300');
  try {
    return await work();
  } finally {
    if (--widenings === 0) setFlagsFromString('--heap-growing-percent=0');
  }
}

function collector(): GcFunction {
  if (!exposed) {
    setFlagsFromString('--expose-gc');
    exposed = runInNewContext('gc') as GcFunction;
  }
  return exposed;
}

export function collectGarbage(): void {
  garbage = recentGarbage = 0;
  collector()();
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
  garbage += bytes;
  recentGarbage += bytes;
  if (recentGarbage >= URGENT_BYTES && recentGarbage - bytes < URGENT_BYTES) setImmediate(collectGarbage).unref();
  timer ??= setTimeout(endDelay, DELAY_MILLIS).unref();
}

/** While arrays keep being made and dropped, they set off V8's own collections, whose pauses are much shorter. */
function endDelay(): void {
  if (recentGarbage > 0) timer?.refresh();
  else {
    timer = undefined;
    if (garbage >= COLLECT_BYTES) collectGarbage();
  }
  recentGarbage = 0;
}
