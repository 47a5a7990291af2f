/** Turns a large upload into points that each have a key of their own, copying as little as it can. */
import { keyPosition } from '../contents.js';
import type { Holds } from '../holds.js';
import { inPieces } from '../pace.js';
import { gatherColumn, PIECE, toStored } from '../points/cells.js';
import { KEY_PIECE, type KeyColumn, Keys } from '../points/keys.js';
import type { Sources } from '../points/rows.js';
import type { Schema } from '../schema.js';
import type { State } from '../state.js';
import { type Table, tableBytes } from '../table.js';
import type { Steps, StoredColumn } from '../view.js';
import { assignKeys, firstKey, placeWarnings, repeatWarning, sourcesOf, surveyKeys } from './incoming.js';

export interface Batch {
  readonly length: number;
  readonly sources: Sources;
  /** The same, in the stored form; blank where the upload has no value. */
  readonly columns: readonly StoredColumn[];
  /** Over the batch's own points. */
  readonly keys: Keys;
  /** The dataset's next key, once the batch is in. */
  readonly nextKey: number;
  readonly warnings: readonly string[];
}

type Hold = (bytes: number) => void;

export function* readBatch(state: State, schema: Schema, table: Table, holds: Holds): Steps<Batch> {
  const hold: Hold = (bytes) => holds.keep(state.reserve(bytes));
  const keyField = keyPosition(schema);
  const sources = sourcesOf(schema, table);
  const warnings = table.length > 0 ? placeWarnings(schema, sources) : [];

  const survey = { lacking: 0, highest: 0 };
  yield* inPieces(table.length, PIECE, (from, to) => surveyKeys(survey, schema.key, sources[keyField], from, to));
  const first = firstKey(schema, survey, state.nextKey);
  if (survey.lacking > 0) {
    const [field, given] = [schema.fields[keyField], sources[keyField]];
    hold(table.length * (field.type === 'string' ? 20 : 8) + (given && 'bytes' in given ? given.bytes.length : 0));
    sources[keyField] = yield* assignKeys(field, given, table.length, survey, first);
  }

  const nextKey = first + survey.lacking;
  const columns = yield* storedColumns(schema, sources, table.length, hold);
  const keyColumn = columns[keyField] as KeyColumn;
  const { keys, repeats, firstRepeat } = yield* indexKeys(keyColumn, table.length, hold);
  if (repeats === 0) return { length: table.length, sources, columns, keys, nextKey, warnings };

  warnings.push(repeatWarning(keyColumn, firstRepeat, repeats));
  const length = table.length - repeats;
  hold(tableBytes(table) + 21 * table.length);
  const winners = yield* lastOfEachKey(keys, keyColumn, table.length, length);
  for (const [field, column] of columns.entries())
    if (sources[field]) sources[field] = yield* gatherColumn(column, winners);
  const kept = yield* storedColumns(schema, sources, length, hold);
  const distinct = yield* indexKeys(kept[keyField] as KeyColumn, length, hold);
  return { length, sources, columns: kept, keys: distinct.keys, nextKey, warnings };
}

function* storedColumns({ fields }: Schema, sources: Sources, length: number, hold: Hold): Steps<StoredColumn[]> {
  hold(4 * length * sources.filter((source) => source && 'offsets' in source).length);
  const columns: StoredColumn[] = [];
  for (const [position, { name }] of fields.entries()) {
    const source = sources[position];
    columns.push(source ? { ...(yield* toStored(source)), name } : { name, type: null });
  }
  return columns;
}

function* indexKeys(
  column: KeyColumn,
  length: number,
  hold: Hold,
): Steps<{ keys: Keys; repeats: number; firstRepeat: number }> {
  const keys = new Keys();
  const found = { keys, repeats: 0, firstRepeat: 0 };
  const inOrder = yield* keys.countInOrder(column, 0, length);
  yield* keys.addAll(column, 0, inOrder, inOrder);
  hold(keys.bytesToAdd(length - inOrder));
  yield* keys.makeRoom(column, length - inOrder);
  yield* inPieces(length - inOrder, KEY_PIECE, (from, to) => {
    for (let point = inOrder + from; point < inOrder + to; point++) {
      if (keys.find(column, column, point) >= 0 && found.repeats++ === 0) found.firstRepeat = point;
      keys.add(column, point);
    }
  });
  return found;
}

/** The last point with each key, in the order in which the keys first came. */
function* lastOfEachKey(keys: Keys, column: KeyColumn, length: number, distinct: number): Steps<Uint32Array> {
  const winners = new Uint32Array(distinct);
  const placed = new Uint8Array(length);
  let count = 0;
  yield* inPieces(length, KEY_PIECE, (from, to) => {
    for (let point = from; point < to; point++) {
      const last = keys.find(column, column, point);
      if (!placed[last]) winners[count++] = last;
      placed[last] = 1;
    }
  });
  return winners;
}
