/**
 * A polygon under the even-odd rule, boundary included, decided in exact arithmetic. It may be concave or touch itself.
 * A binary tree holds a box around each chain of consecutive edges. A test opens only the chains whose box it meets,
 * which for ordinary outlines is O(log n) of them.
 */
import { type Box, type ConvexCell, CROSSING, INSIDE, OUTSIDE, type Relation, type Shape } from '../types.js';
import { joinHalves } from './box-tree.js';
import { boxAround, edgeMeets, liesOnEdge } from './convex.js';
import { orientation } from './orientation.js';

/** Joins the parity of crossings, 0 or 1, as a bit of its own. */
const ON_EDGE = 2;
/** A chain of up to this many edges is not halved, but walked. */
const LEAF_EDGES = 8;

/** One coordinate of each vertex, and of the first one again. */
function closedColumn(vertices: readonly ArrayLike<number>[], axis: number): Float64Array {
  const column = new Float64Array(vertices.length + 1);
  for (let i = 0; i < vertices.length; i++) {
    column[i] = vertices[i][axis];
    if (Number.isFinite(column[i])) continue;
    const name = `${'xy'[axis]} coordinates of the vertices`;
    throw new RangeError(`The ${name} must be finite numbers, but number ${i + 1} is ${vertices[i][axis]}.`);
  }
  column[vertices.length] = column[0];
  return column;
}

export class Polygon implements Shape {
  readonly bounds: Box;
  /** Chains opened and edges tested so far: the work done by `contains` and `relate`. */
  chainsVisited = 0;

  private readonly edges: number;
  /** The vertices, with the first one again at the end. */
  private readonly xs: Float64Array;
  private readonly ys: Float64Array;
  /** West, south, east and north of each chain. Chain 1 is the whole outline; chain c halves into 2c and 2c + 1. */
  private readonly boxes: Float64Array;
  /** The cell that `relate` is judging, cut to the bounds. */
  private readonly cell = new Float64Array(4);

  constructor(vertices: readonly ArrayLike<number>[]) {
    if (vertices.length < 3) throw new RangeError(`A polygon needs at least 3 vertices, not ${vertices.length}.`);
    this.edges = vertices.length;
    this.xs = closedColumn(vertices, 0);
    this.ys = closedColumn(vertices, 1);
    const boxes = new Float64Array(8 << (32 - Math.clz32(Math.ceil(this.edges / LEAF_EDGES) - 1)));
    this.boxes = boxes;
    this.enclose(1, 0, this.edges);
    this.bounds = { min: [boxes[4], boxes[5]], max: [boxes[6], boxes[7]] };
  }

  contains(point: ArrayLike<number>): boolean {
    const x = point[0];
    const y = point[1];
    return Number.isFinite(x) && Number.isFinite(y) && this.crossings(1, 0, this.edges, x, y) !== 0;
  }

  /** As `contains`, with the boundary left out. */
  surrounds(point: ArrayLike<number>): boolean {
    return this.crossings(1, 0, this.edges, point[0], point[1]) === 1;
  }

  /** A cell that is INSIDE does not touch the boundary. */
  relate(min: ArrayLike<number>, max: ArrayLike<number>): Relation {
    const { cell, boxes } = this;
    for (let axis = 0; axis < 2; axis++) {
      cell[axis] = Math.max(min[axis], boxes[4 + axis]);
      cell[axis + 2] = Math.min(max[axis], boxes[6 + axis]);
      if (cell[axis] > cell[axis + 2]) return OUTSIDE;
    }
    if (this.touchesCell(1, 0, this.edges)) return CROSSING;
    // No edge meets the cell, so one corner speaks for all of it.
    return this.contains(cell) ? INSIDE : OUTSIDE;
  }

  relateConvex(cell: ConvexCell): Relation {
    boxAround(cell, this.cell);
    const edge = this.edgeMeeting(1, 0, this.edges, cell);
    if (edge < 0) return this.contains(cell.vertices) ? INSIDE : OUTSIDE;
    const { xs, ys } = this;
    return liesOnEdge(cell, xs[edge], ys[edge], xs[edge + 1], ys[edge + 1]) ? INSIDE : CROSSING;
  }

  /** An edge of the chain that meets a convex cell, whose box is in `this.cell`; or -1. */
  private edgeMeeting(chain: number, from: number, to: number, convex: ConvexCell): number {
    const { xs, ys } = this;
    if (this.missesCell(chain)) return -1;
    if (to - from <= LEAF_EDGES) {
      for (let a = from; a < to; a++) {
        if (!this.edgeMissesCell(a, a + 1) && edgeMeets(convex, xs[a], ys[a], xs[a + 1], ys[a + 1])) return a;
      }
      return -1;
    }
    const middle = (from + to) >> 1;
    const edge = this.edgeMeeting(2 * chain, from, middle, convex);
    return edge >= 0 ? edge : this.edgeMeeting(2 * chain + 1, middle, to, convex);
  }

