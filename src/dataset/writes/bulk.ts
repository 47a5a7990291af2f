/** A large or replacing upload. It becomes segments of its own, and the points that it replaces are deleted. */

import { isDeepStrictEqual } from 'node:util';
import { identity } from '../../index/arrays.js';
import { fieldPositions, keyPosition } from '../fields.js';
import type { Reservations } from '../reservations.js';
import type { Schema } from '../schema.js';
import { buildSegments } from '../segments/build-memory.js';
import type { KeyColumn } from '../segments/key-table.js';
import { planLayout } from '../segments/layout.js';
import { RawSegment } from '../segments/raw-segment.js';
import { liveSlots } from '../segments/segment.js';
import { SegmentState } from '../segments/segment-state.js';
import type { DatasetState } from '../state.js';
import { inPieces, runSliced, STEP_VALUES, type Steps } from '../steps.js';
import type { HeadStart } from '../table.js';
import type { PointsWrite } from '../write.js';
import { STEP_LOOKUPS } from './keys.js';
import { Removal } from './removal.js';
import type { Delta, Outcome, Staged } from './staged.js';
import { type KeyedUpload, keyUpload } from './upload.js';
import { UploadWarnings } from './warnings.js';

export async function stageUpload(
  dataset: DatasetState,
  schema: Schema,
  write: PointsWrite,
  reservations: Reservations,
): Promise<Staged> {
  const { host, signal, loading, generation } = dataset;
  const { kind } = write;
  const warnings = new UploadWarnings(schema, write);
  const upload = await runSliced(keyUpload(dataset, schema, write, warnings, reservations), signal);
  const { length, sources, keys, skipped } = upload;
  reservations.keep(dataset.reserve(12 * length));
  const replaced = new Removal();
  const known = kind !== 'replace' && dataset.segments.length > 0;
  const sequence = await runSliced(place(dataset, schema, upload, known ? replaced : undefined, warnings), signal);
  if (write.portion) await runSliced(renumber(sequence, dataset.nextSequence, write.portion.sequence), signal);

  const raw = new SegmentState(
    new RawSegment({ length, columns: sources, sequence, keyField: keyPosition(schema), keys }),
  );
  let added = [raw];
  if (!loading) {
    const slices = [{ segment: raw.segment, slots: await runSliced(liveSlots(raw), signal) }];
    const headStart = fittingHeadStart(write.table.headStart, schema, upload);
    const segments = await buildSegments(
      { schema, host, signal, reservations, indexed: true, overdraws: false, lanes: host.threads, headStart },
      slices,
    );
    added = segments.map((segment) => new SegmentState(segment, generation));
  }
  return {
    commit(): Outcome {
      const inserted = length - replaced.count;
      replaced.commit();
      dataset.replace(kind === 'replace' ? dataset.segments : [], added);
      dataset.schema = schema;
      dataset.nextKey = upload.nextKey;
      dataset.nextSequence += inserted;
      return {
        inserted,
        updated: replaced.count,
        deleted: 0,
        skipped,
        warnings: length > 0 ? warnings.list(sources) : [],
        delta: (): Delta => ({
          removed: replaced.slices(),
          added: [{ segment: raw.segment, slots: identity(length) }],
        }),
      };
    },
  };
}

/** It rests on a guess at the dimensions and the structure, and on no key being repeated. */
function fittingHeadStart(
  headStart: HeadStart | undefined,
  schema: Schema,
  { sources, length }: KeyedUpload,
): HeadStart | undefined {
  if (!headStart) return undefined;
  const columns = schema.dimensions.map((name) => sources[fieldPositions(schema.fields).get(name) as number]);
  const fits =
    columns.length === headStart.columns.length &&
    columns.every((column, dimension) => column === headStart.columns[dimension]) &&
    isDeepStrictEqual(planLayout(schema, length, columns.length), headStart.plan);
  if (!fits) headStart.abandon();
  return fits ? headStart : undefined;
}

/** Puts the numbers that are given in the place of those from `first` on. */
function renumber(sequence: Float64Array, first: number, given: Float64Array): Steps<void> {
  return inPieces(sequence.length, 4 * STEP_VALUES, (from, to) => {
    for (let i = from; i < to; i++) if (sequence[i] >= first) sequence[i] = given[sequence[i] - first];
  });
}

/** Each point's sequence number. With `replaced`, one whose key is known takes that of the stored point. */
function* place(
  dataset: DatasetState,
  schema: Schema,
  { length, sources, stored: located }: KeyedUpload,
  replaced: Removal | undefined,
  warnings: UploadWarnings,
): Steps<Float64Array> {
  const keys = sources[keyPosition(schema)] as KeyColumn;
  const sequence = new Float64Array(length);
  let next = dataset.nextSequence;
  yield* inPieces(length, replaced ? STEP_LOOKUPS : 4 * STEP_VALUES, (from, to) => {
    for (let point = from; point < to; point++) {
      const stored = replaced && (located ? located.get(point) : dataset.find(keys, point));
      sequence[point] = stored ? stored.state.segment.sequenceAt(stored.slot) : next++;
      if (!stored) continue;
      replaced.add(stored);
      warnings.replace(sources, keys, point, stored);
    }
  });
  return sequence;
}
