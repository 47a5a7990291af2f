/**
 * Returns dropped arrays to the system promptly. V8 collects when its own heap grows, and ours hardly
 * does: the data is in typed arrays. Left alone, memory that the budget counts as free would stay resident.
 */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Smaller pieces are young garbage, which V8 frees by itself. */
const LARGE_BYTES = 2 ** 20;
const COLLECT_BYTES = 32 * 2 ** 20;
const DELAY_MILLIS = 500;

let collector: (() => void) | undefined;
let garbage = 0;
let scheduled = false;

export function collectGarbage(): void {
  if (!collector) {
    setFlagsFromString('--expose-gc');
    collector = runInNewContext('gc') as () => void;
  }
  garbage = 0;
  scheduled = false;
  collector();
}

/** Notes that arrays of this size may have been dropped, and collects soon after enough have. */
export function noteGarbage(bytes: number): void {
  if (bytes < LARGE_BYTES) return;
  garbage += bytes;
  if (garbage < COLLECT_BYTES || scheduled) return;
  scheduled = true;
  setTimeout(collectGarbage, DELAY_MILLIS).unref();
}
