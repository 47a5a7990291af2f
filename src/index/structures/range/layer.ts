/**
 * A static range tree in any number of dimensions, as a tree of layers.
 * A layer is one order of all the points, cut into slices that are each sorted by the layer's dimension. Every slice
 * is the leaf row of a balanced tree, and a child layer holds one level of all those trees' associated structures:
 * the same points, in smaller slices, sorted by the next dimension. The root's order is the store's own.
 */

import { gather, invert, translate } from '../../arrays.js';
import { BlockOrder, type BlockOrderState } from '../../block-order.js';
import { PointStore } from '../../point-store.js';
import { dimensionBit, EVERY_DIMENSION, type Search } from '../../search.js';
import { SORT_SCRATCH, sortValues } from '../../sort.js';
import type { Structure } from '../../structure.js';
import type { ByteEstimate, IndexSize, OptionInfo, Points } from '../../types.js';
import { seek } from '../seek.js';
import { Cascade, type CascadeState } from './cascade.js';
import { LEAF_SHIFT, PLAIN, regroup, SUMMARIZED, shiftFor, sliceEnd } from './slices.js';

export interface LayerPlan {
  /** Associated structures are kept on every `stride`-th level. */
  readonly stride: number;
  /** Whether the last two dimensions are a `Cascade`. */
  readonly cascaded: boolean;
}

export interface LayerState {
  readonly order: BlockOrderState;
  readonly shift: number;
  readonly children: LayerState[];
  readonly cascade: CascadeState | undefined;
}

export function strideOption(description: string): OptionInfo {
  return { type: 'integer', default: 1, min: 1, max: 16, description };
}

/** A store whose slots are the ranks in the first dimension. */
export function sortedStore(points: Points): PointStore {
  const [first, ...rest] = points.coordinates;
  const { values, positions } = sortValues(first);
  return PointStore.from(points, positions, [values, ...rest.map((column) => gather(column, positions))]);
}

/** The slice sizes of a layer's children, largest first. */
export function childShifts(top: number, stride: number): number[] {
  const shifts: number[] = [];
  for (let shift = LEAF_SHIFT; shift < top; shift += stride) shifts.unshift(shift);
  return top > LEAF_SHIFT ? [top, ...shifts] : [];
}

/** What the objects around a layer's arrays take; in many dimensions there are thousands of layers. */
const LAYER_OVERHEAD = 512;

export class Layer {
  private constructor(
    readonly order: BlockOrder,
    private readonly dimension: number,
    readonly shift: number,
    readonly children: readonly Layer[],
    private readonly cascade: Cascade | undefined,
  ) {}

  /** The root layer over a `sortedStore`. */
  static build(points: PointStore, { stride, cascaded }: LayerPlan): Layer {
    const last = points.coordinates.length - 1;
    const sorted: Uint32Array[] = [];

    function grow(slots: Uint32Array | undefined, dimension: number, shift: number): Layer {
      const order = BlockOrder.build(points, slots, dimension === last ? SUMMARIZED : PLAIN);
      if (dimension === last || shift <= LEAF_SHIFT) return new Layer(order, dimension, shift, [], undefined);

      sorted[dimension + 1] ??= sortValues(points.coordinates[dimension + 1]).positions;
      let positions = translate(sorted[dimension + 1], slots && invert(slots));
      if (cascaded && dimension === last - 1) {
        return new Layer(order, dimension, shift, [], Cascade.build(order, shift, positions));
      }
      const children = childShifts(shift, stride).map((childShift) => {
        positions = regroup(positions, childShift);
        return grow(translate(positions, slots), dimension + 1, childShift);
      });
      return new Layer(order, dimension, shift, children, undefined);
    }

    return grow(undefined, 0, shiftFor(points.length));
  }

  static unpack(points: PointStore, state: LayerState, dimension = 0): Layer {
    const order = new BlockOrder(points, state.order);
    const children = state.children.map((child) => Layer.unpack(points, child, dimension + 1));
    const cascade = state.cascade && new Cascade(order, state.shift, state.cascade);
    return new Layer(order, dimension, state.shift, children, cascade);
  }

