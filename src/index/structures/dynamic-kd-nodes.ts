/**
 * The nodes of a dynamic kd-tree, in arrays that grow and recycle. As an `Order`, a span's start is a node number.
 * The root is node 0, and siblings are adjacent. A leaf's live slots are the first `counts[leaf]` of its bucket.
 */
import { resized } from '../arrays.js';
import { loadCell } from '../cells.js';
import type { Order } from '../order.js';
import type { PointStore } from '../point-store.js';
import { STALE, TALLY_WIDTH, Tally } from '../tally.js';
import type { IndexSize } from '../types.js';

export const ROOT = 0;
const GROWTH = 1.5;

export interface KdNodesState {
  readonly leafSize: number;
  /** An inner node's first child, or the complement (~) of a leaf's bucket number. */
  links: Int32Array;
  parents: Uint32Array;
  counts: Uint32Array;
  /** Where inserts go. Queries go by `cells` alone, so points that equal the split may lie on either side. */
  axes: Uint32Array;
  splits: Float64Array;
  /** A min and a max for each dimension in turn. */
  cells: Float64Array;
  tallies: Float64Array;
  stamps: Float64Array;
  buckets: Uint32Array;
  readonly freePairs: number[];
  readonly freeBuckets: number[];
  usedNodes: number;
  usedBuckets: number;
  clock: number;
}

const fresh = new Tally();

export class KdNodes implements Order {
  readonly summarized = true;

  constructor(
    private readonly points: PointStore,
    readonly state: KdNodesState,
  ) {}

  /** A root that is yet to be made a leaf or an inner node, and room for a tree of `leaves` leaves. */
  static allocate(points: PointStore, leafSize: number, leaves: number): KdNodes {
    const nodes = 2 * leaves;
    return new KdNodes(points, {
      leafSize,
      links: new Int32Array(nodes),
      parents: new Uint32Array(nodes),
      counts: new Uint32Array(nodes),
      axes: new Uint32Array(nodes),
      splits: new Float64Array(nodes),
      cells: new Float64Array(nodes * 2 * points.coordinates.length),
      tallies: new Float64Array(nodes * TALLY_WIDTH * points.measures.length),
      stamps: new Float64Array(nodes),
      buckets: new Uint32Array(leaves * leafSize),
      freePairs: [],
      freeBuckets: [],
      usedNodes: 2,
      usedBuckets: 0,
      clock: 0,
    });
  }

  /** For leaves that are half full, in arrays that have just grown. */
  static estimate({ points, dimensions, measures }: IndexSize, leafSize: number): number {
    const leaves = Math.ceil(GROWTH * ((2 * points) / leafSize + 1));
    return leaves * (2 * (32 + 16 * dimensions + 8 * TALLY_WIDTH * measures) + 4 * leafSize + 16);
  }

  get bytes(): number {
    const { links, parents, counts, axes, splits, cells, tallies, stamps, buckets, freePairs, freeBuckets } =
      this.state;
    const arrays = [links, parents, counts, axes, splits, cells, tallies, stamps, buckets];
    return arrays.reduce((bytes, array) => bytes + array.byteLength, 8 * (freePairs.length + freeBuckets.length));
  }

  /** Whether so many more leaves fit, with their parents. Those that await reuse are not counted. */
  hasRoom(leaves: number): boolean {
    const { links, buckets, leafSize, usedNodes, usedBuckets } = this.state;
    return usedNodes + 2 * leaves <= links.length && (usedBuckets + leaves) * leafSize <= buckets.length;
  }

  count(node: number): number {
    return this.state.counts[node];
  }

  collect(node: number, end: number, out: Uint32Array, at: number, labels: Uint32Array | undefined): number {
    const { links, counts, buckets, leafSize } = this.state;
    const link = links[node];
    if (link >= 0) return this.collect(link + 1, end, out, this.collect(link, end, out, at, labels), labels);
    const first = ~link * leafSize;
    const count = counts[node];
    if (labels === undefined) for (let i = 0; i < count; i++) out[at + i] = buckets[first + i];
    else for (let i = 0; i < count; i++) out[at + i] = labels[buckets[first + i]];
    return at + count;
  }

  summarize(node: number, _end: number, measure: number, into: Tally): void {
    into.addStored(this.state.tallies, this.refresh(node, measure));
  }

  split(node: number, _end: number, parts: Uint32Array): boolean {
    const link = this.state.links[node];
    if (link < 0) return false;
    parts[0] = link;
    parts[1] = parts[2] = link + 1;
    parts[3] = link + 2;
    return true;
  }

  bounds(node: number, _end: number, min: Float64Array, max: Float64Array): boolean {
    const { cells, counts } = this.state;
    if (counts[node] === 0) return false;
    loadCell(cells, node, min, max);
    return true;
  }

  node(node: number): number {
    return node;
  }

  stamp(node: number): number {
    return this.state.stamps[node];
  }

  /** Brings a node's tally up to date, and returns its place in `tallies`. */
  refresh(node: number, measure: number): number {
    const { links, counts, buckets, leafSize, tallies } = this.state;
    const at = (node * this.points.measures.length + measure) * TALLY_WIDTH;
    if (tallies[at] !== STALE) return at;
    const link = links[node];
    if (link < 0) fresh.clear().addSlots(this.points, measure, buckets.subarray(~link * leafSize), counts[node]);
    else {
      const left = this.refresh(link, measure);
      const right = this.refresh(link + 1, measure);
      fresh.clear().addStored(tallies, left);
      fresh.addStored(tallies, right);
    }
    fresh.store(tallies, at);
    return at;
  }

  /** Records that a node's points have changed, and are now `count`. */
  touch(node: number, count: number): void {
    const { state } = this;
    const measures = this.points.measures.length;
    state.counts[node] = count;
    state.stamps[node] = ++state.clock;
    for (let i = 0; i < measures; i++) state.tallies[(node * measures + i) * TALLY_WIDTH] = STALE;
  }

  /** Makes a node a leaf, and returns where its bucket starts. */
  makeLeaf(node: number): number {
    const { state } = this;
    const bucket = state.freeBuckets.pop() ?? state.usedBuckets++;
    const start = bucket * state.leafSize;
    if (start === state.buckets.length)
      state.buckets = resized(state.buckets, Math.ceil(bucket * GROWTH) * state.leafSize);
    state.links[node] = ~bucket;
    return start;
  }

  /** Gives a node two children, and returns the first. */
  makeInner(node: number): number {
    const { state } = this;
    let child = state.freePairs.pop();
    if (child === undefined) {
      child = state.usedNodes;
      state.usedNodes += 2;
      if (child === state.links.length) this.grow(2 * Math.ceil((child / 2) * GROWTH));
    }
    state.links[node] = child;
    state.parents[child] = state.parents[child + 1] = node;
    return child;
  }

  /** Recycles all that is below a node. */
  clear(node: number): void {
    const { links, freeBuckets, freePairs } = this.state;
    const link = links[node];
    if (link < 0) freeBuckets.push(~link);
    else {
      this.clear(link + 1);
      this.clear(link);
      freePairs.push(link);
    }
  }

  private grow(nodes: number): void {
    const { state, points } = this;
    state.links = resized(state.links, nodes);
    state.parents = resized(state.parents, nodes);
    state.counts = resized(state.counts, nodes);
    state.axes = resized(state.axes, nodes);
    state.splits = resized(state.splits, nodes);
    state.cells = resized(state.cells, nodes * 2 * points.coordinates.length);
    state.tallies = resized(state.tallies, nodes * TALLY_WIDTH * points.measures.length);
    state.stamps = resized(state.stamps, nodes);
  }
}
