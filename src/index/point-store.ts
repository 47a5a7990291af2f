/** An index's own copy of its points: a column a coordinate and a measure, addressed by slot. */
import { bitAt, bitWords, flipBit, gather, identity, resized } from './arrays.js';
import { RowLookup } from './row-lookup.js';
import type { IndexSize, Points } from './types.js';

export interface PointStoreState {
  readonly coordinates: Float64Array[];
  readonly measures: Float64Array[];
  readonly rows: Uint32Array | undefined;
  readonly removed: Uint32Array | undefined;
  readonly free: number[];
  readonly length: number;
  readonly size: number;
  readonly ascending: boolean;
  /** The table of a lookup that has every live slot. */
  readonly lookup: Uint32Array | undefined;
}

const GROWTH = 1.5;
const MIN_CAPACITY = 8;
/** How much longer than its points the arrays of an index with headroom are. */
export const HEADROOM = 1.25;
/** The slots that a warm-up handles in a step. */
const STEP = 4096;

export class PointStore {
  /** `add` may replace the columns, and `rows`, by longer ones. */
  readonly coordinates: Float64Array[];
  readonly measures: Float64Array[];
  /** The row of each slot; undefined while every slot is its own row. */
  rows: Uint32Array | undefined;
  /** Slots ever used, removed ones included. */
  length: number;
  /** Live points. */
  size: number;
  /** A bit a slot, from the first removal on. */
  private removed: Uint32Array | undefined;
  private readonly free: number[];
  /** While rows rise with slots, a binary search finds them and no lookup is needed. */
  private ascending: boolean;
  /** Built on first need, so that an index which is never written to does not pay for it. */
  private lookup: RowLookup | undefined;
  /** The lookup has the live slots below this one. */
  private known: number;

  constructor(state: PointStoreState) {
    this.coordinates = state.coordinates;
    this.measures = state.measures;
    this.rows = state.rows;
    this.length = state.length;
    this.size = state.size;
    this.removed = state.removed;
    this.free = state.free;
    this.ascending = state.ascending;
    this.lookup = state.lookup && new RowLookup(state.rows as Uint32Array, state.lookup);
    this.known = state.lookup ? state.length : 0;
  }

  /**
   * Copies points. Slot i takes point `order[i]`, or point i without an order. The store takes `order` over as its
   * rows, so the caller must not keep it. `arranged` are the coordinates, if the caller has them in that order.
   */
  static from(points: Points, order?: Uint32Array, arranged?: Float64Array[]): PointStore {
    const copy = (column: Float64Array): Float64Array => (order ? gather(column, order) : column.slice());
    const coordinates = arranged ?? points.coordinates.map(copy);
    const measures = (points.measures ?? []).map((m) => coordinates[points.coordinates.indexOf(m)] ?? copy(m));
    const length = coordinates[0].length;
    const labels = points.rows;
    if (order && labels) for (let i = 0; i < length; i++) order[i] = labels[order[i]];
    const rows = order ?? (labels && labels[length - 1] !== length - 1 ? labels.slice() : undefined);
    const ascending = order === undefined;
    return new PointStore({
      coordinates,
      measures,
      rows,
      removed: undefined,
      free: [],
      length,
      size: length,
      ascending,
      lookup: undefined,
    });
  }

  /** An upper bound on `bytes`, removals included. A dynamic store also has room to grow. */
  static estimate({ points, dimensions, measures }: IndexSize, dynamic: boolean): number {
    const slots = dynamic ? PointStore.grownCapacity(points) : points;
    const perSlot = 8 * (dimensions + measures) + 4 + (dynamic ? 8 : 0);
    return slots * perSlot + 4 * bitWords(slots) + RowLookup.bytesFor(slots);
  }

  static grownCapacity(capacity: number): number {
    return Math.max(MIN_CAPACITY, Math.ceil(capacity * GROWTH));
  }

  get capacity(): number {
    return this.coordinates[0].length;
  }

  get cramped(): boolean {
    return this.free.length === 0 && this.length === this.capacity;
  }

  get bytes(): number {
    let columns = this.coordinates.length;
    for (const measure of this.measures) if (!this.coordinates.includes(measure)) columns++;
    const bookkeeping = (this.removed?.byteLength ?? 0) + (this.lookup?.bytes ?? 0) + 8 * this.free.length;
    return 8 * columns * this.capacity + (this.rows?.byteLength ?? 0) + bookkeeping;
  }

  rowOf(slot: number): number {
    return this.rows === undefined ? slot : this.rows[slot];
  }

  isLive(slot: number): boolean {
    return this.removed === undefined || bitAt(this.removed, slot) === 0;
  }

