/** What a point must meet to match a selection. Criteria depend on the schema alone, not on the points. */
import type { Limits } from '../../limits.js';
import type { Range, Selection } from '../query.js';
import { type Fields, type QueryField, wrongType } from './fields.js';
import { intersect, NUMERIC, readNumericRange, readRange, TEXT } from './ranges.js';
import { type Figure, readWithin } from './within.js';

/** A field's value must lie in one of the intervals, which are as ranges.ts gives them. */
export type Condition =
  | { readonly field: QueryField; readonly isText: false; intervals: number[] }
  | { readonly field: QueryField; readonly isText: true; intervals: Uint8Array[] };

export class Criteria {
  /** At most one a field. */
  readonly conditions: Condition[] = [];
  /** Each of its fields has a condition too, which keeps missing values out. */
  readonly figure: Figure | undefined = undefined;
  /** True if no point can match. The conditions then mean nothing. */
  isEmpty = false;

  constructor(fields: Fields, { box, within }: Selection, limits: Limits) {
    if (box) {
      for (const name of Object.keys(box)) this.addRange(fields.find(name, 'the box'), box[name]);
    }
    if (within) {
      this.figure = readWithin(fields, within, limits);
      const { min, max } = this.figure.shape.bounds;
      for (const [axis, field] of this.figure.axes.entries()) this.bound(field, min[axis], max[axis]);
    }
  }

  get matchesAll(): boolean {
    return this.conditions.length === 0 && !this.isEmpty;
  }

  /** Requires a numeric field to have a value, from `low` to `high`. */
  bound(field: QueryField, low = -Infinity, high = Infinity): void {
    if (field.type === null) this.isEmpty = true;
    else this.addNumeric(field, [Math.max(low, NUMERIC.least), Math.min(high, NUMERIC.greatest)]);
  }

  private addRange(field: QueryField, range: Range): void {
    if (field.type === 'json') throw wrongType(field, 'a box', 'Upload the part to be queried as a field of its own.');
    if (field.type === null) this.isEmpty = true;
    else if (field.type === 'string') this.addText(field, readRange(TEXT, range, field));
    else this.addNumeric(field, readNumericRange(range, field));
  }

  private addNumeric(field: QueryField, intervals: number[]): void {
    const known = this.conditionOn(field);
    if (known && !known.isText) known.intervals = intersect(NUMERIC, known.intervals, intervals);
    else this.conditions.push({ field, isText: false, intervals });
    if ((known?.intervals ?? intervals).length === 0) this.isEmpty = true;
  }

  private addText(field: QueryField, intervals: Uint8Array[]): void {
    const known = this.conditionOn(field);
    if (known?.isText) known.intervals = intersect(TEXT, known.intervals, intervals);
    else this.conditions.push({ field, isText: true, intervals });
    if ((known?.intervals ?? intervals).length === 0) this.isEmpty = true;
  }

  private conditionOn(field: QueryField): Condition | undefined {
    for (const condition of this.conditions) if (condition.field === field) return condition;
    return undefined;
  }
}
