/** Reads a view's columns by field. */
import type { StoredText, View } from '../view.js';
import type { QueryField } from './fields.js';

/** The column of a number, date or boolean field. */
export function valuesOf(view: View, field: QueryField): Float64Array {
  const column = view.columns[field.position];
  if ('values' in column) return column.values;
  throw new TypeError(`The column of ${field.name} is not numeric.`);
}

/** The column of a string or json field. */
export function textOf(view: View, field: QueryField): StoredText {
  const column = view.columns[field.position];
  if ('starts' in column) return column;
  throw new TypeError(`The column of ${field.name} is not text.`);
}

/** Negative, zero or positive as bytes[start, start + length) comes before, equals or comes after the bound. */
export function compareToBound(bytes: Uint8Array, start: number, length: number, bound: Uint8Array): number {
  const shared = Math.min(length, bound.length);
  for (let i = 0; i < shared; i++) if (bytes[start + i] !== bound[i]) return bytes[start + i] - bound[i];
  return length - bound.length;
}

/** A few fields as the coordinates of a shape or a distance, for rows and for cells of the index alike. */
export class Space {
  /** The cell that `project` was last given, in this space. */
  readonly min: Float64Array;
  readonly max: Float64Array;
  private readonly axes: readonly QueryField[];
  private readonly columns: readonly Float64Array[];
  private readonly point: Float64Array;

  constructor(view: View, axes: readonly QueryField[]) {
    this.axes = axes;
    this.columns = axes.map((field) => valuesOf(view, field));
    this.point = new Float64Array(axes.length);
    this.min = new Float64Array(axes.length).fill(-Infinity);
    this.max = new Float64Array(axes.length).fill(Infinity);
  }

  /** Valid until the next call. */
  pointAt(row: number): Float64Array {
    const { point, columns } = this;
    for (let axis = 0; axis < point.length; axis++) point[axis] = columns[axis][row];
    return point;
  }

  /** An axis that is no dimension stays unbounded. Missing coordinates, which match nothing, are cut off. */
  project(min: Float64Array, max: Float64Array): void {
    for (let axis = 0; axis < this.axes.length; axis++) {
      const { dimension } = this.axes[axis];
      if (dimension < 0) continue;
      this.min[axis] = Math.min(min[dimension], Number.MAX_VALUE);
      this.max[axis] = Math.min(max[dimension], Number.MAX_VALUE);
    }
  }
}
