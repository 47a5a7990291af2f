/** Turns a large upload into points that each have a key of their own, copying as little as it can. */

import { keyPosition } from '../fields.js';
import type { Reservations } from '../reservations.js';
import type { Schema } from '../schema.js';
import { gatherColumn } from '../segments/gather.js';
import { type KeyColumn, KeyTable, STEP_KEYS } from '../segments/key-table.js';
import { RawSegment } from '../segments/raw-segment.js';
import type { DatasetState } from '../state.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';
import { tableBytes } from '../table.js';
import { merges, type PointsWrite } from '../write.js';
import { assignKeys, firstKey, type Sources, sourcesOf, surveyKeys } from './keys.js';
import { type Merged, mergePoints } from './merge.js';
import type { UploadWarnings } from './warnings.js';

export interface KeyedUpload extends Partial<Pick<Merged, 'skipped' | 'stored'>> {
  readonly length: number;
  readonly sources: Sources;
  /** Undefined if it would have to be made anew. */
  readonly keys: KeyTable | undefined;
  /** The dataset's next key, once the upload is in. */
  readonly nextKey: number;
}

export function* keyUpload(
  dataset: DatasetState,
  schema: Schema,
  write: PointsWrite,
  warnings: UploadWarnings,
  reservations: Reservations,
): Steps<KeyedUpload> {
  const hold = (bytes: number): void => reservations.keep(dataset.reserve(bytes));
  const { table } = write;
  const keyField = keyPosition(schema);
  const sources = sourcesOf(schema, table);
  const { length } = table;

  const survey = { lacking: 0, highest: 0 };
  yield* inPieces(length, 4 * STEP_VALUES, (from, to) => surveyKeys(survey, schema.key, sources[keyField], from, to));
  const first = firstKey(schema, survey, dataset.nextKey);
  if (survey.lacking > 0) {
    const [field, given] = [schema.fields[keyField], sources[keyField]];
    hold(length * (field.type === 'string' ? 20 : 8) + (given && 'bytes' in given ? given.bytes.length : 0));
    sources[keyField] = yield* assignKeys(field, given, length, survey, first);
  }
  const nextKey = first + survey.lacking;
  if (merges(write))
    return { ...(yield* mergePoints(dataset, schema, write, sources, hold)), keys: undefined, nextKey };

  const column = sources[keyField] as KeyColumn;
  const keys = new KeyTable();
  const ascending = yield* keys.addAscending(column, length);
  hold(keys.bytesToAdd(length - ascending));
  yield* keys.makeRoom(column, length - ascending);
  let distinct = length;
  yield* inPieces(length - ascending, STEP_KEYS, (from, to) => {
    for (let point = ascending + from; point < ascending + to; point++) {
      if (keys.find(column, column, point) >= 0) {
        warnings.repeat(column, point);
        distinct--;
      }
      keys.add(column, point);
    }
  });
  if (distinct === length) return { length, sources, keys, nextKey };

  hold(tableBytes(table) + 21 * length);
  const segment = new RawSegment({ length, columns: [...sources], sequence: new Float64Array(0), keyField });
  const winners = {
    slices: [{ segment, slots: yield* lastOfEachKey(keys, column, length, distinct) }],
    length: distinct,
  };
  for (const [field, source] of sources.entries())
    if (source) sources[field] = yield* gatherColumn(winners, source, field);
  return { length: distinct, sources, keys: undefined, nextKey };
}

/** The last point with each key, in the order in which the keys first came. */
function* lastOfEachKey(keys: KeyTable, column: KeyColumn, length: number, distinct: number): Steps<Uint32Array> {
  const winners = new Uint32Array(distinct);
  const placed = new Uint8Array(length);
  let count = 0;
  yield* inPieces(length, STEP_KEYS, (from, to) => {
    for (let point = from; point < to; point++) {
      const last = keys.find(column, column, point);
      if (!placed[last]) winners[count++] = last;
      placed[last] = 1;
    }
  });
  return winners;
}
