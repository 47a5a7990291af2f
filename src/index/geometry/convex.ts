/** How half-planes and edges lie to the convex cells of a partition tree. */
import { type ConvexCell, CROSSING, INSIDE, OUTSIDE, type Relation } from '../types.js';
import { orientation } from './orientation.js';

/** The cell with x and y exchanged. */
export function transposed({ vertices, grain }: ConvexCell): ConvexCell {
  return { vertices: vertices.toReversed(), grain };
}

/** The largest power of two, from 2^-64 to 1, that divides every finite value; or 0. */
export function grainOf(values: ArrayLike<number>): number {
  let grain = 1;
  for (let i = 0; i < values.length; i++) {
    for (; Math.floor(values[i] / grain) !== values[i] / grain; grain /= 2) if (grain === 2 ** -64) return 0;
  }
  return grain;
}

/** For the points at which a·x + b·y, as rounded, is at most `max`. */
export function halfplaneRelation(a: number, b: number, max: number): (cell: ConvexCell) => Relation {
  const isExactForX = exactProducts(a);
  const isExactForY = exactProducts(b);
  return ({ vertices, grain }: ConvexCell): Relation => {
    let least = Infinity;
    let most = -Infinity;
    let largestX = 0;
    let largestY = 0;
    for (let i = 0; i < vertices.length; i += 2) {
      const product = a * vertices[i] + b * vertices[i + 1];
      least = Math.min(least, product);
      most = Math.max(most, product);
      largestX = Math.max(largestX, Math.abs(vertices[i]));
      largestY = Math.max(largestY, Math.abs(vertices[i + 1]));
    }
    const size = Math.abs(a) * largestX + Math.abs(b) * largestY;
    if (!(size < 1e307)) return CROSSING;
    // A sum of exact products rounds once, which keeps order. That settles even points on the boundary itself.
    const slack = isExactForX(largestX, grain) && isExactForY(largestY, grain) ? 0 : size * 2 ** -50 + 1e-300;
    if (most + slack <= max || (max >= 0 && most <= slack && isNeverPositive(a, b, vertices))) return INSIDE;
    return least - slack > max ? OUTSIDE : CROSSING;
  };
}

/** Whether a·x is at most -b·y at every vertex, exactly. Rounding the two products cannot reverse that. */
function isNeverPositive(a: number, b: number, vertices: Float64Array): boolean {
  return vertices.every((x, i) => i % 2 === 1 || orientation(0, 0, b, -a, x, vertices[i + 1]) <= 0);
}

/** Tells whether a factor times any multiple of a grain, up to a size, is free of rounding. */
function exactProducts(factor: number): (largest: number, grain: number) => boolean {
  const size = Math.abs(factor);
  if (size === 0 || (size >= 1 && size === 2 ** Math.round(Math.log2(size)))) return () => true;
  const units = size / grainOf([size]);
  return (largest: number, grain: number): boolean => units * (largest / grain) < 2 ** 53;
}

/** Writes the west, south, east and north of a cell. */
export function boxAround({ vertices }: ConvexCell, box: Float64Array): void {
  box.fill(Infinity, 0, 2).fill(-Infinity, 2, 4);
  for (let i = 0; i < vertices.length; i++) {
    box[i & 1] = Math.min(box[i & 1], vertices[i]);
    box[2 + (i & 1)] = Math.max(box[2 + (i & 1)], vertices[i]);
  }
}

/** Whether the edge from a to b meets a cell whose box it meets: so it does unless a side of either parts them. */
export function edgeMeets({ vertices }: ConvexCell, ax: number, ay: number, bx: number, by: number): boolean {
  let sides = 0;
  for (let i = 0; i < vertices.length; i += 2) {
    sides += Math.sign(orientation(ax, ay, bx, by, vertices[i], vertices[i + 1]));
  }
  if (2 * Math.abs(sides) === vertices.length) return false;
  for (let i = 0, j = vertices.length - 2; i < vertices.length; j = i, i += 2) {
    const isBeyond = (x: number, y: number): boolean =>
      orientation(vertices[j], vertices[j + 1], vertices[i], vertices[i + 1], x, y) < 0;
    if (isBeyond(ax, ay) && isBeyond(bx, by)) return false;
  }
  return true;
}

/** Whether all of a cell is on the edge from a to b. */
export function liesOnEdge({ vertices }: ConvexCell, ax: number, ay: number, bx: number, by: number): boolean {
  for (let i = 0; i < vertices.length; i += 2) {
    const x = vertices[i];
    const y = vertices[i + 1];
    if (x < Math.min(ax, bx) || x > Math.max(ax, bx) || y < Math.min(ay, by) || y > Math.max(ay, by)) return false;
    if (orientation(ax, ay, bx, by, x, y) !== 0) return false;
  }
  return true;
}
