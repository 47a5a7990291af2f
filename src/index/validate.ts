/** Checks on what callers pass in. Each throws an `IndexError` that says what is allowed. */
import { IndexError } from './errors.js';
import type { OptionInfo, Points, StructureInfo, StructureOptions } from './types.js';

export function checkDimensions({ name, minDimensions: min, maxDimensions: max }: StructureInfo, count: number): void {
  if (Number.isInteger(count) && count >= min && count <= max) return;
  const allowed = max === Infinity ? `${min} or more` : min === max ? `exactly ${min}` : `${min} to ${max}`;
  throw new IndexError(`Structure "${name}" takes ${allowed} dimensions, not ${count}. A kd-tree takes any number.`);
}

/** The given options, checked, over the defaults. */
export function completeOptions(info: StructureInfo, given: StructureOptions): StructureOptions {
  const known = Object.keys(info.options);
  for (const name of Object.keys(given)) {
    if (known.includes(name)) continue;
    const allowed = known.length > 0 ? `Its options are: ${known.join(', ')}.` : 'It takes no options.';
    throw new IndexError(`Structure "${info.name}" has no option "${name}". ${allowed}`);
  }
  const entries = Object.entries(info.options).map(([name, option]) => {
    const value = given[name] ?? option.default;
    if (accepts(option, value)) return [name, value];
    const allowed =
      option.type === 'choice'
        ? `one of ${option.choices.join(', ')}`
        : `an integer from ${option.min} to ${option.max}`;
    throw new IndexError(
      `Option "${name}" of structure "${info.name}" must be ${allowed}, not ${JSON.stringify(value)}.`,
    );
  });
  return Object.fromEntries(entries);
}

function accepts(option: OptionInfo, value: number | string): boolean {
  if (option.type === 'choice') return typeof value === 'string' && option.choices.includes(value);
  return typeof value === 'number' && Number.isInteger(value) && value >= option.min && value <= option.max;
}

export function checkPoints({ coordinates, measures = [], rows }: Points): void {
  const length = coordinates[0]?.length;
  for (const [i, column] of measures.entries()) checkColumn(`measures[${i}]`, column, 'Float64Array', length);
  for (const [i, column] of coordinates.entries()) {
    checkColumn(`coordinates[${i}]`, column, 'Float64Array', length);
    const at = firstNaN(column);
    if (at >= 0) throw new IndexError(`coordinates[${i}][${at}] is NaN. Leave the point out, or place it at Infinity.`);
  }
  if (rows === undefined) return;
  checkColumn('rows', rows, 'Uint32Array', length);
  for (let i = 1; i < length; i++) {
    if (rows[i] <= rows[i - 1])
      throw new IndexError(`rows must rise strictly, but rows[${i}] is ${rows[i]}, after ${rows[i - 1]}.`);
  }
}

function checkColumn(name: string, column: Float64Array | Uint32Array, type: string, length: number): void {
  if (column?.[Symbol.toStringTag] !== type)
    throw new IndexError(`${name} must be a ${type}. Use ${type}.from(values).`);
  if (column.length !== length) {
    throw new IndexError(`${name} has ${column.length} values and coordinates[0] has ${length}. Give one a point.`);
  }
}

function firstNaN(values: ArrayLike<number>): number {
  for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) return i;
  return -1;
}

export function checkNewPoint(row: number, coordinates: ArrayLike<number>, dimensions: number): void {
  if (row >>> 0 !== row) throw new IndexError(`A row is an integer from 0 to ${2 ** 32 - 1}, not ${row}.`);
  if (coordinates.length !== dimensions) {
    throw new IndexError(`Row ${row} has ${coordinates.length} coordinates; the index has ${dimensions} dimensions.`);
  }
  for (let i = 0; i < dimensions; i++) {
    if (typeof coordinates[i] === 'number' && !Number.isNaN(coordinates[i])) continue;
    throw new IndexError(`Coordinate ${i} of row ${row} is ${coordinates[i]}. Give a number; Infinity is allowed.`);
  }
}

export function checkMeasure(measure: number, measures: number): void {
  if (measure >>> 0 === measure && measure < measures) return;
  const allowed = measures > 0 ? `it has measures 0 to ${measures - 1}` : 'pass measures to buildIndex';
  throw new IndexError(`The index has no measure ${measure}: ${allowed}.`);
}

export function checkK(k: number): void {
  if (!(k >= 0 && Math.floor(k) === k)) throw new IndexError(`k must be a whole number, 0 or more, not ${k}.`);
}
