/** Parquet out: a row group at a time, compressed with snappy, and a footer that says what types the fields had here. */
import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import { runSliced, type Steps, turn } from '../../dataset/steps.js';
import type { Column, FieldType, Table } from '../../dataset/table.js';
import { asBuffer } from '../byte-stream.js';
import { PARQUET_TYPES_KEY } from '../types.js';

/** One column of a row group is encoded in one go on the main thread, so this bounds how long other requests wait. */
const GROUP_ROWS = 4096;

const PARQUET_TYPES: Record<FieldType, Omit<SchemaElement, 'name'>> = {
  number: { type: 'DOUBLE' },
  date: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MILLIS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
  },
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  boolean: { type: 'BOOLEAN' },
  json: { type: 'BYTE_ARRAY', logical_type: { type: 'JSON' } },
};
const NO_TYPE: Omit<SchemaElement, 'name'> = { type: 'INT32', logical_type: { type: 'NULL' } };

export async function* parquetChunks(tables: AsyncIterable<Table>): AsyncGenerator<Uint8Array> {
  const output = new ByteWriter();
  const written = (): Uint8Array => {
    const bytes = new Uint8Array(output.getBuffer());
    output.index = 0;
    return bytes;
  };
  let writer: ParquetWriter | undefined;
  for await (const { columns, length } of tables) {
    writer ??= writerFor(columns, output);
    for (let start = 0; start < length; start += GROUP_ROWS) {
      await runSliced(writeGroup(writer, columns, start, Math.min(GROUP_ROWS, length - start)));
      yield written();
      await turn();
    }
  }
  writer ??= writerFor([], output);
  // Readers go by the older mark of JSON. Had the library seen it sooner, it would have quoted the text once more.
  for (const element of writer.schema) if (element.logical_type?.type === 'JSON') element.converted_type = 'JSON';
  await writer.finish();
  yield written();
}

/** The library cannot pause within a row group, so it writes each column as one, and their entries are then joined. */
function* writeGroup(writer: ParquetWriter, columns: readonly Column[], start: number, rows: number): Steps<void> {
  const { row_groups: groups, num_rows: before } = writer;
  const first = groups.length;
  for (const column of columns) {
    const columnData = [{ name: column.name, data: valuesOf(column, start, rows), offsetIndex: false }];
    void writer.write({ columnData, rowGroupSize: rows });
    yield;
  }
  const parts = groups.splice(first);
  if (parts.length === 0) return;
  groups.push({
    columns: parts.flatMap((part) => part.columns),
    num_rows: BigInt(rows),
    total_byte_size: parts.reduce((bytes, part) => bytes + part.total_byte_size, 0n),
  });
  writer.num_rows = before + BigInt(rows);
}

function writerFor(columns: readonly Column[], writer: ByteWriter): ParquetWriter {
  const fields = columns.map(
    ({ name, type }): SchemaElement => ({
      name,
      repetition_type: 'OPTIONAL',
      ...(type ? PARQUET_TYPES[type] : NO_TYPE),
    }),
  );
  const types = JSON.stringify(Object.fromEntries(columns.map(({ name, type }) => [name, type])));
  return new ParquetWriter({
    writer,
    schema: [{ name: 'points', num_children: fields.length }, ...fields],
    kvMetadata: [{ key: PARQUET_TYPES_KEY, value: types }],
  });
}

function valuesOf(column: Column, start: number, rows: number): unknown[] {
  const values: unknown[] = new Array(rows).fill(null);
  if ('values' in column) {
    for (let i = 0; i < rows; i++) {
      const value = column.values[start + i];
      if (!Number.isNaN(value))
        values[i] = column.type === 'number' ? value : column.type === 'date' ? BigInt(value) : value === 1;
    }
  } else if ('bytes' in column) {
    const bytes = asBuffer(column.bytes);
    for (let i = 0; i < rows; i++) {
      const [from, to] = [column.offsets[start + i], column.offsets[start + i + 1]];
      if (to > from) values[i] = bytes.toString('utf8', from, to);
    }
  }
  return values;
}
