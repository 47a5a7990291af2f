/**
 * Changes the index settings. The points are rewritten beside the segments that serve. Those written meanwhile are in
 * segments of the old settings, which answer rightly until maintenance has brought them up to date.
 */
import { DEFAULT_LIMITS } from '../../limits.js';
import { Rewrite } from '../maintenance/rewrite.js';
import { planWrite } from '../plan.js';
import type { Reservations } from '../reservations.js';
import type { IndexSettings, Schema } from '../schema.js';
import { bytesToIndex, reserveIndex } from '../segments/build-memory.js';
import { EncodedSegment } from '../segments/encoded-segment.js';
import type { DatasetState } from '../state.js';
import { runSliced, runToEnd } from '../steps.js';
import { NO_CHANGE, type Outcome, type Staged } from './staged.js';

const ANY_FIELDS = { ...DEFAULT_LIMITS, fields: Number.POSITIVE_INFINITY };

function plan({ schema }: DatasetState, settings: IndexSettings): Schema {
  return planWrite(schema, { kind: 'rebuild', settings }, ANY_FIELDS);
}

function adopt(dataset: DatasetState, settings: IndexSettings): void {
  dataset.schema = plan(dataset, settings);
  dataset.generation++;
}

/** No background work may be under way on the segments. */
export async function stageRebuild(
  dataset: DatasetState,
  settings: IndexSettings,
  reservations: Reservations,
): Promise<Staged> {
  const { host, count, signal } = dataset;
  const schema = plan(dataset, settings);
  if (dataset.loading) return stageWithoutIndex(dataset, settings);
  const { points, index } = dataset.bytes;
  const needed = bytesToIndex(schema, count);
  if (points + needed > host.available()) {
    // What would not fit beside the old index may fit in its place. Where that did not fit either, lighter is better.
    const isShort = dataset.segments.some(({ segment }) => segment instanceof EncodedSegment && !segment.index);
    if (!isShort || needed > bytesToIndex(dataset.schema, count)) {
      reserveIndex(host, schema, count, Math.max(points + needed - index, 0)).release();
    }
    return stageWithoutIndex(dataset, settings);
  }

  const rewrite = new Rewrite(dataset, dataset.segments);
  reservations.keep({ release: (): void => rewrite.end() });
  await rewrite.build(schema, { indexed: true, overdraws: false }, signal);
  await runSliced(rewrite.catchUp(), signal);
  return {
    approach: (): Promise<void> => runSliced(rewrite.catchUp()),
    commit(): Outcome {
      adopt(dataset, settings);
      for (const state of rewrite.made) state.generation = dataset.generation;
      runToEnd(rewrite.install());
      return NO_CHANGE;
    },
  };
}

/** Gives up the old index at once, and leaves the new one to maintenance. Zone maps answer in between. */
function stageWithoutIndex(dataset: DatasetState, settings: IndexSettings): Staged {
  return {
    commit(): Outcome {
      adopt(dataset, settings);
      for (const { segment } of dataset.segments) if (segment instanceof EncodedSegment) segment.dropIndex();
      return NO_CHANGE;
    },
  };
}
