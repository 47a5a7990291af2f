/** Tables and exports made from plain values, and random ones for property tests. */
import fc from 'fast-check';
import { MAX_DATE, MIN_DATE } from '../../../dist/dataset/scalars.js';
import { writeExport } from '../../../dist/formats/write/export.js';

/** `fields` is a list of [name, type, values]: null for missing, milliseconds for dates, text for json. */
export function tableOf(fields) {
  return { length: fields[0]?.[2].length ?? 0, columns: fields.map(columnOf) };
}

function columnOf([name, type, values]) {
  if (type === null) return { name, type };
  if (type !== 'string' && type !== 'json') {
    return { name, type, values: Float64Array.from(values, (value) => value ?? Number.NaN) };
  }
  const offsets = new Uint32Array(values.length + 1);
  for (const [row, value] of values.entries()) offsets[row + 1] = offsets[row] + Buffer.byteLength(value ?? '');
  return { name, type, offsets, bytes: new TextEncoder().encode(values.join('')) };
}

/** The points that `fields` stand for, as JSON would give them. */
export function pointsOf(fields) {
  const shown = (type, value) => {
    if (value === null) return null;
    if (type === 'date') return new Date(value).toISOString();
    return type === 'json' ? JSON.parse(value) : value;
  };
  const point = (_, row) => Object.fromEntries(fields.map(([name, type, values]) => [name, shown(type, values[row])]));
  return fields[0][2].map(point);
}

/** An `Export` of those fields, in tables of `step` rows. */
export function sourceOf(fields, { step = 1000, ...settings } = {}) {
  const count = fields[0][2].length;
  return {
    count,
    schema: { key: '_id', dimensions: [], fields: fields.map(([name, type]) => ({ name, type })), ...settings },
    async *[Symbol.asyncIterator]() {
      for (let start = 0; start < Math.max(count, 1); start += step) {
        yield tableOf(fields.map(([name, type, values]) => [name, type, values.slice(start, start + step)]));
      }
    },
  };
}

export async function exported(format, fields, options) {
  const chunks = [];
  for await (const chunk of writeExport(format, sourceOf(fields, options))) chunks.push(chunk);
  return Buffer.concat(chunks);
}

const text = fc.oneof(fc.string({ unit: 'binary', minLength: 1 }), fc.string({ unit: 'binary-ascii', minLength: 1 }));

export const VALUES = {
  number: fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer()).map((value) => value + 0),
  date: fc.integer({ min: MIN_DATE, max: MAX_DATE }),
  boolean: fc.boolean(),
  string: fc.oneof(text, fc.constantFrom('00501', '12', 'NA', 'true', '2020-01-01', ' a ')).map((s) => s.normalize()),
  json: fc
    .jsonValue({ maxDepth: 3 })
    .filter((value) => value !== null && value !== '')
    .map((value) => JSON.stringify(value)),
};

const NAMES = fc.oneof(text, fc.constantFrom('__proto__', 'constructor', 'a"b', '0'));

/** Fields of every type, with missing values, for `tableOf`. */
export function anyFields({ names = NAMES, values = VALUES, minLength = 0 } = {}) {
  const fieldOf = (length) =>
    fc.constantFrom(null, ...Object.keys(values)).chain((type) => {
      const value = type === null ? fc.constant(null) : fc.option(values[type]);
      return fc.tuple(names, fc.constant(type), fc.array(value, { minLength: length, maxLength: length }));
    });
  const selector = ([name]) => name.trim().normalize().toLowerCase();
  return fc
    .integer({ min: minLength, max: 12 })
    .chain((length) => fc.uniqueArray(fieldOf(length), { minLength: 1, maxLength: 6, selector }));
}
