/** The keys of uploaded points: which are lacking, and which to assign. */
import { Problem, quote } from '../../problem.js';
import { copyBytes } from '../columns/texts.js';
import { keyPosition, matchColumns } from '../fields.js';
import { DEFAULT_KEY } from '../names.js';
import type { Scalar } from '../query.js';
import { readNumeric, readString } from '../scalars.js';
import type { Field, Schema } from '../schema.js';
import type { KeyColumn } from '../segments/key-table.js';
import type { DatasetState, Location } from '../state.js';
import { inPieces, type Steps } from '../steps.js';
import type { Column, Table, TextColumn } from '../table.js';

/** Lookups in the dataset between pauses. */
export const STEP_LOOKUPS = 256;

/** The columns of a write, by the position of their field. */
export type Sources = readonly (Column | undefined)[];

/** What is known of an upload's keys. `highest` matters only where keys are assigned. */
export interface Survey {
  lacking: number;
  highest: number;
}

/** The table's typed columns, by the position of their field. */
export function sourcesOf({ fields }: Schema, table: Table): (Column | undefined)[] {
  const sources = new Array<Column | undefined>(fields.length).fill(undefined);
  const positions = matchColumns(fields, table);
  for (let i = 0; i < positions.length; i++)
    if (table.columns[i].type !== null) sources[positions[i]] = table.columns[i];
  return sources;
}

/** Adds the points from `from` up to `to` to the survey. Only the default key may be lacking. */
export function surveyKeys(survey: Survey, key: string, column: Column | undefined, from: number, to: number): void {
  const assigned = key === DEFAULT_KEY;
  for (let point = from; point < to; point++) {
    const value = column && 'values' in column ? column.values[point] : countIn(column, point);
    if (value > survey.highest) survey.highest = value;
    if (!Number.isNaN(value)) continue;
    if (!assigned) {
      throw new Problem(
        'invalid-value',
        `Point ${point + 1} has no value for the key ${quote(key)}. Give every point one.`,
      );
    }
    survey.lacking++;
  }
}

/** The number that a text key could be taken for: 0 if it is not one that might be assigned, NaN if it is lacking. */
function countIn(column: Column | undefined, point: number): number {
  if (!column || !('offsets' in column)) return Number.NaN;
  const { offsets, bytes } = column;
  if (offsets[point] === offsets[point + 1]) return Number.NaN;
  let count = 0;
  for (let at = offsets[point]; at < offsets[point + 1]; at++) {
    const digit = bytes[at] - 0x30;
    count = 10 * count + digit;
    if (digit < 0 || digit > 9 || count === 0 || count > Number.MAX_SAFE_INTEGER) return 0;
  }
  return count;
}

/** The first key to assign: above all that were ever assigned or supplied, those of this upload included. */
export function firstKey({ key }: Schema, { lacking, highest }: Survey, nextKey: number): number {
  if (key !== DEFAULT_KEY) return nextKey;
  const first = Math.max(nextKey, Math.floor(highest) + 1);
  if (lacking === 0 || lacking <= Number.MAX_SAFE_INTEGER - first + 1) return first;
  const detail = `No more keys can be assigned: a point was given an ${DEFAULT_KEY} too large to count on from.`;
  throw new Problem('invalid-value', `${detail} Give each point its own ${DEFAULT_KEY}.`);
}

/** Numbers for the points that lack a key, from `next` on. Returns the one after the last. */
function assignNumbers(into: Float64Array, given: Column | undefined, from: number, to: number, first: number): number {
  const values = given && 'values' in given ? given.values : undefined;
  let next = first;
  for (let point = from; point < to; point++)
    into[point] = values && !Number.isNaN(values[point]) ? values[point] : next++;
  return next;
}

/** A new key column with every gap filled. */
export function* assignKeys(
  field: Field,
  given: Column | undefined,
  length: number,
  survey: Survey,
  first: number,
): Steps<Column> {
  if (field.type === 'string')
    return yield* assignTexts(given as TextColumn | undefined, length, survey.lacking, first);
  const values = new Float64Array(length);
  let next = first;
  yield* inPieces(length, 65_536, (from, to) => {
    next = assignNumbers(values, given, from, to, next);
  });
  return { name: DEFAULT_KEY, type: 'number', values };
}

function* assignTexts(given: TextColumn | undefined, length: number, lacking: number, first: number): Steps<Column> {
  const offsets = new Uint32Array(length + 1);
  const bytes = new Uint8Array((given?.bytes.length ?? 0) + lacking * String(first + lacking).length);
  let next = first;
  yield* inPieces(length, 4096, (from, to) => {
    for (let point = from; point < to; point++) {
      let at = offsets[point];
      const size = given ? given.offsets[point + 1] - given.offsets[point] : 0;
      if (given && size > 0) copyBytes(given.bytes, given.offsets[point], given.offsets[point + 1], bytes, at);
      else for (const digit of String(next++)) bytes[at++] = digit.charCodeAt(0);
      offsets[point + 1] = at + size;
    }
  });
  return { name: DEFAULT_KEY, type: 'string', offsets, bytes: bytes.subarray(0, offsets[length]) };
}

/** A user's key as a column of one point. Undefined if no point could have it. */
export function probeFor({ name, type }: Field, key: Scalar): KeyColumn | undefined {
  if (type === null) return undefined;
  if (type === 'string' || type === 'json') {
    const bytes = new TextEncoder().encode(readString(key));
    return { name, type, offsets: Uint32Array.of(0, bytes.length), bytes };
  }
  const value = readNumeric(key, type);
  return value === undefined ? undefined : { name, type, values: Float64Array.of(value) };
}

/** The live point that has a user's key. */
export function findKey(dataset: DatasetState, key: Scalar): Location | undefined {
  const probe = probeFor(dataset.schema.fields[keyPosition(dataset.schema)], key);
  return probe && dataset.find(probe, 0);
}
