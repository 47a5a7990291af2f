/**
 * The nodes of all the trees in a dynamic range tree, in flat arrays with free lists.
 * A leaf owns a bucket of slots in no order. As an `Order`, a span is a node's number and 0.
 * A write only marks tallies stale; the next query to need one recomputes it from below.
 */
import { resized } from '../../arrays.js';
import { CHUNK, type Order } from '../../order.js';
import type { PointStore } from '../../point-store.js';
import { STALE, TALLY_WIDTH, Tally } from '../../tally.js';

export const NONE = -1;

// A node's integers. A leaf's LEFT is NONE, and its RIGHT is its bucket.
export const LEFT = 0;
export const RIGHT = 1;
export const COUNT = 2;
/** The root of the tree on the next dimension. */
export const INNER = 3;
/** With the pivot, the least key of the right subtree when it was built. */
export const PIVOT_SLOT = 4;
const NODE_WIDTH = 5;

export interface PoolSize {
  readonly nodes: number;
  readonly buckets: number;
}

export interface NodePoolState {
  nodes: Int32Array;
  pivots: Float64Array;
  stamps: Float64Array;
  tallies: Float64Array;
  slots: Uint32Array;
  /** Nodes and buckets ever used, and the heads of their free lists, which run through each one's first word. */
  usedNodes: number;
  usedBuckets: number;
  freeNode: number;
  freeBucket: number;
  clock: number;
}

const GROWTH = 1.25;

const bucketSlots = new Uint32Array(CHUNK);
const fresh = new Tally();

/**
 * The most points in a leaf. Each further dimension multiplies what a level of the tree costs, until scanning a longer
 * leaf is the cheaper way.
 */
export function bucketSize(dimensions: number): number {
  return Math.min(64 * 2 ** Math.max(dimensions - 4, 0), CHUNK);
}

function grown(capacity: number): number {
  return Math.ceil(capacity * GROWTH);
}

export function withHeadroom({ nodes, buckets }: PoolSize): PoolSize {
  return { nodes: grown(nodes), buckets: grown(buckets) };
}

function poolBytes({ nodes, buckets }: PoolSize, dimensions: number, measures: number): number {
  return nodes * (4 * NODE_WIDTH + 16 + 8 * TALLY_WIDTH * measures) + buckets * 4 * bucketSize(dimensions);
}

export class NodePool implements Order {
  readonly summarized = true;
  readonly bucketSize: number;

  /** The arrays in `state` are replaced by longer ones as nodes are added. */
  constructor(
    private readonly points: PointStore,
    readonly state: NodePoolState,
  ) {
    this.bucketSize = bucketSize(points.coordinates.length);
  }

  static withRoom(points: PointStore, { nodes, buckets }: PoolSize): NodePool {
    return new NodePool(points, {
      nodes: new Int32Array(nodes * NODE_WIDTH),
      pivots: new Float64Array(nodes),
      stamps: new Float64Array(nodes),
      tallies: new Float64Array(nodes * points.measures.length * TALLY_WIDTH),
      slots: new Uint32Array(buckets * bucketSize(points.coordinates.length)),
      usedNodes: 0,
      usedBuckets: 0,
      freeNode: NONE,
      freeBucket: NONE,
      clock: 0,
    });
  }

  /** Includes the room that the first inserts will add. */
  static estimate(size: PoolSize, dimensions: number, measures: number): number {
    return poolBytes(withHeadroom(size), dimensions, measures);
  }

  get bytes(): number {
    const { pivots, slots } = this.state;
    const { coordinates, measures } = this.points;
    return poolBytes(
      { nodes: pivots.length, buckets: slots.length / this.bucketSize },
      coordinates.length,
      measures.length,
    );
  }

  /** Whether so many more leaves fit, with their parents. Those that await reuse are not counted. */
  hasRoom(leaves: number): boolean {
    const { pivots, slots, usedNodes, usedBuckets } = this.state;
    return usedNodes + 2 * leaves <= pivots.length && (usedBuckets + leaves) * this.bucketSize <= slots.length;
  }

  get(node: number, field: number): number {
    return this.state.nodes[node * NODE_WIDTH + field];
  }

  set(node: number, field: number, value: number): void {
    this.state.nodes[node * NODE_WIDTH + field] = value;
  }

  /** A node of this many points, with no children and no inner tree yet. */
  newNode(count: number): number {
    const { state } = this;
    if (state.freeNode === NONE && state.usedNodes === state.pivots.length) this.growNodes();
    const node = state.freeNode === NONE ? state.usedNodes++ : state.freeNode;
    if (node === state.freeNode) state.freeNode = this.get(node, LEFT);
    this.set(node, LEFT, NONE);
    this.set(node, INNER, NONE);
    this.recount(node, count);
    return node;
  }