  /** The slot of a live row, or -1. */
  slotOf(row: number): number {
    if (row >>> 0 !== row) return -1;
    const slot = this.ascending ? this.bisect(row) : this.lookupTo(this.length).find(row);
    return slot >= 0 && this.isLive(slot) ? slot : -1;
  }

  remove(slot: number): void {
    this.removed ??= new Uint32Array(bitWords(this.capacity));
    flipBit(this.removed, slot);
    if (slot < this.known) this.lookup?.delete(this.rowOf(slot));
    this.size--;
  }

  /** Lets `add` reuse a removed slot. Call it once no order refers to the slot or compares by its values. */
  release(slot: number): void {
    this.free.push(slot);
  }

  /** Stores a point whose row is not live, and returns its slot. Measures that are left out are missing. */
  add(row: number, coordinates: ArrayLike<number>, measures: ArrayLike<number> | undefined): number {
    if (this.cramped) this.grow(PointStore.grownCapacity(this.capacity));
    this.separateMeasures();
    const slot = this.free.pop() ?? this.length++;
    if (this.removed && !this.isLive(slot)) flipBit(this.removed, slot);
    for (let i = 0; i < this.coordinates.length; i++) this.coordinates[i][slot] = coordinates[i];
    for (let i = 0; i < this.measures.length; i++) this.measures[i][slot] = measures?.[i] ?? Number.NaN;
    this.rows ??= identity(this.capacity);
    this.rows[slot] = row;
    if (slot < this.length - 1 || (slot > 0 && row <= this.rows[slot - 1])) this.ascending = false;
    if (slot === this.known && this.lookup) this.known++;
    if (slot < this.known) this.lookup?.add(slot);
    this.size++;
    return slot;
  }

  /** Does now what the first inserts would begin with. */
  makeHeadroom(): void {
    this.grow(Math.ceil(this.length * HEADROOM));
    this.separateMeasures();
    this.lookupTo(this.length);
  }

  /** Makes each point's slot its row, and returns the rows that the slots had. No row may have been looked up yet. */
  renumber(): Uint32Array {
    const rows = this.rows ?? identity(this.length);
    this.rows = undefined;
    this.ascending = true;
    return rows;
  }

  /** See `Index.warmUp`. */
  warmUp(): Generator<void, void, void> | undefined {
    return this.ascending || this.length - this.known < STEP ? undefined : this.warm();
  }

  /** The live points, as input for another build. */
  livePoints(): Points {
    const slots = identity(this.length).filter((slot) => this.isLive(slot));
    const rows = slots.map((slot) => this.rowOf(slot)).sort();
    const order = rows.map((row) => this.slotOf(row));
    const pick = (column: Float64Array): Float64Array => gather(column, order);
    return { coordinates: this.coordinates.map(pick), measures: this.measures.map(pick), rows };
  }

  pack(): PointStoreState {
    const { coordinates, measures, rows, removed, free, length, size, ascending } = this;
    const lookup = this.known === length ? this.lookup?.table : undefined;
    return { coordinates, measures, rows, removed, free, length, size, ascending, lookup };
  }

  private bisect(row: number): number {
    const { rows, length } = this;
    if (rows === undefined) return row < length ? row : -1;
    let low = 0;
    for (let high = length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (rows[middle] < row) low = middle + 1;
      else high = middle;
    }
    return low < length && rows[low] === row ? low : -1;
  }

  private *warm(): Generator<void, void, void> {
    for (; this.known < this.length; yield) this.lookupTo(Math.min(this.known + STEP, this.length));
  }

  /** The lookup, once it has the live slots below `end`. */
  private lookupTo(end: number): RowLookup {
    this.rows ??= identity(this.capacity);
    this.lookup ??= new RowLookup(this.rows);
    for (; this.known < end; this.known++) if (this.isLive(this.known)) this.lookup.add(this.known);
    return this.lookup;
  }

  /** A measure may share a coordinate's column only until an insert gives the two values separately. */
  private separateMeasures(): void {
    for (let i = 0; i < this.measures.length; i++) {
      if (this.coordinates.includes(this.measures[i])) this.measures[i] = this.measures[i].slice();
    }
  }

  private grow(capacity: number): void {
    for (const columns of [this.coordinates, this.measures]) {
      for (let i = 0; i < columns.length; i++) columns[i] = resized(columns[i], capacity);
    }
    this.rows &&= resized(this.rows, capacity);
    this.removed &&= resized(this.removed, bitWords(capacity));
    this.lookup = undefined;
    this.known = 0;
  }
}
