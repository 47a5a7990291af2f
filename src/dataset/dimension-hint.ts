/** The refusal of an upload in which no dimensions were found, with what the user could name in their place. */
import { Problem, quote } from '../problem.js';
import { listNames } from './names.js';
import type { Column, FieldType } from './table.js';

export interface FieldSample {
  readonly name: string;
  readonly type: FieldType | null;
  /** The first value of a json field. */
  readonly json?: string;
}

const DEEPEST_PATH = 4;

export function sampleOf(column: Column): FieldSample {
  const { name, type } = column;
  if (column.type !== 'json') return { name, type };
  const end = column.offsets.find((offset) => offset > 0);
  return { name, type, json: end ? new TextDecoder().decode(column.bytes.subarray(0, end)) : undefined };
}

export function noDimensions(fields: readonly FieldSample[]): Problem {
  const ordered = fields.filter(({ type }) => type === 'number' || type === 'date').map(({ name }) => name);
  const path = fields.map(({ name, json }) => json && numberPath(name, JSON.parse(json), 0)).find(Boolean);
  const example = (ordered.length > 0 ? ordered : path ? [path] : []).filter((name) => /^[^\s,"&]+$/.test(name));
  const option = example.length > 0 ? `, as in dimensions=${example.slice(0, 2).join(',')}` : ' with dimensions=';
  const choice =
    ordered.length > 0
      ? `The number and date fields are: ${listNames(ordered)}.`
      : `No field has numbers or dates; the upload's fields are: ${listNames(fields.map(({ name }) => name))}.`;
  const paths = path ? ` A path such as ${quote(path)} names a value inside a nested one.` : '';
  return new Problem(
    'invalid-settings',
    'No fields go by the usual names of dimensions (latitude and longitude, or x and y), and none holds ' +
      `positions. Name the ones to index${option}. ${choice}${paths}`,
  );
}

/** The path of the first number inside a value. */
function numberPath(path: string, value: unknown, depth: number): string | undefined {
  if (typeof value === 'number' && depth > 0) return path;
  if (typeof value !== 'object' || value === null || depth === DEEPEST_PATH) return undefined;
  for (const [name, member] of Object.entries(value)) {
    const found = name.includes('.') ? undefined : numberPath(`${path}.${name}`, member, depth + 1);
    if (found) return found;
  }
  return undefined;
}
