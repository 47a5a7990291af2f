/** Tests rows against conditions and a shape by reading the columns, one row or one block of rows at a time. */
import { CROSSING, INSIDE, type Relation } from '../../index/types.js';
import type { View } from '../view.js';
import { type Check, checkOf, PredicateCheck } from './checks.js';
import { Space } from './columns.js';
import type { Condition } from './criteria.js';
import { LOOKUP_COST } from './quota.js';
import type { Figure } from './within.js';

/** Text is dearer than a number: it takes three lookups, and a comparison runs on while the bytes agree. */
function costOf(condition: Condition): number {
  if (!condition.isText) return LOOKUP_COST;
  return condition.intervals.reduce((cost, bound) => cost + Math.min(bound.length, 32), 3 * LOOKUP_COST);
}

function keepLive(live: Uint8Array, rows: Uint32Array, length: number): number {
  let kept = 0;
  for (let i = 0; i < length; i++) if (live[rows[i]] === 1) rows[kept++] = rows[i];
  return kept;
}

export class Sieve {
  /** The most that one row can cost. */
  readonly worstCost: number;
  /** True if `relate` can tell anything from a cell. */
  readonly prunes: boolean;
  private readonly view: View;
  private readonly checks: Check[] = [];
  private readonly conditionCost: number = 1;
  private readonly hasConditions: boolean;
  private readonly figure: Figure | undefined;
  private readonly space: Space | undefined;

  constructor(view: View, conditions: readonly Condition[], figure: Figure | undefined) {
    // Cheap checks go first, and spare the dear ones most rows.
    for (const condition of conditions) {
      if (condition.isText) this.checks.push(checkOf(view, condition));
      else this.checks.unshift(checkOf(view, condition));
      this.conditionCost += costOf(condition);
    }
    this.view = view;
    this.hasConditions = conditions.length > 0;
    this.figure = figure;
    this.prunes = figure?.axes.some((field) => field.dimension >= 0) ?? false;
    this.worstCost = this.conditionCost + (figure?.worstCost ?? 0);
    if (figure) {
      const space = new Space(view, figure.axes);
      this.space = space;
      this.checks.push(new PredicateCheck((row) => figure.shape.contains(space.pointAt(row))));
    }
  }

  passes(row: number): boolean {
    for (const check of this.checks) if (!check.passes(row)) return false;
    return true;
  }

  /** Moves those of the first `length` rows that pass to the front, in order, and returns how many they are. */
  keep(rows: Uint32Array, length: number): number {
    let kept = length;
    for (const check of this.checks) kept = check.keep(rows, kept);
    return kept;
  }

  /** Lists the live rows in [from, to) that pass, and returns how many they are. */
  scan(from: number, to: number, into: Uint32Array): number {
    const { checks } = this;
    const { live, count, rowCount } = this.view;
    let length = 0;
    if (checks.length > 0) length = checks[0].scan(from, to, into);
    else for (let row = from; row < to; row++) into[length++] = row;
    if (count < rowCount) length = keepLive(live, into, length);
    for (let i = 1; i < checks.length; i++) length = checks[i].keep(into, length);
    return length;
  }

  /** How a cell of the index lies to the rows that pass. */
  relate(min: Float64Array, max: Float64Array): Relation {
    const { figure, space } = this;
    if (!figure || !space) return CROSSING;
    space.project(min, max);
    const relation = figure.shape.relate(space.min, space.max);
    return relation === INSIDE && this.hasConditions ? CROSSING : relation;
  }

  /** What the latest tests have cost, given how many they were. */
  costOf(tests: number): number {
    return tests * this.conditionCost + (this.figure?.costOf(tests) ?? 0);
  }
}
