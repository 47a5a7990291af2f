/** How much a read does at one go, and what it has done. Work is counted, never timed: a unit is about a nanosecond. */
import { plainProcessor } from '../../kernels/plain.js';
import { simdProcessor } from '../../kernels/simd.js';
import { SHARED_POINTS } from '../columns/shared-memory.js';
import { ACCESS_PATHS, type AccessPath } from '../query.js';
import { Vector } from './vector.js';

export interface Tuning {
  readonly vector: Vector;
  /** The work between pauses. */
  readonly stepWork: number;
  /** The points that a structure tests itself, which it does without a pause. It leaves the rest to the kernels. */
  readonly indexAllowance: number;
  /** A search of a smaller segment is never divided among threads. */
  readonly leastDivided: number;
  /** Nor one with fewer steps to go: a thread that has not run its like lately would delay the end more than it helps. */
  readonly leastDividedSteps: number;
}

export const DEFAULT_TUNING: Tuning = {
  vector: new Vector(simdProcessor() ?? plainProcessor()),
  stepWork: 400_000,
  indexAllowance: 2 ** 16,
  leastDivided: SHARED_POINTS,
  leastDividedSteps: 48,
};

const NODE_COST = 25;

/** What `explain` tells of some work. */
export interface Effort {
  readonly nodesVisited: number;
  readonly pointsTested: number;
  readonly used: readonly AccessPath[];
}

export class WorkMeter {
  nodesVisited = 0;
  pointsTested = 0;
  pauses = 0;
  /** Since the last pause. */
  private work = 0;
  /** A bit for each of `ACCESS_PATHS`. */
  private paths = 0;

  constructor(readonly tuning: Tuning) {}

  get used(): AccessPath[] {
    return ACCESS_PATHS.filter((_, bit) => this.paths & (1 << bit));
  }

  get effort(): Effort {
    return { nodesVisited: this.nodesVisited, pointsTested: this.pointsTested, used: this.used };
  }

  /** Counts what was done for the query elsewhere. */
  include({ nodesVisited, pointsTested, used }: Effort): void {
    this.nodesVisited += nodesVisited;
    this.pointsTested += pointsTested;
    for (const path of used) this.use(path);
  }

  /** Starts the counts of another query. */
  reset(): void {
    this.nodesVisited = this.pointsTested = this.paths = 0;
  }

  use(path: AccessPath): void {
    this.paths |= 1 << ACCESS_PATHS.indexOf(path);
  }

  visit(nodes: number): void {
    this.nodesVisited += nodes;
    this.work += nodes * NODE_COST;
  }

  test(points: number, cost: number): void {
    this.pointsTested += points;
    this.work += points * cost;
  }

  charge(work: number): void {
    this.work += work;
  }

  /** True if it is time to pause, which the caller must then do. */
  due(): boolean {
    if (this.work < this.tuning.stepWork) return false;
    this.work = 0;
    this.pauses++;
    return true;
  }
}