  newLeaf(slots: Uint32Array, start: number, end: number): number {
    const { state } = this;
    if (state.freeBucket === NONE && state.usedBuckets * this.bucketSize === state.slots.length) {
      state.slots = resized(state.slots, grown(state.usedBuckets) * this.bucketSize);
    }
    const bucket = state.freeBucket === NONE ? state.usedBuckets++ : state.freeBucket;
    if (bucket === state.freeBucket) state.freeBucket = state.slots[bucket * this.bucketSize] | 0;
    for (let i = start, at = bucket * this.bucketSize; i < end; i++) state.slots[at++] = slots[i];
    const leaf = this.newNode(end - start);
    this.set(leaf, RIGHT, bucket);
    return leaf;
  }

  /** Frees a node, all below it and all their inner trees. */
  free(node: number): void {
    const { state } = this;
    const right = this.get(node, RIGHT);
    if (this.get(node, LEFT) === NONE) {
      state.slots[right * this.bucketSize] = state.freeBucket;
      state.freeBucket = right;
    } else {
      if (this.get(node, INNER) !== NONE) this.free(this.get(node, INNER));
      this.free(right);
      this.free(this.get(node, LEFT));
    }
    this.set(node, LEFT, state.freeNode);
    state.freeNode = node;
  }

  /** Records that a node's points have changed. */
  recount(node: number, count: number): void {
    const { state } = this;
    this.set(node, COUNT, count);
    state.stamps[node] = ++state.clock;
    for (let i = 0; i < this.points.measures.length; i++) state.tallies[this.tallyAt(node, i)] = STALE;
  }

  /** Adds a slot to a leaf that has room (`change` 1), or takes one out (-1). */
  changeLeaf(leaf: number, slot: number, change: number): void {
    const { slots } = this.state;
    const start = this.get(leaf, RIGHT) * this.bucketSize;
    const count = this.get(leaf, COUNT);
    if (change > 0) slots[start + count] = slot;
    else slots[slots.indexOf(slot, start)] = slots[start + count - 1];
    this.recount(leaf, count + change);
  }

  count(node: number): number {
    return this.get(node, COUNT);
  }

  /** Leaves come from left to right. */
  collect(node: number, _end: number, out: Uint32Array, at: number, labels: Uint32Array | undefined): number {
    const left = this.get(node, LEFT);
    const right = this.get(node, RIGHT);
    if (left !== NONE) return this.collect(right, 0, out, this.collect(left, 0, out, at, labels), labels);
    const { slots } = this.state;
    let next = at;
    for (let i = right * this.bucketSize, end = i + this.get(node, COUNT); i < end; i++) {
      out[next++] = labels === undefined ? slots[i] : labels[slots[i]];
    }
    return next;
  }

  summarize(node: number, _end: number, measure: number, into: Tally): void {
    into.addStored(this.state.tallies, this.refresh(node, measure));
  }

  /** Makes a node's tally current, and returns where it is. */
  refresh(node: number, measure: number): number {
    const { tallies } = this.state;
    const at = this.tallyAt(node, measure);
    if (tallies[at] !== STALE) return at;
    if (this.get(node, LEFT) === NONE) {
      fresh.clear().addSlots(this.points, measure, bucketSlots, this.collect(node, 0, bucketSlots, 0, undefined));
    } else {
      const left = this.refresh(this.get(node, LEFT), measure);
      const right = this.refresh(this.get(node, RIGHT), measure);
      fresh.clear().addStored(tallies, left);
      fresh.addStored(tallies, right);
    }
    fresh.store(tallies, at);
    return at;
  }

  split(node: number, _end: number, parts: Uint32Array): boolean {
    if (this.get(node, LEFT) === NONE) return false;
    parts[0] = this.get(node, LEFT);
    parts[2] = this.get(node, RIGHT);
    parts[1] = parts[3] = 0;
    return true;
  }

  bounds(): boolean {
    return false;
  }

  node(node: number): number {
    return node;
  }

  stamp(node: number): number {
    return this.state.stamps[node];
  }

  private tallyAt(node: number, measure: number): number {
    return (node * this.points.measures.length + measure) * TALLY_WIDTH;
  }

  private growNodes(): void {
    const { state } = this;
    const capacity = grown(state.usedNodes);
    state.nodes = resized(state.nodes, capacity * NODE_WIDTH);
    state.pivots = resized(state.pivots, capacity);
    state.stamps = resized(state.stamps, capacity);
    state.tallies = resized(state.tallies, this.tallyAt(capacity, 0));
  }
}
