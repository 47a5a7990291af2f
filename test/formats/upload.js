/** Uploads text or bytes to `readUpload`, and gives the table back as plain points. */
import assert from 'node:assert/strict';
import { readUpload } from '../../dist/formats/read.js';
import { DEFAULT_LIMITS } from '../../dist/limits.js';
import { Problem } from '../../dist/problem.js';

/** Options for a dataset with those settings. `types` is an object; `overrides` and the rest are passed on. */
export function readOptions({ dimensions = [], key = '_id', types = {}, limits, overrides = {}, ...rest } = {}) {
  const names = new Set([...dimensions, ...(key === '_id' ? [] : [key]), ...Object.keys(types)]);
  const fields = [...names].map((name) => ({ name, type: Object.hasOwn(types, name) ? types[name] : null }));
  return { overrides, limits: { ...DEFAULT_LIMITS, ...limits }, target: { fields, key, dimensions }, ...rest };
}

export async function* chunksOf(body, size = Number.POSITIVE_INFINITY) {
  const bytes = Buffer.from(body);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

function cellOf(column, row) {
  if (column.type === null) return null;
  if (column.bytes) {
    return Buffer.from(column.bytes.subarray(column.offsets[row], column.offsets[row + 1])).toString() || null;
  }
  const value = column.values[row];
  if (Number.isNaN(value)) return null;
  if (column.type === 'date') return new Date(value).toISOString();
  return column.type === 'boolean' ? value === 1 : value;
}

/** Dates come as ISO text, and json values as their text. */
export function plainUpload({ table, warnings }) {
  const point = (_, row) => Object.fromEntries(table.columns.map((column) => [column.name, cellOf(column, row)]));
  const types = Object.fromEntries(table.columns.map(({ name, type }) => [name, type]));
  return { points: Array.from({ length: table.length }, point), types, warnings };
}

/** `body` is a string, bytes, or an async iterable of chunks. */
export async function upload(body, { chunkSize, claim = () => {}, readers, ...settings } = {}) {
  const chunks = body[Symbol.asyncIterator] ? body : chunksOf(body, chunkSize);
  return plainUpload(await readUpload(chunks, readOptions(settings), claim, readers));
}

export function assertWarnings(warnings, patterns) {
  assert.equal(warnings.length, patterns.length, `warnings: ${JSON.stringify(warnings)}`);
  for (const [i, pattern] of patterns.entries()) assert.match(warnings[i], pattern);
}

/** The body gives exactly these points, and a warning for each pattern in `warns`. */
export async function loads(body, points, { warns = [], ...settings } = {}) {
  const read = await upload(body, settings);
  assert.deepEqual(read.points, points);
  assertWarnings(read.warnings, warns);
}

export async function refuses(body, code, message, settings) {
  await assert.rejects(upload(body, settings), (error) => {
    assert.ok(error instanceof Problem, error);
    assert.match(error.message, message);
    assert.equal(error.code, code);
    return true;
  });
}
