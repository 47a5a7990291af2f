/** Decides what background work a dataset needs, starts it, and slows writes down when it falls behind. */
import { pace } from '../pace.js';
import { buildsInPlace, bytesToBuild, type Order } from '../segments/builder.js';
import type { Holding } from '../segments/holding.js';
import { BUFFER_ROWS, CONGESTED, chooseMerge, EFFORT } from '../segments/policy.js';
import type { Segments } from '../segments/segments.js';
import type { State } from '../state.js';
import type { Steps } from '../view.js';
import { Backoff } from './backoff.js';
import { compact, compactionDue, compactWithoutIndex, needsIndexMemory } from './compact.js';
import { merge, mergeNow } from './merge.js';

/** Writes have paused once none has come for this long. */
const IDLE_MILLIS = 250;
/** Fewer rows than this are scanned sooner than one more segment is searched. */
const LEAST_SEGMENT = 64;
/** Indexing a row takes about as long as scanning it this many times. */
const SCANS_A_BUILD = 64;
/** One may be large, and take long; the other keeps up with the writes. */
const MERGES = 2;

type Kind = 'flush' | 'merge' | 'compaction' | 'purge' | 'warm-up';

interface Job {
  readonly kind: Kind;
  readonly abort: AbortController;
  /** Never rejects: it resolves to the error, if there is one to report. */
  readonly ended: Promise<unknown>;
}

export class Upkeep {
  private readonly state: State;
  private readonly jobs = new Set<Job>();
  private readonly backoffs = new Map<Kind, Backoff>();
  /** While merges back off, smaller ones than this may still be tried. */
  private mergeCeiling = 0;
  private rebuilds = 0;
  /** True while a compaction needs the memory that the index had. */
  private withoutIndex = false;
  private idle = true;
  private lately = false;
  private scheduled = false;
  /** Rows of the buffer that queries have scanned since it was last flushed. */
  private scanned = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(state: State) {
    this.state = state;
  }

  get congested(): boolean {
    const { segments } = this.state.contents;
    if (!segments) return false;
    return segments.bufferLength >= CONGESTED.bufferRows || segments.holdings.length >= CONGESTED.segments;
  }

