/**
 * Makes new segments of the live points of some old ones, which go on serving and taking deletes meanwhile.
 * Flushes, merges and rebuilds are all this.
 */
import { Reservations } from '../reservations.js';
import type { Schema } from '../schema.js';
import { buildSegments } from '../segments/build-memory.js';
import type { EncodedSegment } from '../segments/encoded-segment.js';
import type { Slice } from '../segments/gather.js';
import { liveSlots, type SegmentView } from '../segments/segment.js';
import { SegmentState } from '../segments/segment-state.js';
import type { DatasetState } from '../state.js';
import { runSliced, type Steps } from '../steps.js';

/** Deletes that are brought over between pauses. */
const STEP_DELETES = 32;

export interface RewriteOptions {
  readonly indexed: boolean;
  /** See `BudgetedRequest`. */
  readonly overdraws: boolean;
}

export class Rewrite {
  made: readonly SegmentState[] = [];
  private readonly reservations = new Reservations();
  /** Each source as the new segments have it so far. */
  private readonly copied: SegmentView[];
  /** What the reservations cover of the new segments and of the deletions in `copied`. */
  private reservedBytes = 0;

  /** It takes the sources from any rewrite that has them, which must then be aborted. */
  constructor(
    private readonly dataset: DatasetState,
    private readonly sources: readonly SegmentState[],
  ) {
    if (dataset.open && sources.includes(dataset.open.state)) dataset.sealBuffer();
    for (const source of sources) {
      source.claimant = this;
      dataset.claimed.add(source);
    }
    this.copied = sources.map((source) => source.freeze());
  }

  async build(schema: Schema, options: RewriteOptions, signal: AbortSignal): Promise<void> {
    const { host, generation } = this.dataset;
    const slices: Slice[] = [];
    for (const view of this.copied)
      slices.push({ segment: view.segment, slots: await runSliced(liveSlots(view), signal) });
    const segments = await buildSegments({ ...options, schema, host, signal, reservations: this.reservations }, slices);
    this.made = segments.map((segment) => new SegmentState(segment, options.indexed ? generation : -1));
    this.reservedBytes = this.madeBytes();
    this.reserveGrowth();
  }

  /** Deletes from the new segments what the sources have lost, until it ends on a pass that finds nothing. */
  *catchUp(): Steps<void> {
    for (let deletes = 0, isBehind = true; isBehind; ) {
      isBehind = false;
      for (const [i, source] of this.sources.entries()) {
        const known = this.copied[i].deletions;
        this.copied[i] = source.freeze();
        const { segment, deletions } = this.copied[i];
        if (!deletions || deletions === known) continue;
        isBehind = true;
        for (
          let slot = deletions.next(0, segment.length, known);
          slot >= 0;
          slot = deletions.next(slot + 1, segment.length, known)
        ) {
          this.delete(segment.sequenceAt(slot));
          if (++deletes % STEP_DELETES !== 0) continue;
          this.reserveGrowth();
          yield;
        }
        this.reserveGrowth();
      }
    }
  }

  /** Catches up and, without a further pause, puts the new segments in the place of the sources. */
  *install(): Steps<void> {
    yield* this.catchUp();
    this.dataset.replace(this.sources, this.made);
    this.release();
  }

  /** Must be called, however it went. */
  end(): void {
    this.release();
    this.reservations.release();
    this.dataset.resized();
  }

  private madeBytes(): number {
    return this.made.reduce(
      (total, { segment: { bytes }, deletions }) => total + bytes.points + bytes.index + (deletions?.bytes ?? 0),
      0,
    );
  }

  /**
   * A structure grows when it first removes points, by an amount that only it knows. And once a write has copied a source's
   * deletions, only this holds the old ones.
   */
  private reserveGrowth(): void {
    const frozen = this.copied.reduce((total, { deletions }) => total + (deletions?.bytes ?? 0), 0);
    const growth = this.madeBytes() + frozen - this.reservedBytes;
    if (growth <= 0) return;
    try {
      this.reservations.keep(this.dataset.host.overdraw(growth, 'Merging segments'));
      this.reservedBytes += growth;
    } catch {
      // The memory is taken already, and a rebuild that has been logged may not fail.
    }
  }

  private release(): void {
    for (const source of this.sources.filter(({ claimant }) => claimant === this)) {
      source.claimant = undefined;
      this.dataset.claimed.delete(source);
    }
  }

  private delete(sequence: number): void {
    for (const state of this.made) {
      const slot = (state.segment as EncodedSegment).findSequence(sequence);
      if (slot >= 0) state.delete(slot);
    }
  }
}

/** A rewrite under the present settings, from start to end. */
export async function merge(
  dataset: DatasetState,
  sources: readonly SegmentState[],
  options: RewriteOptions,
  signal: AbortSignal,
): Promise<void> {
  const rewrite = new Rewrite(dataset, sources);
  try {
    await rewrite.build(dataset.schema, options, signal);
    await runSliced(rewrite.catchUp(), signal);
    await dataset.locations.run(() => {
      signal.throwIfAborted();
      return runSliced(rewrite.install(), signal);
    });
  } finally {
    rewrite.end();
  }
}
