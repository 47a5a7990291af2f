/** Arrow out: an IPC stream, a record batch at a time, whose fields say what type they had here. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import * as arrow from '@uwdata/flechette';
import type { Column, FieldType, NumericColumn, Table, TextColumn } from '../../dataset/table.js';

/** Field metadata. A reader takes a column with this key at its word, and infers nothing from its text. */
export const TYPE_KEY = 'orthant:type';
export const EXTENSION_KEY = 'ARROW:extension:name';
export const EXTENSION_METADATA_KEY = 'ARROW:extension:metadata';
export const JSON_EXTENSION = 'arrow.json';

const VALUES_PER_BATCH = 2 ** 17;
const END_OF_STREAM = Uint8Array.of(255, 255, 255, 255, 0, 0, 0, 0);

const ARROW_TYPES: Record<FieldType, arrow.DataType> = {
  number: arrow.float64(),
  date: arrow.timestamp(arrow.TimeUnit.MILLISECOND, 'UTC'),
  string: arrow.utf8(),
  boolean: arrow.bool(),
  json: arrow.utf8(),
};

export async function* arrowChunks(tables: AsyncIterable<Table>): AsyncGenerator<Uint8Array> {
  let schemaBytes = 0;
  for await (const table of tables) {
    const fields = table.columns.map(fieldOf);
    if (schemaBytes === 0) {
      const schema = encode(fields, []);
      schemaBytes = schema.length;
      yield schema;
    }
    const step = Math.ceil(VALUES_PER_BATCH / Math.max(fields.length, 1));
    for (let start = 0; start < table.length; start += step) {
      const end = Math.min(start + step, table.length);
      const batches = table.columns.map((column, i) => batchOf(column, fields[i].type, start, end));
      yield encode(fields, batches).subarray(schemaBytes);
      await nextTurn();
    }
  }
  yield END_OF_STREAM;
}

/** The schema message, then the record batch if there is one. The library writes only whole streams. */
function encode(fields: arrow.Field[], batches: readonly arrow.Batch<unknown>[]): Uint8Array {
  const columns = fields.map(({ type }, i) => new arrow.Column(batches.slice(i, i + 1), type));
  const stream = arrow.tableToIPC(new arrow.Table({ fields }, columns), { format: 'stream' }) as Uint8Array;
  return stream.subarray(0, -END_OF_STREAM.length);
}

function fieldOf({ name, type }: Column): arrow.Field {
  if (type === null) return arrow.field(name, arrow.nullType());
  const metadata = new Map<string, string>([[TYPE_KEY, type]]);
  if (type === 'json') metadata.set(EXTENSION_KEY, JSON_EXTENSION).set(EXTENSION_METADATA_KEY, '');
  return arrow.field(name, ARROW_TYPES[type], true, metadata);
}

function batchOf(column: Column, type: arrow.DataType, start: number, end: number): arrow.Batch<unknown> {
  const length = end - start;
  if (column.type === null) return new arrow.Batch({ type, length, nullCount: length });
  const validity = new Uint8Array((length + 7) >> 3);
  let nullCount = 0;
  for (let i = 0; i < length; i++) {
    if (isMissing(column, start + i)) nullCount++;
    else validity[i >> 3] |= 1 << (i & 7);
  }
  const buffers = 'values' in column ? { values: numericBuffer(column, start, end) } : textBuffers(column, start, end);
  return new arrow.Batch({ type, length, nullCount, validity: validity.subarray(0, nullCount && length), ...buffers });
}

function isMissing(column: NumericColumn | TextColumn, row: number): boolean {
  return 'values' in column ? Number.isNaN(column.values[row]) : column.offsets[row] === column.offsets[row + 1];
}

function numericBuffer(column: NumericColumn, start: number, end: number): Float64Array | Int32Array | Uint8Array {
  const values = column.values.subarray(start, end);
  if (column.type === 'number') return values;
  if (column.type === 'boolean') {
    const bits = new Uint8Array((values.length + 7) >> 3);
    for (let i = 0; i < values.length; i++) bits[i >> 3] |= values[i] << (i & 7);
    return bits;
  }
  // 64-bit integers, as their low and high halves.
  const halves = new Int32Array(values.length * 2);
  for (let i = 0; i < values.length; i++) {
    halves[2 * i] = values[i];
    halves[2 * i + 1] = Math.floor(values[i] / 2 ** 32);
  }
  return halves;
}

function textBuffers(column: TextColumn, start: number, end: number): { offsets: Int32Array; values: Uint8Array } {
  const first = column.offsets[start];
  const offsets = new Int32Array(end - start + 1);
  for (let i = 0; i < offsets.length; i++) offsets[i] = column.offsets[start + i] - first;
  return { offsets, values: column.bytes.subarray(first, column.offsets[end]) };
}