  written(): void {
    this.idle = false;
    this.lately = true;
    this.timer ??= setTimeout(() => this.checkIdle(), IDLE_MILLIS).unref();
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      this.review();
    });
  }

  /** So many queries are about to scan the buffer. Once scans have cost as much as a segment would, it becomes one. */
  querying(queries: number): void {
    const { segments } = this.state.contents;
    if (!segments || segments.bufferLength < LEAST_SEGMENT) return;
    const rows = segments.bufferLength;
    this.scanned += queries * rows;
    if (this.scanned < SCANS_A_BUILD * rows) return;
    this.scanned = 0;
    const sources = this.joining(segments, rows);
    const order = this.orderOf(rows + sizeOf(sources));
    if (this.withoutIndex || !buildsInPlace(order) || bytesToBuild(order) > this.state.host.available()) return;
    this.abort('flush');
    mergeNow(this.state, segments, sources);
  }

  /** The index or all the contents were replaced, so what was being done for them is of no use. */
  restart(): void {
    for (const { abort } of this.jobs) abort.abort();
    for (const backoff of this.backoffs.values()) backoff.reset();
    this.backoffs.clear();
  }

  /** Row numbers stay as they are until the function that this returns is called. */
  holdRows(): () => void {
    this.rebuilds++;
    this.abort('compaction');
    return (): void => {
      this.rebuilds--;
      this.written();
    };
  }

  /** Waits until a write may add to the index. Throws if the buffer is full and cannot be emptied. */
  async relieve(): Promise<void> {
    while (this.congested) {
      this.state.signal.throwIfAborted();
      const full = (this.state.contents.segments?.bufferLength ?? 0) >= CONGESTED.bufferRows;
      if (full) this.backoffs.get('flush')?.reset();
      this.review();
      const awaited = this.running(full ? 'flush' : 'merge');
      if (awaited.length === 0) return;
      const error = await Promise.race(awaited.map(({ ended }) => ended));
      if (error && full) throw error;
    }
  }

  /** Waits until no rows are hidden. A merge that replaces their segment may end that wait early, but is not waited for. */
  async purged(): Promise<void> {
    this.review();
    while (this.state.contents.segments?.masked && this.running('purge').length > 0) {
      await Promise.race([...this.jobs].map(({ ended }) => ended));
    }
  }

  /** Does at once what would be done when writes pause. */
  async settled(): Promise<void> {
    do {
      this.idle = true;
      this.review();
      await Promise.all([...this.jobs].map(({ ended }) => ended));
    } while (this.jobs.size > 0 || !this.idle);
  }

  close(): void {
    clearTimeout(this.timer);
    this.restart();
  }

  private checkIdle(): void {
    this.idle = !this.lately;
    this.lately = false;
    if (this.idle) {
      this.timer = undefined;
      this.review();
    } else this.timer?.refresh();
  }

  private running(kind: Kind): Job[] {
    return [...this.jobs].filter((job) => job.kind === kind && !job.abort.signal.aborted);
  }

  private abort(kind: Kind): void {
    for (const { abort } of this.running(kind)) abort.abort();
  }

  private mayStart(kind: Kind): boolean {
    return !this.backoffs.get(kind)?.waiting && this.running(kind).length === 0;
  }

  private review(): void {
    const { state } = this;
    const { contents } = state;
    if (state.signal.aborted) return;
    if (this.rebuilds === 0 && compactionDue(contents, this.idle) && this.mayStart('compaction')) this.compact();
    const { segments } = contents;
    if (!segments || this.withoutIndex) return;
    if (this.idle && this.jobs.size === 0) this.consolidate(segments);
    if (segments.bufferLength >= BUFFER_ROWS && this.mayStart('flush')) this.flush(segments);
    if (segments.holdings.length > 0 && this.running('merge').length < MERGES) {
      const sources = chooseMerge(segments.holdings, 0, EFFORT.busy, this.largestMerge());
      if (sources.length > 0) this.startMerge(segments, sources);
    }
    if (segments.masked && this.mayStart('purge')) this.start('purge', (signal) => this.purge(segments, signal));
    const cold = segments.holdings.find(({ wantsWarmUp }) => wantsWarmUp);
    if (cold && this.mayStart('warm-up')) this.start('warm-up', (signal) => this.tend(segments, cold.warmUp(), signal));
  }

  /** The index is given up only after a refusal that a wait did not cure. */
  private compact(): void {
    const { state } = this;
    const withoutIndex = this.backoffs.has('compaction') && this.jobs.size === 0 && needsIndexMemory(state);
    this.withoutIndex ||= withoutIndex;
    this.start('compaction', async (signal) => {
      try {
        await (withoutIndex ? compactWithoutIndex(state, signal) : compact(state, signal, () => this.abort('merge')));
        this.restart();
      } finally {
        if (withoutIndex) this.withoutIndex = false;
      }
    });
  }

  /** A compaction or rebuild under way will soon replace the large segments anyway. */
  private largestMerge(): number {
    const doomed = this.rebuilds > 0 || this.running('compaction').length > 0;
    const ceiling = this.backoffs.get('merge')?.waiting ? this.mergeCeiling : Number.POSITIVE_INFINITY;
    return doomed ? Math.min(ceiling, this.state.contents.count / 4) : ceiling;
  }

  /** The buffer becomes a segment, or as much of it as memory allows. */
  private flush(segments: Segments): void {
    const { host } = this.state;
    let rows = segments.bufferLength;
    while (rows > BUFFER_ROWS && bytesToBuild(this.orderOf(rows)) > host.available()) rows = Math.ceil(rows / 2);
    const sources = this.joining(segments, rows);
    this.scanned = 0;
    this.start('flush', (signal) => merge(this.state, segments, sources, rows, signal));
  }

  /** The smallest segments join the rows of a flush, if that is quick. */
  private joining({ holdings }: Segments, rows: number): Holding[] {
    const small = chooseMerge(holdings, rows, EFFORT.busy, 4 * BUFFER_ROWS);
    return buildsInPlace(this.orderOf(rows + sizeOf(small))) ? small : [];
  }

  private orderOf(points: number): Order {
    const { schema, contents } = this.state;
    return { schema, columns: contents.columnsOf(schema), points };
  }

  /** The buffer goes first, on its own, so that no long merge keeps it from being flushed should writes resume. */
  private consolidate(segments: Segments): void {
    if (segments.bufferLength >= LEAST_SEGMENT && this.mayStart('flush')) {
      this.flush(segments);
      return;
    }
    const sources = chooseMerge(segments.holdings, 0, EFFORT.idle, this.largestMerge());
    if (sources.length > 0) this.startMerge(segments, sources);
  }

  private startMerge(segments: Segments, sources: readonly Holding[]): void {
    const size = sizeOf(sources);
    this.start('merge', async (signal) => {
      try {
        await merge(this.state, segments, sources, 0, signal);
      } catch (error) {
        if (!signal.aborted) this.mergeCeiling = size / 2;
        throw error;
      }
    });
  }

  private async purge(segments: Segments, signal: AbortSignal): Promise<void> {
    for (const holding of segments.holdings)
      if (holding.hidden.size > 0) await this.tend(segments, holding.purge(), signal);
  }

  /** Runs steps that change a segment where it stands. */
  private async tend(segments: Segments, steps: Steps<void>, signal: AbortSignal): Promise<void> {
    try {
      await pace(steps, () => signal.throwIfAborted());
    } finally {
      segments.changed();
      this.state.resized();
    }
  }

  private start(kind: Kind, work: (signal: AbortSignal) => Promise<void>): void {
    const abort = new AbortController();
    const succeeded = (): undefined => {
      if (!this.backoffs.get(kind)?.waiting) this.backoffs.delete(kind);
      return undefined;
    };
    const failed = (error: unknown): unknown => {
      if (abort.signal.aborted) return undefined;
      const backoff = this.backoffs.get(kind) ?? new Backoff(() => this.review());
      this.backoffs.set(kind, backoff);
      backoff.fail();
      this.state.host.warn(error, kind);
      return error;
    };
    const ended = work(abort.signal)
      .then(succeeded, failed)
      .finally(() => {
        this.jobs.delete(job);
        this.review();
      });
    const job = { kind, abort, ended };
    this.jobs.add(job);
  }
}

function sizeOf(holdings: readonly Holding[]): number {
  return holdings.reduce((sum, { size }) => sum + size, 0);
}
