/**
 * Finds the nodes of a kd-tree that lie inside a box, and the leaves that its sides cut.
 * It goes level by level and never branches on a comparison, so the loads of one level overlap and nothing is
 * mispredicted. No caller's code runs while the lists are in use, so all trees share them.
 */
import type { Search } from '../search.js';

/** A `Relation` of a cell to a box: 0 outside, 1 crossing, 2 inside. */
const relate = (
  left: number,
  right: number,
  bottom: number,
  top: number,
  minX: number,
  maxX: number,
  minY: number,
  maxY: number,
): number =>
  (+(left <= maxX) & +(right >= minX) & +(bottom <= maxY) & +(top >= minY)) +
  (+(left >= minX) & +(right <= maxX) & +(bottom >= minY) & +(top <= maxY));

export class Outline {
  inside = new Int32Array(0);
  insideCount = 0;
  cut = new Int32Array(0);
  cutCount = 0;
  private spare = new Int32Array(0);

  /** `cells` and `blocks` are those of a `BlockOrder`. */
  trace(cells: Float64Array, blocks: number, search: Search): void {
    if (this.inside.length <= blocks) {
      this.inside = new Int32Array(blocks + 1);
      this.cut = new Int32Array(blocks + 1);
      this.spare = new Int32Array(blocks + 1);
    }
    this.insideCount = 0;
    if (search.min.length === 2) this.tracePlane(cells, blocks, search);
    else this.traceSpace(cells, blocks, search);
  }

  private tracePlane(cells: Float64Array, blocks: number, { min, max, meter }: Search): void {
    const minX = min[0];
    const minY = min[1];
    const maxX = max[0];
    const maxY = max[1];
    const { inside } = this;
    let parents = this.cut;
    let cut = this.spare;
    const root = relate(cells[4], cells[5], cells[6], cells[7], minX, maxX, minY, maxY);
    let insideCount = root >> 1;
    let cutCount = root & 1;
    let visited = 1;
    inside[0] = parents[0] = 1;
    for (let level = 1; level < blocks; level *= 2) {
      const count = cutCount;
      cutCount = 0;
      for (let i = 0; i < count; i++) {
        const node = parents[i] << 1;
        const at = node << 2;
        const first = relate(cells[at], cells[at | 1], cells[at | 2], cells[at | 3], minX, maxX, minY, maxY);
        const second = relate(cells[at | 4], cells[at | 5], cells[at | 6], cells[at | 7], minX, maxX, minY, maxY);
        inside[insideCount] = node;
        insideCount += first >> 1;
        inside[insideCount] = node | 1;
        insideCount += second >> 1;
        cut[cutCount] = node;
        cutCount += first & 1;
        cut[cutCount] = node | 1;
        cutCount += second & 1;
      }
      visited += 2 * count;
      const filled = cut;
      cut = parents;
      parents = filled;
    }
    meter.nodesVisited += visited;
    this.finish(insideCount, parents, cutCount, cut);
  }

  private traceSpace(cells: Float64Array, blocks: number, { min, max, meter }: Search): void {
    const { inside } = this;
    const dimensions = min.length;
    let parents = this.cut;
    let cut = this.spare;
    let insideCount = 0;
    let cutCount = 1;
    let visited = 0;
    // The root is taken as the second child of node 0.
    parents[0] = 0;
    for (let level = 1; level <= blocks; level *= 2) {
      const end = 2 * cutCount;
      cutCount = 0;
      for (let i = level === 1 ? 1 : 0; i < end; i++) {
        const node = (parents[i >> 1] << 1) | (i & 1);
        let meets = 1;
        let within = 1;
        for (let j = 0, at = 2 * dimensions * node; j < dimensions; j++, at += 2) {
          meets &= +(cells[at] <= max[j]) & +(cells[at + 1] >= min[j]);
          within &= +(cells[at] >= min[j]) & +(cells[at + 1] <= max[j]);
        }
        inside[insideCount] = node;
        insideCount += within;
        cut[cutCount] = node;
        cutCount += meets ^ within;
      }
      visited += end;
      const filled = cut;
      cut = parents;
      parents = filled;
    }
    meter.nodesVisited += visited - 1;
    this.finish(insideCount, parents, cutCount, cut);
  }

  private finish(
    insideCount: number,
    cut: Int32Array<ArrayBuffer>,
    cutCount: number,
    spare: Int32Array<ArrayBuffer>,
  ): void {
    this.insideCount = insideCount;
    this.cut = cut;
    this.cutCount = cutCount;
    this.spare = spare;
  }
}