  /** Works from the last dimension to the first, keeping the bytes of a layer for each size of slice. */
  static estimate(size: IndexSize, { stride, cascaded }: LayerPlan): ByteEstimate {
    const { points, dimensions } = size;
    const top = shiftFor(points);
    const own = LAYER_OVERHEAD + 4 * points;
    let bytes: number[] = new Array(top + 1).fill(own + BlockOrder.estimate(size, SUMMARIZED));
    for (let dimension = dimensions - 2; dimension >= 0; dimension--) {
      const next = bytes;
      const below = (shift: number): number =>
        cascaded && dimension === dimensions - 2 && shift > LEAF_SHIFT
          ? Cascade.estimate(size, shift) + (LAYER_OVERHEAD * shift) / 2
          : childShifts(shift, stride).reduce((sum, childShift) => sum + next[childShift], 0);
      bytes = next.map((_, shift) => own + BlockOrder.estimate(size, PLAIN) + below(shift));
    }
    const kept = bytes[top] - 4 * points;
    return { kept, peak: kept + points * (SORT_SCRATCH + 12 * dimensions) };
  }

  get bytes(): number {
    return this.children.reduce((bytes, child) => bytes + child.bytes, this.order.bytes + (this.cascade?.bytes ?? 0));
  }

  /** Covers the slice that starts at `start`, whose points are within the box in all earlier dimensions. */
  search(search: Search, start: number): void {
    const { order, dimension } = this;
    const { meter } = search;
    const end = sliceEnd(order, start, this.shift);
    const values = order.points.coordinates[dimension];
    const min = search.min[dimension];
    const max = search.max[dimension];
    const from = min === -Infinity ? start : seek(values, order.slots, start, end, min, 0, meter);
    const to = max === Infinity ? end : seek(values, order.slots, from, end, max, order.length, meter);
    meter.nodesVisited++;
    if (from === to) return;

    if (dimension === search.min.length - 1) search.inside(order, from, to);
    else if (this.cascade !== undefined) this.cascade.search(search, start, from, to);
    else this.cover(search, from, to, to === end ? start + (1 << this.shift) : to);
  }

  remove(slot: number, start: number): void {
    const { order } = this;
    const values = order.points.coordinates[this.dimension];
    const end = sliceEnd(order, start, this.shift);
    const position = order.slots === undefined ? slot : seek(values, order.slots, start, end, values[slot], slot);
    order.remove(position);
    this.cascade?.remove(slot, position, start, end);
    for (const child of this.children) child.remove(slot, (position >>> child.shift) << child.shift);
  }

  pack(): LayerState {
    const children = this.children.map((child) => child.pack());
    return { order: this.order.pack(), shift: this.shift, children, cascade: this.cascade?.pack() };
  }

  /** Cuts [from, to) into the largest nodes that end by `limit`, and a part leaf on either side. */
  private cover(search: Search, from: number, to: number, limit: number): void {
    const laterDimensions = EVERY_DIMENSION & -dimensionBit(this.dimension + 1);
    for (let at = from; at < to && !search.done; ) {
      const child = this.largestNode(at, limit);
      const next = child === undefined ? Math.min((at | ((1 << LEAF_SHIFT) - 1)) + 1, to) : at + (1 << child.shift);
      if (child === undefined) search.crossing(this.order, at, next, laterDimensions);
      else child.search(search, at);
      at = next;
    }
  }

  private largestNode(start: number, limit: number): Layer | undefined {
    for (const child of this.children) {
      const size = 1 << child.shift;
      if ((start & (size - 1)) === 0 && start + size <= limit) return child;
    }
    return undefined;
  }
}

/** The structure around a root layer. */
export class LayerTree implements Structure {
  readonly divisible = true;
  readonly points: PointStore;

  constructor(protected readonly root: Layer) {
    this.points = root.order.points;
  }

  get bytes(): number {
    return this.root.bytes;
  }

  search(search: Search): void {
    this.root.search(search, 0);
  }

  remove(slot: number): void {
    this.root.remove(slot, 0);
  }

  pack(): unknown {
    return this.root.pack();
  }
}
