/** Decides what background work a dataset needs, starts it, and slows writes down when it falls behind. */
import { bytesToBuild, bytesToIndex } from '../segments/build-memory.js';
import { RawSegment } from '../segments/raw-segment.js';
import type { SegmentState } from '../segments/segment-state.js';
import { BUFFER_POINTS } from '../segments/write-buffer.js';
import type { DatasetState } from '../state.js';
import { runSliced } from '../steps.js';
import { type JobKind, JobRunner } from './job-runner.js';
import { CONGESTED, chooseMerge, EFFORT, type Effort } from './merge-policy.js';
import { Pace } from './pace.js';
import { merge } from './rewrite.js';
import { buildSecondary, hashKeys, wantsKeyHashes } from './secondary.js';

/** Fewer points than this are scanned sooner than one more segment is searched. */
const LEAST_SEGMENT = 64;
/** A buffer this large is rid of its replaced points, however few it has. */
const WASTED_BYTES = 2 ** 14;
/** One may be large, and take long; the other keeps up with the writes. */
const MERGES = 2;
/** The share of a segment that must be deleted before its memory is won back at the price of overdrawing the budget. */
const RECLAIMED_SHARE = 1 / 8;
/** While loading, raw segments may come to this size however little memory is free. */
const LOADED_BYTES = 8 * 2 ** 20;

const WITHIN_BUDGET = { indexed: true, overdraws: false };

const isRaw = ({ segment }: SegmentState): boolean => segment instanceof RawSegment;

function countOf(segments: readonly SegmentState[]): number {
  return segments.reduce((total, { count }) => total + count, 0);
}

export class Maintenance {
  private readonly jobs: JobRunner;
  /** While merges back off, smaller ones than this may still be tried. */
  private mergeCeiling = 0;
  private readonly pace = new Pace(() => this.review());
  private scheduled = false;

  constructor(private readonly dataset: DatasetState) {
    this.jobs = new JobRunner(dataset.host, () => this.review());
    dataset.onEarned = (): void => this.schedule();
  }

  /** True if a write that adds points should call `relieve` first. */
  get congested(): boolean {
    const { segments, loading } = this.dataset;
    if (segments.length >= CONGESTED.segments) return true;
    return loading ? this.loadedTooMuch() : this.isPiled;
  }

  /** True while a structure still has deleted points. */
  get isLagging(): boolean {
    return this.dataset.segments.some(({ lagging }) => lagging);
  }

  written(points: number): void {
    const { dataset, pace } = this;
    pace.written(points);
    if (dataset.open?.buffer.isFull(pace.level === 'flooded')) dataset.sealBuffer();
    this.schedule();
  }

  /** The segments are about to be replaced, so what is being done for them is of no use. */
  restart(): void {
    this.jobs.abortAll();
  }

  /** Waits until a write may add points. Throws if raw segments have piled up and cannot be flushed. */
  async relieve(): Promise<void> {
    if (this.dataset.loading) await this.indexLoaded();
    while (this.congested) {
      this.dataset.signal.throwIfAborted();
      const { isPiled } = this;
      if (isPiled) this.jobs.hurry('flush');
      this.review();
      const awaited = this.jobs.running(isPiled ? 'flush' : 'merge');
      if (awaited.length === 0) return;
      const error = await Promise.race(awaited.map(({ ended }) => ended));
      if (error && isPiled) throw error;
    }
  }

  /** While loading, true once raw segments should be encoded before more come, or building them might not fit. */
  loadedTooMuch(): boolean {
    const bytes = this.dataset.sum((state) => (isRaw(state) ? state.segment.bytes.points : 0));
    return bytes > Math.max(LOADED_BYTES, this.dataset.host.available() / 4);
  }

  /** Builds what has been loaded, if it is at least so many points. Where its index would not fit, it goes without. */
  async indexLoaded(least = LEAST_SEGMENT): Promise<void> {
    const { dataset } = this;
    const { schema, host, signal } = dataset;
    const raw = dataset.segments.filter((state) => isRaw(state) && !state.claimant);
    if (countOf(raw) < least) return;
    await merge(
      dataset,
      raw,
      { indexed: bytesToIndex(schema, countOf(raw)) <= host.available(), overdraws: true },
      signal,
    );
  }

  /** Ends the loading, once all that fits has the index which the settings ask for. */
  async finishLoading(): Promise<void> {
    await this.indexLoaded();
    for (this.reindex(); this.jobs.running('reindex').length > 0; this.reindex())
      await this.jobs.running('reindex')[0].ended;
    this.dataset.loading = false;
    this.pace.pause();
    this.written(0);
  }

  /** Waits until no structure has deleted points. A merge that replaces one may end that wait, but is not waited for. */
  async purged(): Promise<void> {
    this.review();
    while (this.isLagging && this.jobs.running('purge').length > 0) {
      await Promise.race([...this.jobs.all].map(({ ended }) => ended));
    }
  }

  /** Does at once what would be done when writes pause. */
  async settled(): Promise<void> {
    do {
      this.pace.pause();
      this.review();
      await Promise.all([...this.jobs.all].map(({ ended }) => ended));
    } while (this.jobs.all.size > 0 || !this.idle);
  }

