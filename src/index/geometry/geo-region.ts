/**
 * A region of the globe as GeoJSON draws one: the union of polygons with holes, every boundary included. Edges are
 * straight in degrees. Vertices are [longitude, latitude], but points and cells are [latitude, longitude], as for the
 * other figures on the globe. A point is tried at each of its longitudes, 360 apart, that the region spans.
 * Polygons and holes are found through box trees, and each ring indexes its own edges.
 */
import { type Box, CROSSING, INSIDE, OUTSIDE, type Relation, type Shape } from '../types.js';
import { BoxTree } from './box-tree.js';
import { shiftLongitude } from './longitudes.js';
import { Polygon } from './polygon.js';

export type Ring = readonly ArrayLike<number>[];

/** How far east or west a vertex may lie. A point is tried once for each turn that the region spans. */
export const MAX_LONGITUDE = 3600;

/** More than a shifted longitude can differ from the plain sum. */
const SLACK = 1e-9;

/** An outer ring and its holes. */
interface Part {
  readonly bounds: Box;
  readonly outline: Polygon;
  readonly holes: BoxTree<Polygon> | undefined;
}

export class GeoRegion implements Shape {
  readonly bounds: Box;
  /** Chains of edges and nodes of box trees opened so far: the work done by `contains` and `relate`. */
  chainsVisited = 0;

  private readonly parts: BoxTree<Part>;
  private readonly west: number;
  private readonly east: number;
  /** The cell that is being judged, as [longitude, latitude] on one turn. A point is `min` alone. */
  private readonly min = new Float64Array(2);
  private readonly max = new Float64Array(2);
  /** Set once a boundary is found to meet that cell. */
  private crossed = false;

  /** Each polygon is its outer ring and then its holes, in either direction. There must be at least one. */
  constructor(polygons: readonly (readonly Ring[])[]) {
    if (polygons.length === 0 || polygons.some((rings) => rings.length === 0)) {
      throw new RangeError('A region needs at least one polygon, and each polygon a ring.');
    }
    this.parts = new BoxTree(polygons.map(toPart));
    const { min, max } = this.parts.bounds;
    [this.west, this.east] = [min[0], max[0]];
    if (this.west < -MAX_LONGITUDE || this.east > MAX_LONGITUDE) {
      throw new RangeError(`A region's longitudes must be within ±${MAX_LONGITUDE}, not ${min[0]} to ${max[0]}.`);
    }
    this.bounds = { min: [min[1], -Infinity], max: [max[1], Infinity] };
  }

  contains(point: ArrayLike<number>): boolean {
    const { min, parts } = this;
    const lon = Math.abs(point[1]) > MAX_LONGITUDE ? point[1] % 360 : point[1];
    if (!Number.isFinite(point[0])) return false;
    min[1] = point[0];
    for (let shift = this.firstShift(lon); lon + shift <= this.east + SLACK; shift += 360) {
      if (lon + shift < this.west - SLACK) continue;
      min[0] = shiftLongitude(lon, shift);
      if (this.search(parts, min, this.holdsPoint)) return true;
    }
    return false;
  }

  relate(low: ArrayLike<number>, high: ArrayLike<number>): Relation {
    const { min, max, bounds } = this;
    if (low[0] > bounds.max[0] || high[0] < bounds.min[0]) return OUTSIDE;
    if (low[1] < -MAX_LONGITUDE || high[1] > MAX_LONGITUDE) return CROSSING;
    min[1] = low[0];
    max[1] = high[0];
    this.crossed = false;
    // Shifting keeps order, so the shifted cell holds each of its points' shifted longitudes.
    for (let shift = this.firstShift(high[1]); low[1] + shift <= this.east + SLACK; shift += 360) {
      min[0] = shiftLongitude(low[1], shift);
      max[0] = shiftLongitude(high[1], shift);
      if (this.search(this.parts, max, this.holdsCell)) return INSIDE;
    }
    return this.crossed ? CROSSING : OUTSIDE;
  }

  /** Whole turns that take a longitude to the region's west end, or short of it. */
  private firstShift(lon: number): number {
    return 360 * Math.floor((this.west - lon) / 360);
  }

  private readonly holdsPoint = ({ outline, holes }: Part): boolean => {
    const inside = outline.contains(this.min);
    this.charge(outline);
    return inside && !(holes && this.search(holes, this.min, this.surroundsPoint));
  };

  private readonly surroundsPoint = (hole: Polygon): boolean => {
    const inside = hole.surrounds(this.min);
    this.charge(hole);
    return inside;
  };

  private readonly holdsCell = ({ outline, holes }: Part): boolean => {
    let relation = this.relateTo(outline);
    if (relation === OUTSIDE) return false;
    const swallows = (hole: Polygon): boolean => {
      const toHole = this.relateTo(hole);
      if (toHole === CROSSING) relation = CROSSING;
      return toHole === INSIDE;
    };
    if (holes && this.search(holes, this.max, swallows)) return false;
    this.crossed ||= relation === CROSSING;
    return relation === INSIDE;
  };

  private relateTo(ring: Polygon): Relation {
    const relation = ring.relate(this.min, this.max);
    this.charge(ring);
    return relation;
  }

  private search<Figure extends Part | Polygon>(
    tree: BoxTree<Figure>,
    max: Float64Array,
    test: (figure: Figure) => boolean,
  ): boolean {
    const found = tree.some(this.min, max, test);
    this.chainsVisited += tree.nodesVisited;
    tree.nodesVisited = 0;
    return found;
  }

  private charge(ring: Polygon): void {
    this.chainsVisited += ring.chainsVisited;
    ring.chainsVisited = 0;
  }
}

function toPart([shell, ...rings]: readonly Ring[]): Part {
  const outline = new Polygon(shell);
  const holes = rings.flatMap((ring) => holesWithin(outline.bounds, ring));
  return { bounds: outline.bounds, outline, holes: holes.length > 0 ? new BoxTree(holes) : undefined };
}

/** A hole may be given on another turn than its shell, or lie across the two ends of a shell that circles the globe. */
function holesWithin({ min, max }: Box, ring: Ring): Polygon[] {
  const hole = new Polygon(ring);
  const [west, east] = [hole.bounds.min[0], hole.bounds.max[0]];
  const nearest = 360 * Math.round((min[0] + max[0] - west - east) / 720);
  const moved = [nearest - 360, nearest, nearest + 360]
    .filter((shift) => shift !== 0 && west + shift < max[0] && east + shift > min[0])
    .map((shift) => new Polygon(ring.map((vertex) => [shiftLongitude(vertex[0], shift), vertex[1]])));
  return [hole, ...moved];
}
