/** Refuses a table as soon as its columns and first rows show that it would be refused once it was read. */
import { type FieldSample, noDimensions } from '../../dataset/dimension-hint.js';
import { DEFAULT_KEY, defaultDimensions, findName, listNames, requireName } from '../../dataset/names.js';
import { Problem, quote } from '../../problem.js';
import { mayHoldCoordinates } from '../coordinates/find.js';
import type { ReadOptions } from '../types.js';
import { type CellBuffer, MISSING, NESTED, STRING } from './cells.js';
import type { DraftTable } from './draft.js';
import { typeOfText } from './infer.js';

/** How many rows `refuseEarly` should be shown. */
export const FIRST_ROWS = 1024;

/** The key and the dimensions that no column gives, by its name or by a path into it. */
function absentNames(names: readonly string[], { target }: ReadOptions): string[] {
  return [...(target.key === DEFAULT_KEY ? [] : [target.key]), ...target.dimensions].filter(
    (wanted) =>
      wanted !== DEFAULT_KEY && findName(names, wanted) < 0 && !names.some((name) => wanted.startsWith(`${name}.`)),
  );
}

/** False if columns of these names need no look at their first rows. */
export function mayBeRefused(names: readonly string[], options: ReadOptions): boolean {
  const { target, isStored } = options;
  if (!isStored || options.patches === 'point') return false;
  if (absentNames(names, options).length > 0) return true;
  return target.dimensions.length === 0 && !defaultDimensions([...names, ...target.fields.map(({ name }) => name)]);
}

/** For formats in which no column is added after the first row. */
export function refuseEarly(table: DraftTable, length: number, options: ReadOptions): void {
  const names = table.fields.map(({ name }) => name);
  if (!mayBeRefused(names, options) || mayHoldCoordinates(table.fields, length)) return;
  const { key, dimensions, fields } = options.target;
  const absent = absentNames(names, options);
  if (absent.includes(key)) throw missingKey(table.place(0), key, names);
  if (dimensions.length === 0) throw noDimensions(table.fields.map((cells) => sampleOf(cells, length)));
  if (absent.length === dimensions.length && findName(names, key) < 0) {
    throw new Problem('unknown-field', describeAbsent(absent, names, ''));
  }
  // A dimension that the dataset has already may be left out; one that only this request names may not.
  for (const name of absent) if (!fields.some((field) => field.name === name)) requireName(names, name, 'dimensions');
}

/** `names` are given if the table has no column for the key at all. */
export function missingKey(place: string, key: string, names?: readonly string[]): Problem {
  const advice = names ? `The upload's fields are: ${listNames(names)}.` : 'Give every point one.';
  return new Problem('invalid-value', `${place}, field ${quote(key)}: the key has no value. ${advice}`);
}

export function describeAbsent(absent: readonly string[], names: readonly string[], result: string): string {
  const fact = `The upload has nothing for the dimension${absent.length > 1 ? 's' : ''} ${listNames(absent)}${result}`;
  const isSplit = names.some((name) => name.startsWith(`${absent[0]},`));
  const advice = isSplit ? ' For a name with a comma, create the dataset first, with its settings as JSON.' : '';
  return `${fact}. Its fields are: ${listNames(names)}.${advice}`;
}

/** The type that a field's first value suggests. */
function sampleOf(cells: CellBuffer, length: number): FieldSample {
  let row = 0;
  while (row < length - 1 && cells.kind(row) === MISSING) row++;
  const { name } = cells;
  if (cells.kind(row) === NESTED) return { name, type: 'json', json: cells.text(row) };
  return { name, type: (cells.kind(row) !== STRING && typeOfText(cells.text(row))) || 'string' };
}
