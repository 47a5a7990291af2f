/**
 * Boxes that cover all that some criteria match, and little else. A number is its own coordinate. A text's is its hash,
 * so only a condition that names whole texts bounds it.
 */
import { hashBytes } from '../columns/hash.js';
import type { Condition } from '../selection/conditions.js';
import { type Criteria, withConditions } from '../selection/criteria.js';
import type { Column } from '../table.js';

/** A set of values gives a box for each, until a watcher has about this many. */
const MOST_BOXES = 256;

export interface Cover {
  /** The positions of the fields that it bounds, ascending. */
  readonly fields: readonly number[];
  /** Each has a low and a high end for every field. */
  readonly boxes: readonly (readonly number[])[];
}

export function coversOf({ conditions, any = [[]] }: Criteria): Cover[] {
  return any.map((alternative) => coverOf(withConditions(conditions, alternative), MOST_BOXES / any.length));
}

/** True if the cover holds nothing but matches: it is then one range on each of some numbers or dates. */
export function isCoverExact({ conditions, shapes, any }: Criteria): boolean {
  const isRange = ({ intervals, missing }: Condition): boolean =>
    !missing && intervals.length === 2 && typeof intervals[0] === 'number';
  return !any && shapes.length === 0 && conditions.every(isRange);
}

/** NaN if the point has no value. */
export function coordinateOf(column: Column | undefined, row: number): number {
  if (!column || column.type === null) return Number.NaN;
  if ('values' in column) return column.values[row];
  return hashBytes(column.bytes, column.offsets[row], column.offsets[row + 1]);
}

function coverOf(conditions: readonly Condition[], most: number): Cover {
  const fields: number[] = [];
  let boxes: number[][] = [[]];
  for (const condition of conditions.toSorted((a, b) => a.field.position - b.field.position)) {
    const all = intervalsOf(condition);
    if (!all) continue;
    const intervals =
      all.length <= 1 || all.length * boxes.length <= most ? all : [[all[0][0], all[all.length - 1][1]]];
    fields.push(condition.field.position);
    boxes = boxes.flatMap((box) => intervals.map((ends) => [...box, ...ends]));
  }
  return { fields, boxes };
}

/** Ascending. Undefined if the condition bounds no coordinate. */
function intervalsOf({ intervals, missing }: Condition): number[][] | undefined {
  if (missing) return undefined;
  const pairs: number[][] = [];
  for (let i = 0; i < intervals.length; i += 2) {
    const [low, high] = [intervals[i], intervals[i + 1]];
    if (typeof low === 'number') pairs.push([low, high as number]);
    else if (high === `${low}\0`) pairs.push(new Array(2).fill(hashBytes(Buffer.from(low, 'latin1'), 0, low.length)));
    else return undefined;
  }
  return pairs.sort((a, b) => a[0] - b[0]);
}
