/** Gives the rest of one segment's search to query threads, once it has proved long. */
import { serialize } from 'node:v8';
import type { SegmentView } from '../segments/segment.js';
import { Division } from './division.js';
import type { Read } from './read.js';
import type { Origin, Reply, Task } from './requests.js';
import type { Divider, Morsel } from './segment-search.js';

export interface SearchWork {
  /** Serialised. */
  readonly origin: Uint8Array;
  readonly task: Task;
  readonly morsels: readonly Morsel[];
}

/** A search that ends within so many pauses is over before a thread could help. */
const PAUSES_ALONE = 2;
/** Handing over the columns of so many fields takes about as long as a step. */
const FIELDS_PER_PAUSE = 32;

/** A large region takes long to clone, so that is done once for all segments and threads. */
const serialised = new WeakMap<Origin, Uint8Array>();

export class DividedSearch implements Divider {
  division: Division<Reply> | undefined = undefined;
  private pauses = 0;
  private readonly testedBefore: number;

  constructor(
    private readonly read: Read,
    private readonly segment: SegmentView,
    private readonly origin: Origin,
    private readonly task: Task,
  ) {
    this.testedBefore = read.meter.pointsTested;
  }

  isDue(): boolean {
    const { read } = this;
    const alone = PAUSES_ALONE + Math.floor(read.view.schema.fields.length / FIELDS_PER_PAUSE);
    return ++this.pauses >= alone && Division.isPossible(read, [this.segment]);
  }

  *divide(morsels: readonly Morsel[], slots: number): Generator<Morsel> {
    const { meter } = this.read;
    const slotsPerPause = (meter.pointsTested - this.testedBefore) / this.pauses;
    if (morsels.length < 2 || morsels.length * slots < meter.tuning.leastDividedSteps * slotsPerPause)
      return yield* morsels;
    const origin = serialised.get(this.origin) ?? serialize(this.origin);
    serialised.set(this.origin, origin);
    const work: SearchWork = { origin, task: this.task, morsels };
    this.division = new Division(this.read, [this.segment], morsels.length, 'search', work);
    for (let next = 0; this.division.claim(); next++) yield morsels[next];
  }
}
