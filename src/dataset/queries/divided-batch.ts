/** Gives the later queries of a batch to query threads, once it has proved long. */
import { deserialize, serialize } from 'node:v8';
import { Division } from '../engine/division.js';
import type { Read } from '../engine/read.js';
import type { Answer, Query } from '../query.js';
import type { Steps } from '../steps.js';

export interface BatchWork {
  /** The position of the first morsel's first query, and how many queries a morsel has. */
  readonly start: number;
  readonly size: number;
  /** The queries of each, serialised, so that a thread reads only those that it claims. */
  readonly morsels: readonly Uint8Array[];
  readonly lasts: Int32Array;
}

/** By morsel, serialised `Answered`s. They stop short of a query that failed, which the main thread then asks itself. */
export type BatchOutput = Map<number, Uint8Array>;

export interface Answered {
  readonly answer: Answer;
  readonly bytes: number;
}

/** So few are better off sharing their searches, each of which can be divided by itself. */
const LEAST_QUERIES = 32;
/** The work that must have been done, and that must seem to be left, in pauses. */
const PAUSES = { alone: 4, left: 16 };
/** With more queries than this to a step, sending one takes about as long as answering it. */
const MOST_PER_PAUSE = 64;
const MORSEL_PAUSES = 2;
const MESSAGE_COST = 2000;

export class DividedBatch {
  private readonly pausesBefore: number;
  private division: Division<BatchOutput> | undefined = undefined;
  private start = 0;
  private size = 0;
  /** Once the main thread has met the others. */
  private outputs: BatchOutput[] | undefined = undefined;
  private morsel: readonly Answered[] = [];

  constructor(
    private readonly read: Read,
    private readonly queries: readonly Query[],
    private readonly lasts: Int32Array,
  ) {
    this.pausesBefore = read.meter.pauses;
  }

  /** Whether threads have a part in the queries from a position on, or should get one now. */
  isDue(at: number): boolean {
    if (this.division) return true;
    const { read } = this;
    const left = this.queries.length - at;
    const pauses = read.meter.pauses - this.pausesBefore;
    if (left < LEAST_QUERIES || pauses < PAUSES.alone || read.caller?.peers) return false;
    const isWorth = at <= MOST_PER_PAUSE * pauses && left * pauses >= PAUSES.left * at;
    return isWorth && Division.isPossible(read, read.view.segments);
  }

  /** Undefined if the query falls to the main thread. Positions must come in order. */
  *answerAt(at: number): Steps<Answer | undefined> {
    const division = this.division ?? (yield* this.divide(at));
    const { read, start, size } = this;
    const offset = (at - start) % size;
    if (offset === 0) {
      if (!this.outputs && !division.claim()) this.outputs = yield* division.results();
      const position = (at - start) / size;
      const bytes = this.outputs?.find((output) => output.has(position))?.get(position);
      this.morsel = bytes ? deserialize(bytes) : [];
    }
    if (offset >= this.morsel.length) return undefined;
    read.holdAnswer(this.morsel[offset].bytes);
    read.meter.charge(MESSAGE_COST);
    if (read.meter.due()) yield;
    return this.morsel[offset].answer;
  }

  end(): void {
    this.division?.end();
  }

  private *divide(start: number): Steps<Division<BatchOutput>> {
    const { read, queries, lasts } = this;
    const size = Math.ceil((MORSEL_PAUSES * start) / (read.meter.pauses - this.pausesBefore));
    const morsels: Uint8Array[] = [];
    for (let from = start; from < queries.length; from += size) {
      morsels.push(serialize(queries.slice(from, from + size)));
      read.meter.charge(MESSAGE_COST * (size + 4));
      if (read.meter.due()) yield;
    }
    const work: BatchWork = { start, size, morsels, lasts };
    this.start = start;
    this.size = size;
    this.division = new Division(read, read.view.segments, morsels.length, 'batch', work);
    return this.division;
  }
}
