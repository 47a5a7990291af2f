/** A read under way on one view: a query, a batch or an export. It keeps count of its work and of what it holds. */
import type { Limits } from '../../limits.js';
import type { Caller } from '../contract.js';
import type { View } from '../view.js';
import type { QueryThreads } from './threads.js';
import { DEFAULT_TUNING, type Tuning, WorkMeter } from './work.js';

/** The caller is told of what a read holds in pieces of at least this size. */
const HOLD_BYTES = 2 ** 16;

const NONE: readonly never[] = [];

export class Read {
  readonly meter: WorkMeter;
  /** About what its answers take as JSON. */
  answerBytes = 0;
  /** What the query in hand needs beside its answer. */
  scratchBytes = 0;
  /** One time for all of the request, once `clock` has read it. */
  now: number | undefined = undefined;
  /** Those that may take a part of long work. */
  threads: QueryThreads | undefined = undefined;
  /** Its work that they have a part in now. A batch's may have a search's within it. */
  divisions: readonly { readonly bytes: number }[] = NONE;
  private declared = 0;

  constructor(
    readonly view: View,
    readonly limits: Limits,
    readonly caller: Caller | undefined = undefined,
    tuning: Tuning = DEFAULT_TUNING,
  ) {
    this.meter = new WorkMeter(tuning);
  }

  readonly clock = (): number => {
    this.now ??= Date.now();
    return this.now;
  };

  /** Called before an answer is made. Throws if the caller has no room for it. */
  holdAnswer(bytes: number): void {
    this.answerBytes += bytes;
    this.meter.charge(bytes);
    this.declare();
  }

  holdScratch(bytes: number): void {
    this.scratchBytes += bytes;
    this.declare();
  }

  /** Tells the caller what it holds, here and on query threads, and is about to add. Throws if there is no room. */
  declare(added = 0): void {
    let held = this.answerBytes + this.scratchBytes + added;
    for (const { bytes } of this.divisions) held += bytes;
    if (held < this.declared + HOLD_BYTES) return;
    this.caller?.hold?.(held);
    this.declared = held;
  }
}
