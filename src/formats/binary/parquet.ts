/** Parquet in: the footer, and then the row groups, which other threads may share. */
import { isUtf8 } from 'node:buffer';
import { type FileMetaData, parquetMetadata, parquetSchema, type SchemaTree } from 'hyparquet';
import { FIELD_TYPES } from '../../dataset/table.js';
import { Problem, quote } from '../../problem.js';
import { type FileRange, readRanges } from '../ranges.js';
import type { TableBuilder } from '../table/builder.js';
import { BLOCK_ROWS, CELL_BYTES, type CellBuffer } from '../table/cells.js';
import { PARQUET_TYPES_KEY, type Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { expansionLimit, readOrRefuse } from './faults.js';
import { crsName, parseGeoMetadata, parseObject } from './geo-metadata.js';
import {
  chunkOf,
  GroupReader,
  isInVariant,
  leafPaths,
  type ParquetRange,
  type RowGroup,
  readyCodecs,
} from './parquet-groups.js';
import { pagesOf } from './parquet-pages.js';
import { readColumnar } from './read-columns.js';
import { bufferOf } from './values.js';

/** How many times larger the footer is as objects. */
const FOOTER_GROWTH = 40;
/** About the most that a row takes in the page that is being decoded. */
const PAGE_ROW_BYTES = 64;

export function readParquet(bytes: Uint8Array, context: UploadContext): Promise<Upload> {
  return readOrRefuse('Parquet', async () => {
    const metadata = readFooter(bytes, context);
    const root = parquetSchema(metadata);
    const leaves = root.children.flatMap((column) => leafPaths([root, column]));
    const groups = rowGroupsOf(bytes, metadata, leaves);
    const length = rowsIn(groups);
    // Some writers leave the file's own count at 0.
    if (metadata.num_rows !== 0n && length !== Number(metadata.num_rows))
      throw new Error('its row groups do not add up to its count of rows');
    await readyCodecs(groups);
    markText(leaves, groups, context);

    const names = root.children.map(({ element }) => element.name);
    const fill = async (table: TableBuilder, rows: number, into: UploadContext): Promise<void> => {
      const fields = names.map((name) => table.addField(name));
      markFields(fields, root, metadata);
      const expand = expansionLimit(into.options.limits);
      const reader = new GroupReader(root, table, into, expand);
      const rangeOf = (some: readonly RowGroup[]): FileRange => ({
        bytes: bytesToRead(some),
        input: (): ParquetRange => ({
          format: 'parquet',
          schema: metadata.schema,
          names: fields.map(({ name }) => name),
          groups: some.map(copyOf),
        }),
        adopt({ part, extent }) {
          expand(extent);
          table.append(reader.length, part);
          reader.length += part.length;
          return true;
        },
        readHere() {
          for (const group of some) reader.read(group);
        },
      });
      if (rows === length) return readRanges(batches(groups, into.readers?.rangeBytes ?? 0).map(rangeOf), into);
      for (let i = 0; reader.length < rows; i++)
        reader.read(groups[i], Math.min(groups[i].length, rows - reader.length));
    };
    return readColumnar(names, length, fill, context);
  });
}

function rowGroupsOf(file: Uint8Array, metadata: FileMetaData, leaves: readonly SchemaTree[][]): RowGroup[] {
  return metadata.row_groups.map(({ columns, num_rows: rows }) => {
    if (columns.length > leaves.length) throw new Error('a row group has columns that the schema lacks');
    if (!(rows >= 0n)) throw new Error('a row group has a wrong count of rows');
    const chunks = leaves.map((path, position) => {
      const { element, path: names } = path[path.length - 1];
      const meta = columns[position]?.meta_data;
      if (!meta || meta.type !== element.type || columns[position].file_path)
        throw new Error(`a row group lacks the column ${quote(names.join('.'))}`);
      const start = Number(meta.dictionary_page_offset || meta.data_page_offset);
      return { meta, bytes: file.subarray(start, start + Number(meta.total_compressed_size)) };
    });
    return { length: Number(rows), chunks };
  });
}

function rowsIn(groups: readonly RowGroup[]): number {
  return groups.reduce((sum, group) => sum + group.length, 0);
}

/** Of its pages, as they are stored and as they are decompressed. */
function pageBytes({ chunks }: RowGroup): number {
  return chunks.reduce(
    (sum, { meta, bytes }) => sum + bytes.length + Math.max(0, Number(meta.total_uncompressed_size) || 0),
    0,
  );
}

/** Neighbouring groups, so that none is too small to be worth sending. */
function batches(groups: readonly RowGroup[], leastBytes: number): RowGroup[][] {
  const found: RowGroup[][] = [];
  let size = leastBytes;
  for (const group of groups) {
    if (size >= leastBytes) {
      found.push([]);
      size = 0;
    }
    found[found.length - 1].push(group);
    size += pageBytes(group);
  }
  return found;
}

function bytesToRead(groups: readonly RowGroup[]): number {
  const perRow = CELL_BYTES * groups[0].chunks.length + PAGE_ROW_BYTES;
  return (rowsIn(groups) + BLOCK_ROWS) * perRow + 4 * groups.reduce((sum, group) => sum + pageBytes(group), 0);
}

/** With arrays that can be given away. Statistics are left out, since they may lie in the file's own bytes. */
function copyOf({ length, chunks }: RowGroup): RowGroup {
  const copies = chunks.map(({ meta, bytes }) => ({
    meta: { ...meta, statistics: undefined, key_value_metadata: undefined },
    bytes: new Uint8Array(bytes),
  }));
  return { length, chunks: copies };
}

/** Hive and Impala do not mark their strings, so unmarked bytes are marked as text here if all of them can be. */
function markText(leaves: readonly SchemaTree[][], groups: readonly RowGroup[], context: UploadContext): void {
  const isText = (value: unknown): boolean => !(value instanceof Uint8Array) || isUtf8(value);
  for (const [position, path] of leaves.entries()) {
    const { element } = path[path.length - 1];
    if (element.type !== 'BYTE_ARRAY' || element.logical_type || element.converted_type || isInVariant(path)) continue;
    const expand = expansionLimit(context.options.limits);
    let text = true;
    let checked: unknown;
    for (const group of groups) {
      for (const { values } of pagesOf(chunkOf(group, position, path), context, expand)) {
        text &&= values === checked || Array.prototype.every.call(values, isText);
        checked = values;
      }
    }
    if (text) element.converted_type = 'UTF8';
  }
}

/** Passes on what the footer says of the columns: which is the geometry, and in an export of ours, their types. */
function markFields(fields: readonly CellBuffer[], { children }: SchemaTree, metadata: FileMetaData): void {
  const entry = (name: string): string | undefined =>
    metadata.key_value_metadata?.find(({ key }) => key === name)?.value;
  const types = parseObject(entry(PARQUET_TYPES_KEY));
  for (const cells of fields) cells.declaredType = FIELD_TYPES.find((type) => type === types[cells.name]) ?? null;

  const isWkb = ({ element }: SchemaTree): boolean => /^GEO/.test(element.logical_type?.type ?? '');
  const [geo] = parseGeoMetadata(entry('geo'));
  const primary = children.find(
    (column) => column.element.name === geo?.name && (isWkb(column) || geo.encoding !== 'WKB'),
  );
  const column = primary ?? children.find(isWkb);
  if (!column) return;
  const logical = column.element.logical_type;
  const crs = (primary && geo.crs) ?? crsName(logical && 'crs' in logical ? logical.crs : undefined);
  fields[children.indexOf(column)].geometry = { crs, isAlwaysRead: isWkb(column) };
}

function readFooter(data: Uint8Array, context: UploadContext): FileMetaData {
  const bytes = bufferOf(data);
  const magic = bytes.length >= 12 ? bytes.toString('latin1', bytes.length - 4) : '';
  const encrypted = new Problem('unsupported-format', 'This Parquet file is encrypted. Save it without encryption.');
  if (magic === 'PARE') throw encrypted;
  const footerBytes = magic === 'PAR1' ? bytes.readUint32LE(bytes.length - 8) : Infinity;
  if (footerBytes > bytes.length - 12) throw new Error('its footer is missing');
  context.hold(footerBytes * FOOTER_GROWTH);
  const metadata = parquetMetadata(data);
  if (metadata.row_groups[0]?.columns.some((chunk) => chunk.crypto_metadata)) throw encrypted;
  return metadata;
}