  close(): void {
    this.pace.pause();
    this.restart();
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      this.review();
    });
  }

  /** True if too many sealed buffers have no index yet. */
  private get isPiled(): boolean {
    const { segments, open } = this.dataset;
    let raw = open ? -1 : 0;
    for (const state of segments) if (isRaw(state)) raw++;
    return raw >= CONGESTED.raw;
  }

  private get idle(): boolean {
    return this.pace.level === 'idle';
  }

  /** That of the merges which run beside writes. A flood's would let segments of unlike sizes pile up without end. */
  private get effort(): Effort {
    const isRoomy = this.dataset.segments.length < (3 / 4) * CONGESTED.segments;
    return this.pace.level === 'flooded' && isRoomy ? EFFORT.flooded : EFFORT.busy;
  }

  private sealed(): SegmentState[] {
    return this.dataset.segments.filter((state) => state !== this.dataset.open?.state);
  }

  /** Those that no rewrite has. */
  private free(raw: boolean): SegmentState[] {
    return this.sealed().filter((state) => !state.claimant && isRaw(state) === raw);
  }

  private review(): void {
    const { dataset, jobs } = this;
    if (dataset.signal.aborted) return;
    const lagging = dataset.segments.find((state) => state.lagging);
    if (lagging && jobs.mayStart('purge'))
      jobs.start('purge', (signal) => runSliced(lagging.purge(), signal).finally(() => dataset.resized()));
    this.hashEarned();
    if (!dataset.loading) this.flush();
    if (jobs.running('merge').length < MERGES && (!dataset.loading || this.congested)) this.startMerge(this.effort);
    if (dataset.loading) return;
    this.reindex();
    if (this.idle && jobs.all.size === 0) this.startMerge(EFFORT.idle);
    if (this.idle && jobs.all.size === 0) this.reclaim();
    this.buildEarned();
  }

  private start(kind: JobKind, sources: readonly SegmentState[], options = WITHIN_BUDGET): void {
    this.jobs.start(kind, (signal) => merge(this.dataset, sources, options, signal));
  }

  /** Gives raw segments an index. The smallest others join them, so long as that is quick. */
  private flush(): void {
    const { dataset } = this;
    const { buffer, state } = dataset.open ?? {};
    const isWasteful = state?.deletions !== undefined && state.segment.bytes.points > WASTED_BYTES;
    if (this.idle && buffer && (buffer.length >= LEAST_SEGMENT || isWasteful)) dataset.sealBuffer();
    const raw = this.free(true);
    if (raw.length === 0 || !this.jobs.mayStart('flush')) return;
    const points = countOf(raw);
    const small = chooseMerge(
      this.free(false),
      points,
      this.effort,
      (sources) => points + countOf(sources) <= 4 * BUFFER_POINTS,
    );
    this.start('flush', [...small, ...raw]);
  }

  /** A merge can wait, so it leaves half of the free memory to what cannot. */
  private startMerge(effort: Effort): void {
    const { dataset, jobs } = this;
    const ceiling = jobs.isWaiting('merge') ? this.mergeCeiling : Infinity;
    const fits = (sources: readonly SegmentState[]): boolean =>
      countOf(sources) <= ceiling &&
      2 * bytesToBuild({ schema: dataset.schema, indexed: true }, sources) <= dataset.host.available();
    const sources = chooseMerge(this.free(false), 0, effort, fits);
    if (sources.length === 0) return;
    jobs.start('merge', (signal) =>
      merge(dataset, sources, WITHIN_BUDGET, signal).catch((error: unknown) => {
        if (!signal.aborted) this.mergeCeiling = countOf(sources) / 2;
        throw error;
      }),
    );
  }

  /** The way out of a full budget, where no merge fits and deleting would otherwise never free anything. */
  private reclaim(): void {
    const { schema, host, generation } = this.dataset;
    const source = this.free(false).findLast(({ segment, count }) => count <= (1 - RECLAIMED_SHARE) * segment.length);
    if (!source || !this.jobs.mayStart('reclaim') || this.jobs.isWaiting('merge')) return;
    const indexed = source.generation === generation || bytesToIndex(schema, source.count) <= host.available();
    this.start('reclaim', [source], { indexed, overdraws: true });
  }

  /** Brings a segment that has no index, or one of earlier settings, up to date once that fits. */
  private reindex(): void {
    const { schema, host, generation } = this.dataset;
    const stale = this.free(false).findLast((state) => state.generation !== generation);
    if (!stale || !this.jobs.mayStart('reindex')) return;
    if (stale.segment.bytes.points + bytesToIndex(schema, stale.count) <= host.available())
      this.start('reindex', [stale]);
    else this.jobs.putOff('reindex');
  }

  private hashEarned(): void {
    const { dataset, jobs } = this;
    const segment = dataset.segments.map(({ segment }) => segment).findLast(wantsKeyHashes);
    if (segment && jobs.mayStart('key table')) jobs.start('key table', (signal) => hashKeys(dataset, segment, signal));
  }

  private buildEarned(): void {
    const { dataset, jobs } = this;
    const segment = this.free(false).find((state) => state.segment.secondary?.wanted !== undefined)?.segment;
    const field = segment?.secondary?.wanted;
    if (!segment || field === undefined || !jobs.mayStart('secondary index')) return;
    jobs.start('secondary index', (signal) => buildSecondary(dataset, segment, field, signal));
  }
}
