/** What the parts of one dataset share: its schema, its segments and its version. */
import { Lock } from '../lock.js';
import { quote } from '../problem.js';
import type { Host, Reservation } from './contract.js';
import { keyPosition } from './fields.js';
import type { Description, Schema } from './schema.js';
import { hashKey, type KeyColumn } from './segments/key-table.js';
import type { Segment } from './segments/segment.js';
import { SegmentState } from './segments/segment-state.js';
import { WriteBuffer } from './segments/write-buffer.js';
import { freeze, type View } from './view.js';

/** Where a live point is. */
export interface Location {
  readonly state: SegmentState;
  readonly slot: number;
}

export class DatasetState {
  nextSequence = 1;
  nextKey = 1;
  /** Rises with each change of the index settings. A segment of an earlier generation is right, but due a rebuild. */
  generation = 0;
  /** The largest first. None is empty between writes. */
  segments: readonly SegmentState[] = [];
  /** The buffer that small writes go to, and its place among the segments. */
  open: { readonly buffer: WriteBuffer; readonly state: SegmentState } | undefined = undefined;
  /** Held by a large write from when it looks points up until it is applied, and by a merge while it moves them. */
  readonly locations = new Lock();
  /** Those that a rewrite is reading. One that has lost all its points is held all the same. */
  readonly claimed = new Set<SegmentState>();
  onEarned: (() => void) | undefined = undefined;
  /** Of its reservations. */
  private readonly purpose: string;
  private readonly closing = new AbortController();
  /** The views that long reads are using, with the number of those. */
  private readonly pinned = new Map<View, number>();
  private current: View | undefined = undefined;

  /** While `loading`, writes come from the log: none is refused for memory, and indexing is put off. */
  constructor(
    readonly name: string,
    readonly host: Host,
    public schema: Schema,
    public version: number,
    public loading: boolean,
  ) {
    this.purpose = `Storing more points in ${quote(name)}`;
  }

  /** Aborted once the dataset is closed. */
  get signal(): AbortSignal {
    return this.closing.signal;
  }

  get count(): number {
    return this.sum((state) => state.count);
  }

  /** Segments that only a long read or a rewrite still holds count too. */
  get bytes(): Description['bytes'] {
    const bytes = { points: this.sum(({ deletions }) => deletions?.bytes ?? 0), index: 0 };
    for (const segment of this.held()) {
      const { points, index } = segment.bytes;
      bytes.points += points;
      bytes.index += index;
    }
    return bytes;
  }

  /** What the live points take as tables. */
  get storedBytes(): number {
    return this.sum(({ segment, count }) => (segment.tableBytes * count) / segment.length);
  }

  sum(figureOf: (state: SegmentState) => number): number {
    let total = 0;
    for (const state of this.segments) total += figureOf(state);
    return total;
  }

  reserve(bytes: number): Reservation {
    return this.loading ? this.host.overdraw(bytes, this.purpose) : this.host.reserve(bytes, this.purpose);
  }

  view(): View {
    const { schema, version, onEarned } = this;
    this.current ??= {
      schema,
      version,
      count: this.count,
      segments: this.segments.map(({ segment, deletions }) => ({ segment, deletions })),
      onEarned,
    };
    return this.current;
  }

  /** Keeps the present view as it is, and its memory on the books, until the function that this returns is called. */
  pin(view: View): () => void {
    let isPinned = true;
    freeze(view);
    this.pinned.set(view, (this.pinned.get(view) ?? 0) + 1);
    return (): void => {
      if (!isPinned) return;
      isPinned = false;
      const readers = (this.pinned.get(view) as number) - 1;
      if (readers > 0) this.pinned.set(view, readers);
      else this.pinned.delete(view);
      if (view !== this.current) this.resized();
    };
  }

  /** The live point with the key `probe[at]`. */
  find(probe: KeyColumn, at: number): Location | undefined {
    const hash = hashKey(probe, at);
    for (const state of this.segments) {
      const slot = state.segment.find(probe, at, hash);
      if (slot >= 0 && !state.deletions?.has(slot)) return { state, slot };
    }
    return undefined;
  }

  openBuffer(): NonNullable<DatasetState['open']> {
    if (this.open) return this.open;
    const buffer = new WriteBuffer(keyPosition(this.schema));
    this.open = { buffer, state: new SegmentState(buffer.segment()) };
    this.segments = [...this.segments, this.open.state];
    return this.open;
  }

  /** Leaves the buffer's points as a segment that takes no more. */
  sealBuffer(): void {
    this.open = undefined;
  }

  /** Puts segments in the place of others, and lets go of those that are empty. */
  replace(sources: readonly SegmentState[], added: readonly SegmentState[]): void {
    const kept = [...this.segments.filter((state) => !sources.includes(state)), ...added];
    this.segments = kept.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
    if (this.open && !this.segments.includes(this.open.state)) this.sealBuffer();
    this.current = undefined;
  }

  /** A write was applied. */
  advance(): void {
    this.version++;
    this.current = undefined;
    if (this.segments.some(({ count }) => count === 0)) this.replace([], []);
  }

  /** `bytes` changed outside a write. */
  resized(): void {
    if (!this.signal.aborted) this.host.resized();
  }

  close(reason: Error): void {
    this.closing.abort(reason);
  }

  /** A pinned view's buffer is left out: it is small, and shares its arrays with later ones. */
  private held(): Iterable<Segment> {
    const segments = this.segments.map(({ segment }) => segment);
    if (this.pinned.size + this.claimed.size === 0) return segments;
    const held = new Set(segments);
    for (const { segment } of this.claimed) held.add(segment);
    for (const view of this.pinned.keys())
      for (const { segment } of view.segments) if (segment.secondary) held.add(segment);
    return held;
  }
}
