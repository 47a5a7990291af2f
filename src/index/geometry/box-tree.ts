/**
 * Finds the figures whose bounds meet a cell, in the plane. The figures are halved again and again along the longer
 * side of their centres' spread, and each half keeps a box around its own.
 * Layout: node 1 is the root, node n halves into 2n and 2n + 1, and each has a west, south, east and north.
 */
import type { Box } from '../types.js';

/** Sets a node's box to the one around its two halves. */
export function joinHalves(boxes: Float64Array, node: number): void {
  const at = 4 * node;
  const halves = 8 * node;
  boxes[at] = Math.min(boxes[halves], boxes[halves + 4]);
  boxes[at + 1] = Math.min(boxes[halves + 1], boxes[halves + 5]);
  boxes[at + 2] = Math.max(boxes[halves + 2], boxes[halves + 6]);
  boxes[at + 3] = Math.max(boxes[halves + 3], boxes[halves + 7]);
}

export class BoxTree<Figure extends { readonly bounds: Box }> {
  readonly bounds: Box;
  /** The work done by `some`. */
  nodesVisited = 0;

  /** In the order of the leaves. */
  private readonly figures: Figure[] = [];
  private readonly boxes: Float64Array;

  /** There must be at least one figure. */
  constructor(figures: readonly Figure[]) {
    const boxes = new Float64Array(8 << (32 - Math.clz32(figures.length - 1)));
    this.boxes = boxes;
    this.enclose(1, [...figures]);
    this.bounds = { min: [boxes[4], boxes[5]], max: [boxes[6], boxes[7]] };
  }

  /** Whether `test` holds for a figure whose bounds meet the cell. It stops at the first. */
  some(min: ArrayLike<number>, max: ArrayLike<number>, test: (figure: Figure) => boolean): boolean {
    return this.search(1, 0, this.figures.length, min, max, test);
  }

  private enclose(node: number, figures: Figure[]): void {
    if (figures.length === 1) {
      const { min, max } = figures[0].bounds;
      this.boxes.set([min[0], min[1], max[0], max[1]], 4 * node);
      this.figures.push(figures[0]);
      return;
    }
    const axis = spread(figures, 0) >= spread(figures, 1) ? 0 : 1;
    figures.sort((a, b) => centre(a.bounds, axis) - centre(b.bounds, axis));
    const half = figures.length >> 1;
    this.enclose(2 * node, figures.slice(0, half));
    this.enclose(2 * node + 1, figures.slice(half));
    joinHalves(this.boxes, node);
  }

  private search(
    node: number,
    from: number,
    to: number,
    min: ArrayLike<number>,
    max: ArrayLike<number>,
    test: (figure: Figure) => boolean,
  ): boolean {
    const { boxes } = this;
    const at = 4 * node;
    this.nodesVisited++;
    if (boxes[at] > max[0] || boxes[at + 1] > max[1] || boxes[at + 2] < min[0] || boxes[at + 3] < min[1]) return false;
    if (to - from === 1) return test(this.figures[from]);
    const middle = (from + to) >> 1;
    return this.search(2 * node, from, middle, min, max, test) || this.search(2 * node + 1, middle, to, min, max, test);
  }
}

function centre({ min, max }: Box, axis: number): number {
  return min[axis] / 2 + max[axis] / 2;
}

function spread(figures: readonly { readonly bounds: Box }[], axis: number): number {
  let [least, greatest] = [Infinity, -Infinity];
  for (const { bounds } of figures) {
    least = Math.min(least, centre(bounds, axis));
    greatest = Math.max(greatest, centre(bounds, axis));
  }
  return greatest - least;
}
