/** Streams an export's points in the format asked for. */
import type { Export } from '../../dataset/contract.js';
import { findName } from '../../dataset/names.js';
import type { Schema } from '../../dataset/schema.js';
import type { ExportFormat } from '../types.js';
import { csv } from './csv.js';
import { geojson, geometryFields } from './geojson.js';
import { type TextFormat, textChunks } from './output.js';
import { writeObject } from './points.js';
import { markedMembers } from './string-marks.js';

export const exportTypes: Readonly<Record<ExportFormat, string>> = {
  ndjson: 'application/x-ndjson',
  csv: 'text/csv; charset=utf-8',
  geojson: 'application/geo+json',
  arrow: 'application/vnd.apache.arrow.stream',
  parquet: 'application/vnd.apache.parquet',
};

function ndjson(schema: Schema): TextFormat {
  const membersOf = markedMembers(schema);
  return {
    head() {},
    rows(table, output) {
      const membersAt = membersOf(table);
      return (row) => {
        writeObject(output, membersAt(row), row);
        output.byte(0x0a);
      };
    },
    tail: '',
  };
}

/** The fields to read for an export: those a user chose, and those the format cannot do without. */
export function exportFields(
  format: ExportFormat,
  schema: Schema,
  chosen: readonly string[] | undefined,
): readonly string[] | undefined {
  if (format !== 'geojson' || chosen === undefined) return chosen;
  return [...chosen, ...geometryFields(schema).filter((name) => findName(chosen, name) < 0)];
}

/** Throws at the call if the format does not suit the dataset. The caller closes `source`. */
export function writeExport(format: ExportFormat, source: Export): AsyncIterable<Uint8Array> {
  switch (format) {
    case 'ndjson':
      return textChunks(source, ndjson(source.schema));
    case 'csv':
      return textChunks(source, csv);
    case 'geojson':
      return textChunks(source, geojson(source.schema));
    case 'arrow':
      return lazyArrow(source);
    case 'parquet':
      return lazyParquet(source);
  }
}

async function* lazyArrow(source: Export): AsyncGenerator<Uint8Array> {
  const { arrowChunks } = await import('./arrow.js');
  yield* arrowChunks(source);
}

async function* lazyParquet(source: Export): AsyncGenerator<Uint8Array> {
  const { parquetChunks } = await import('./parquet.js');
  yield* parquetChunks(source);
}
