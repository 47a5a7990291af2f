/** How a list of fields grows. Fields are only ever added at the end, and a type, once given, stays. */
import { Problem, quote } from '../problem.js';
import { findName, looseName } from './names.js';
import type { Field, Schema, Settings } from './schema.js';
import type { Table } from './table.js';

const exactPositions = new WeakMap<readonly Field[], Map<string, number>>();

/** The position of each field, by its exact name. */
export function fieldPositions(fields: readonly Field[]): ReadonlyMap<string, number> {
  let positions = exactPositions.get(fields);
  if (!positions) {
    positions = new Map(fields.map(({ name }, position) => [name, position]));
    exactPositions.set(fields, positions);
  }
  return positions;
}

export function keyPosition({ fields, key }: Schema): number {
  return fieldPositions(fields).get(key) as number;
}

/** The field of each column, or -1. Exact names choose first, and no field gets two columns. */
export function matchColumns(fields: readonly Field[], { columns }: Table): number[] {
  const exact = fieldPositions(fields);
  const positions = columns.map(({ name }) => exact.get(name) ?? -1);
  if (!positions.includes(-1)) return positions;

  const taken = new Set(positions);
  const free = fields.map(({ name }, position) => (taken.has(position) ? undefined : looseName(name)));
  return positions.map((position, column) => {
    if (position >= 0) return position;
    const loose = free.indexOf(looseName(columns[column].name));
    if (loose >= 0) free[loose] = undefined;
    return loose;
  });
}

/** Adds the table's new fields, and types those that had no type. */
export function withColumns(fields: readonly Field[], table: Table): readonly Field[] {
  const grown = [...fields];
  for (const [column, position] of matchColumns(fields, table).entries()) {
    const { name, type } = table.columns[column];
    const field = fields[position];
    if (!field) grown.push({ name, type, declared: false });
    else if (field.type === null) grown[position] = { ...field, type };
    else if (type !== null && type !== field.type) {
      throw new Problem(
        'conflict',
        `Field ${quote(field.name)} was read as ${type}, but another write has made it a ${field.type} field. ` +
          'Nothing was written: send the upload again.',
      );
    }
  }
  return grown;
}

/** Adds a field with no type for each name that matches none. */
export function withNames(fields: readonly Field[], wanted: readonly string[]): readonly Field[] {
  const names = fields.map(({ name }) => name);
  const added = [...new Set(wanted)].filter((name) => findName(names, name) < 0);
  return [...fields, ...added.map((name) => ({ name, type: null, declared: false }))];
}

/** Sets the types that a user declared, adding fields as needed. */
export function withDeclared(fields: readonly Field[], types: NonNullable<Settings['types']>): readonly Field[] {
  const names = fields.map(({ name }) => name);
  const grown = [...fields];
  for (const [name, type] of types) {
    const position = findName(names, name);
    if (position < 0) grown.push({ name, type, declared: true });
    else grown[position] = { name: names[position], type, declared: true };
  }
  return grown;
}
