/**
 * The kd-tree's search for a plain box: lists, in store order, the nodes inside it and the leaves that its sides cut.
 * It steers by split values, which take far less memory than whole cells do, and keeps track of the sides
 * of the box that a node may still reach past. Nodes are numbered as in a `BlockOrder`.
 */
import { resized } from '../arrays.js';
import { dimensionBit, type Search, settled } from '../search.js';

export interface KdShape {
  readonly blocks: number;
  readonly cells: Float64Array;
  /** As in a `KdLayout`. */
  readonly axes: Uint32Array;
  readonly splits: Float64Array;
}

/** Integers that a cut leaf takes in an outline: the node, its `lows` and its `highs`. */
export const CUT_WIDTH = 3;

/** `lows` and `highs` are the pending bits of the dimensions in which a node may reach below the box, and above it. */
export class Outline {
  inside = new Int32Array(64);
  insideLength = 0;
  cut = new Int32Array(64 * CUT_WIDTH);
  cutLength = 0;
  /** Right children still to be visited, one a level at most: the node, its turn, its `lows` and its `highs`. */
  private readonly waiting = new Int32Array(4 * 32);
  /** From `check`. */
  private lows = 0;
  private highs = 0;

  /** One loop with a stack of its own, since a call costs more than a visit. */
  trace(tree: KdShape, search: Search): this {
    const { blocks, axes, splits } = tree;
    const { min, max } = search;
    const { waiting } = this;
    const dimensions = min.length;
    let node = 1;
    let turn = -1;
    let lows = 2 * dimensionBit(dimensions - 1) - 1;
    let highs = lows;
    let top = 0;
    let visited = 1;
    this.insideLength = this.cutLength = 0;
    for (; ; visited++) {
      if ((lows | highs) === 0) this.addInside(node);
      else if (node >= blocks) this.addCut(node, lows, highs);
      else if (axes[node] === turn) {
        const left = +(splits[node] >= min[turn]);
        const right = +(splits[node] <= max[turn]);
        const axis = turn;
        turn = axis + 1 === dimensions ? 0 : axis + 1;
        node = (node << 1) + (left ^ 1);
        if (left & right) {
          waiting[top++] = node + 1;
          waiting[top++] = turn;
          waiting[top++] = settled(lows, axis);
          waiting[top++] = highs;
          highs = settled(highs, axis);
        }
        continue;
      } else if (this.check(tree.cells, search, node)) {
        // Splits tell nothing of a dimension that misses its turn, so the whole cell has to.
        turn = axes[node] | 0;
        lows = this.lows;
        highs = this.highs;
        continue;
      }
      if (top === 0) break;
      highs = waiting[--top];
      lows = waiting[--top];
      turn = waiting[--top];
      node = waiting[--top];
    }
    search.meter.nodesVisited += visited;
    return this;
  }

  private addInside(node: number): void {
    if (this.insideLength === this.inside.length) this.inside = resized(this.inside, 2 * this.insideLength);
    this.inside[this.insideLength++] = node;
  }

  private addCut(leaf: number, lows: number, highs: number): void {
    const at = this.cutLength;
    if (at === this.cut.length) this.cut = resized(this.cut, 2 * at);
    this.cut[at] = leaf;
    this.cut[at + 1] = lows;
    this.cut[at + 2] = highs;
    this.cutLength = at + CUT_WIDTH;
  }

  /** False if the node's cell misses the box. */
  private check(cells: Float64Array, { min, max }: Search, node: number): boolean {
    this.lows = 0;
    this.highs = 0;
    for (let i = 0, at = 2 * node * min.length; i < min.length; i++, at += 2) {
      if (cells[at] > max[i] || cells[at + 1] < min[i]) return false;
      this.lows |= +(cells[at] < min[i]) * dimensionBit(i);
      this.highs |= +(cells[at + 1] > max[i]) * dimensionBit(i);
    }
    return true;
  }
}
