/** A few numeric fields of a segment as the coordinates of a shape or a distance, for slots and for nodes alike. */
import { transposed } from '../../index/geometry/convex.js';
import type { ConvexCell } from '../../index/types.js';
import { numberOf } from '../columns/encoding.js';
import { type CodedColumn, GREATEST, LEAST, PRESENT, ZONE_WIDTH } from '../columns/zone-map.js';
import type { Segment } from '../segments/segment.js';
import type { QueryField } from '../selection/fields.js';

export class Space {
  /** The cell that `loadCell` was last given. */
  readonly min: Float64Array;
  readonly max: Float64Array;
  private readonly point: Float64Array;
  private readonly columns: readonly CodedColumn[];

  /** The segment must have a column for each field. */
  constructor(
    private readonly segment: Segment,
    private readonly axes: readonly QueryField[],
  ) {
    this.columns = axes.map(({ position }) => segment.column(position) as CodedColumn);
    this.min = new Float64Array(axes.length);
    this.max = new Float64Array(axes.length);
    this.point = new Float64Array(axes.length);
  }

  /** Valid until the next call. A missing coordinate is NaN. */
  pointAt(slot: number): Float64Array {
    const { point, columns } = this;
    for (let axis = 0; axis < point.length; axis++)
      point[axis] = numberOf(columns[axis].encoding, columns[axis].codes[slot]);
    return point;
  }

  /** False if no point under the node has all its coordinates. */
  loadCell(node: number): boolean {
    const at = ZONE_WIDTH * node;
    for (let axis = 0; axis < this.columns.length; axis++) {
      const { zones, encoding } = this.columns[axis];
      if (zones[at + PRESENT] === 0) return false;
      this.min[axis] = numberOf(encoding, zones[at + LEAST]);
      this.max[axis] = numberOf(encoding, zones[at + GREATEST]);
    }
    return true;
  }

  /** A tighter cell around a node's slots, if the segment's structure knows one and the axes are its two dimensions. */
  convexCell(start: number, end: number): ConvexCell | undefined {
    const { index } = this.segment;
    const cell = index?.structure.convexCell(start, end);
    if (!index || !cell || this.axes.length !== 2) return undefined;
    const [x, y] = this.axes.map(({ position }) => index.dimensions.indexOf(position));
    return x === 0 && y === 1 ? cell : x === 1 && y === 0 ? transposed(cell) : undefined;
  }
}