  /** Whether the chain's box lies apart from `this.cell`. */
  private missesCell(chain: number): boolean {
    const { boxes, cell } = this;
    const at = 4 * chain;
    this.chainsVisited++;
    return boxes[at] > cell[2] || boxes[at + 1] > cell[3] || boxes[at + 2] < cell[0] || boxes[at + 3] < cell[1];
  }

  /** Likewise for one edge. */
  private edgeMissesCell(a: number, b: number): boolean {
    const { cell, xs, ys } = this;
    if (Math.min(xs[a], xs[b]) > cell[2] || Math.max(xs[a], xs[b]) < cell[0]) return true;
    return Math.min(ys[a], ys[b]) > cell[3] || Math.max(ys[a], ys[b]) < cell[1];
  }

  private enclose(chain: number, from: number, to: number): void {
    const { boxes, xs, ys } = this;
    if (to - from <= LEAF_EDGES) {
      const at = 4 * chain;
      boxes[at] = boxes[at + 2] = xs[from];
      boxes[at + 1] = boxes[at + 3] = ys[from];
      for (let i = from + 1; i <= to; i++) {
        if (xs[i] < boxes[at]) boxes[at] = xs[i];
        else if (xs[i] > boxes[at + 2]) boxes[at + 2] = xs[i];
        if (ys[i] < boxes[at + 1]) boxes[at + 1] = ys[i];
        else if (ys[i] > boxes[at + 3]) boxes[at + 3] = ys[i];
      }
      return;
    }
    const middle = (from + to) >> 1;
    this.enclose(2 * chain, from, middle);
    this.enclose(2 * chain + 1, middle, to);
    joinHalves(boxes, chain);
  }

  /** The parity of the chain's crossings of a ray east from the point, or ON_EDGE. */
  private crossings(chain: number, from: number, to: number, x: number, y: number): number {
    const { boxes, ys } = this;
    this.chainsVisited++;
    if (y < boxes[4 * chain + 1] || y > boxes[4 * chain + 3] || x > boxes[4 * chain + 2]) return 0;
    // A chain wholly to the east crosses the ray an odd number of times just when its ends lie on opposite sides.
    if (x < boxes[4 * chain]) return ys[from] > y !== ys[to] > y ? 1 : 0;
    if (to - from <= LEAF_EDGES) return this.edgeCrossings(from, to, x, y);
    const middle = (from + to) >> 1;
    const first = this.crossings(2 * chain, from, middle, x, y);
    const second = this.crossings(2 * chain + 1, middle, to, x, y);
    return (first | second) & ON_EDGE || first ^ second;
  }

  private edgeCrossings(from: number, to: number, x: number, y: number): number {
    const { xs, ys } = this;
    let parity = 0;
    for (let a = from, b = from + 1; b <= to; a++, b++) {
      if ((ys[a] < y && ys[b] < y) || (ys[a] > y && ys[b] > y) || (xs[a] < x && xs[b] < x)) continue;
      const straddles = ys[a] > y !== ys[b] > y;
      if (xs[a] > x && xs[b] > x) parity ^= +straddles;
      else {
        const side = orientation(xs[a], ys[a], xs[b], ys[b], x, y);
        this.chainsVisited++;
        if (side === 0) return ON_EDGE;
        if (straddles && side > 0 === ys[b] > y) parity ^= 1;
      }
    }
    return parity;
  }

  private touchesCell(chain: number, from: number, to: number): boolean {
    if (this.missesCell(chain)) return false;
    if (to - from > LEAF_EDGES) {
      const middle = (from + to) >> 1;
      return this.touchesCell(2 * chain, from, middle) || this.touchesCell(2 * chain + 1, middle, to);
    }
    for (let a = from; a < to; a++) if (this.edgeTouchesCell(a, a + 1)) return true;
    return false;
  }

  private edgeTouchesCell(a: number, b: number): boolean {
    const { cell, xs, ys } = this;
    if (this.edgeMissesCell(a, b)) return false;
    this.chainsVisited++;
    // The boxes overlap, so the edge meets the cell unless the two corners farthest across it are on one side.
    const rises = xs[b] > xs[a] === ys[b] > ys[a];
    const west = orientation(xs[a], ys[a], xs[b], ys[b], cell[0], cell[rises ? 3 : 1]);
    const east = orientation(xs[a], ys[a], xs[b], ys[b], cell[2], cell[rises ? 1 : 3]);
    return Math.sign(west) * Math.sign(east) <= 0;
  }
}
