/**
 * Finds the boxes that hold a point, in any number of dimensions. The boxes are halved by their centres, on each axis
 * in turn, and each half keeps a box around its own. Where boxes are small, a search takes O(log n) for each it finds.
 * Layout: nodes in depth-first order, each with a low and a high end for every axis, and the node that follows its subtree.
 */

export interface LabelledBox<Item> {
  /** Low and high, both included, for each axis in turn. */
  readonly ends: readonly number[];
  readonly item: Item;
}

export class StabbingTree<Item> {
  /** The work done by `stab`. */
  nodesVisited = 0;
  private readonly ends: Float64Array;
  private readonly skips: Uint32Array;
  /** Set for the leaves. */
  private readonly items: (Item | undefined)[] = [];

  constructor(
    private readonly dimensions: number,
    boxes: readonly LabelledBox<Item>[],
  ) {
    const nodes = Math.max(2 * boxes.length - 1, 0);
    this.ends = new Float64Array(2 * dimensions * nodes);
    this.skips = new Uint32Array(nodes);
    if (nodes > 0) this.enclose([...boxes], 0);
  }

  /** Visits the item of each box that holds the point. None holds a NaN. */
  stab(point: Float64Array, visit: (item: Item) => void): void {
    const { ends, skips, dimensions } = this;
    let visited = 0;
    for (let node = 0; node < skips.length; visited++) {
      let axis = 0;
      for (let at = 2 * dimensions * node; axis < dimensions; axis++, at += 2) {
        if (!(point[axis] >= ends[at] && point[axis] <= ends[at + 1])) break;
      }
      if (axis < dimensions) node = skips[node];
      else if (skips[node] === ++node) visit(this.items[node - 1] as Item);
    }
    this.nodesVisited += visited;
  }

  private enclose(boxes: LabelledBox<Item>[], turn: number): void {
    const { ends, dimensions } = this;
    const width = 2 * dimensions;
    const node = this.items.push(boxes.length === 1 ? boxes[0].item : undefined) - 1;
    this.skips[node] = node + 2 * boxes.length - 1;
    if (boxes.length === 1) {
      ends.set(boxes[0].ends, width * node);
      return;
    }
    const axis = this.sort(boxes, turn);
    const half = boxes.length >> 1;
    this.enclose(boxes.slice(0, half), axis + 1);
    this.enclose(boxes.slice(half), axis + 1);
    for (let end = 0; end < width; end++) {
      const outer = end % 2 === 0 ? Math.min : Math.max;
      ends[width * node + end] = outer(ends[width * (node + 1) + end], ends[width * (node + 2 * half) + end]);
    }
  }

  /** Sorts along the first axis from `turn` on whose centres differ, and returns it. */
  private sort(boxes: LabelledBox<Item>[], turn: number): number {
    for (let tries = 0; tries < this.dimensions; tries++) {
      const axis = (turn + tries) % this.dimensions;
      const centre = ({ ends }: LabelledBox<Item>): number => ends[2 * axis] / 2 + ends[2 * axis + 1] / 2;
      if (boxes.every((box) => centre(box) === centre(boxes[0]))) continue;
      boxes.sort((a, b) => centre(a) - centre(b));
      return axis;
    }
    return turn;
  }
}
