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

export class Outline {
  /** Pairs: a node, and the pending bits of the dimensions in which it is cut. */
  entries = new Int32Array(256);
  length = 0;
  private visited = 0;
  /** From `check`: the dimensions in which the cell reaches below the box, and above it. */
  private lows = 0;
  private highs = 0;

  trace(tree: KdShape, search: Search): this {
    const every = 2 * dimensionBit(search.min.length - 1) - 1;
    this.length = 0;
    this.visited = 0;
    this.visit(tree, search, 1, -1, every, every);
    search.meter.nodesVisited += this.visited;
    return this;
  }

  /** `turn` is the dimension due to be split. The bits say where the node may reach below the box, and above it. */
  private visit(tree: KdShape, search: Search, from: number, turn: number, fromLows: number, fromHighs: number): void {
    const { blocks, axes, splits } = tree;
    const { min, max } = search;
    let node = from;
    let axis = turn;
    let lows = fromLows;
    let highs = fromHighs;
    for (this.visited++; node < blocks && (lows | highs) !== 0; this.visited++) {
      if (axes[node] !== axis) {
        // Splits tell nothing of a dimension that misses its turn, so the whole cell has to.
        if (!this.check(tree.cells, search, node)) return;
        axis = axes[node] | 0;
        lows = this.lows;
        highs = this.highs;
        if ((lows | highs) === 0) break;
      }
      const split = splits[node];
      const next = axis + 1 === min.length ? 0 : axis + 1;
      node *= 2;
      if (split <= max[axis]) {
        if (split >= min[axis]) {
          this.visit(tree, search, node, next, lows, settled(highs, axis));
          lows = settled(lows, axis);
        }
        node++;
      }
      axis = next;
    }
    if (this.length === this.entries.length) this.entries = resized(this.entries, 2 * this.length);
    this.entries[this.length++] = node;
    this.entries[this.length++] = lows | highs;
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
