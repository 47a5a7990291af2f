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

/** Negative, zero or positive as a[from, from + length) comes before, equals or comes after the same of b. */
export function compareBytes(
  a: Uint8Array,
  aFrom: number,
  aLength: number,
  b: Uint8Array,
  bFrom: number,
  bLength: number,
): number {
  const shared = Math.min(aLength, bLength);
  for (let i = 0; i < shared; i++) {
    const difference = a[aFrom + i] - b[bFrom + i];
    if (difference !== 0) return difference;
  }
  return aLength - bLength;
}

export function compareRows({ bytes, starts, lengths }: StoredText, a: number, b: number): number {
  return compareBytes(bytes, starts[a], lengths[a], bytes, starts[b], lengths[b]);
}

export function stringAt({ bytes, starts, lengths }: StoredText, row: number): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset + starts[row], lengths[row]).toString();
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
