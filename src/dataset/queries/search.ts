/**
 * One query's work on one view. A query first puts its question to the segments' indexes (`ask`), which is fast but
 * cannot pause. Where that would take too long, or an index cannot answer, it reads the matching rows (matches.ts).
 */
import { WorkLimitError } from '../../index/index.js';
import type { Filter, Region } from '../../index/types.js';
import type { Limits } from '../../limits.js';
import type { Selection } from '../query.js';
import type { Segment, View } from '../view.js';
import { Criteria } from './criteria.js';
import { type Fields, fieldsOf } from './fields.js';
import { OutOfWork, testingFilter } from './filters.js';
import type { Quota } from './quota.js';
import { leftToFilter, regionsOf } from './regions.js';
import type { SharedPass } from './scan.js';
import { Sieve } from './sieve.js';

/** A question in two halves, which add their findings to the same state. Either may return true to end it early. */
export interface Question {
  ofIndex(segment: Segment, region: Region): unknown;
  /** Matching rows, valid during the call only. */
  ofRows(rows: Uint32Array, length: number): unknown;
}

/** What a visited node costs beside a tested point. */
const NODE_COST = 8;

/** Fewer rows than this to a block, and the cost of the block outweighs theirs. */
const LEAST_BLOCK = 8;

let bufferCopy = new Uint32Array(0);

export class Search {
  readonly view: View;
  readonly limits: Limits;
  readonly quota: Quota;
  readonly fields: Fields;
  /** A query may narrow them until it first reads a point. */
  readonly criteria: Criteria;
  /** Set by a batch whose queries read the columns together, and leave the indexes alone. */
  pass: SharedPass | undefined = undefined;
  nodesVisited = 0;
  pointsTested = 0;
  /** Since the last pause. */
  work = 0;
  /** True once the boxes alone have proved too much work for the indexes. */
  private boxesTooCostly = false;
  private wholeSieve: Sieve | undefined = undefined;

  constructor(view: View, selection: Selection, limits: Limits, quota: Quota) {
    this.view = view;
    this.limits = limits;
    this.quota = quota;
    this.fields = fieldsOf(view.schema);
    this.criteria = new Criteria(this.fields, selection, limits);
  }

  /** Holds a row to all of the criteria. */
  get sieve(): Sieve {
    this.wholeSieve ??= new Sieve(this.view, this.criteria.conditions, this.criteria.figure);
    return this.wholeSieve;
  }

  /** Holds a row that is in the indexes' boxes to the rest of the criteria. Undefined if there is no rest. */
  makeRestSieve(): Sieve | undefined {
    const { conditions, figure } = this.criteria;
    const filtered = leftToFilter(conditions);
    return filtered || figure ? new Sieve(this.view, filtered ?? [], figure) : undefined;
  }

  /** True if the indexes can tell the matches only by looking at each point in their boxes. */
  get filtersEachPoint(): boolean {
    return leftToFilter(this.criteria.conditions) !== undefined;
  }

  /** True if it is time to pause, which the caller must then do. */
  due(): boolean {
    if (this.work < this.quota.stepWork) return false;
    this.work = 0;
    return true;
  }

  /** How many rows to handle between looks at `due`, when each may cost this much. */
  blockRows(cost: number): number {
    return Math.min(Math.max(Math.floor(this.quota.stepWork / cost), LEAST_BLOCK), this.quota.blockRows);
  }

  /** Records that a sieve has tested this many rows. */
  charge(sieve: Sieve, rows: number): void {
    this.pointsTested += rows;
    this.work += sieve.costOf(rows);
  }

  /**
   * Puts a question to the buffer and every segment. False if that proved too much work: what it found so far is
   * then to be dropped. `pointCost` is what the question itself spends on each point that an index tests.
   */
  ask(question: Question, pointCost = 0): boolean {
    if (this.criteria.isEmpty) return true;
    if (this.pass) return false;
    const { buffer, bufferLength } = this.view;
    if (bufferLength > 0) {
      const { sieve } = this;
      if (bufferLength * (sieve.worstCost + pointCost) > this.quota.indexWork) return false;
      if (bufferCopy.length < bufferLength) bufferCopy = new Uint32Array(2 * bufferLength);
      bufferCopy.set(buffer.subarray(0, bufferLength));
      const length = sieve.keep(bufferCopy, bufferLength);
      this.charge(sieve, bufferLength);
      if (question.ofRows(bufferCopy, length)) return true;
    }
    const rest = this.makeRestSieve();
    return this.askIndexes(question, rest && testingFilter(this, rest, this.work + this.quota.indexWork), pointCost);
  }

  /** As `ask`, but of the segments alone, and with any filter over their boxes. */
  askIndexes(question: Pick<Question, 'ofIndex'>, filter: Filter | undefined, pointCost: number): boolean {
    if (this.boxesTooCostly) return false;
    const { conditions } = this.criteria;
    const filtered = leftToFilter(conditions);
    const workLimit = this.work + this.quota.indexWork;
    const cost = Math.max(conditions.length, 1) + pointCost;
    try {
      for (const segment of this.view.segments) {
        for (const region of regionsOf(segment, this.fields, conditions, filtered, filter)) {
          if (this.metered(question, segment, region, cost, workLimit)) return true;
        }
      }
      return true;
    } catch (error) {
      if (!(error instanceof WorkLimitError || error instanceof OutOfWork)) throw error;
      this.boxesTooCostly = !filter && pointCost === 0;
      return false;
    }
  }

  private metered(
    question: Pick<Question, 'ofIndex'>,
    segment: Segment,
    region: Region,
    cost: number,
    workLimit: number,
  ): unknown {
    const { meter } = segment.index;
    meter.nodesVisited = 0;
    meter.pointsTested = 0;
    meter.limit = Math.max(workLimit - this.work, 0) / cost;
    try {
      return question.ofIndex(segment, region);
    } finally {
      meter.limit = Infinity;
      this.nodesVisited += meter.nodesVisited;
      this.pointsTested += meter.pointsTested;
      this.work += meter.nodesVisited * NODE_COST + meter.pointsTested * cost;
    }
  }
}
