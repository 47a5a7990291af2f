/** Parquet in, a column at a time. Each is decoded page by page. */

import { isUtf8 } from 'node:buffer';
import { type FileMetaData, parquetMetadata, parquetSchema, type SchemaTree } from 'hyparquet';
import type { DataPage } from 'hyparquet/src/types.js';
import { FIELD_TYPES } from '../../dataset/table.js';
import { Problem, quote } from '../../problem.js';
import type { TableBuilder } from '../table/builder.js';
import type { CellBuffer } from '../table/cells.js';
import type { Upload } from '../types.js';
import { PARQUET_TYPES_KEY } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { expansionLimit, readOrRefuse } from './faults.js';
import { FieldWriter } from './field-writer.js';
import { crsName, parseGeoMetadata, parseObject } from './geo-metadata.js';
import { type ColumnChunk, pagesOf } from './parquet-pages.js';
import { LeafCursor, recordReader } from './parquet-records.js';
import { type Converter, converterOf } from './parquet-values.js';
import { readColumnar } from './read-columns.js';
import { bufferOf } from './values.js';

/** How many times larger the footer is as objects. */
const FOOTER_GROWTH = 40;

/** A column of the file's schema that has values, with its part of each row group. */
interface Leaf {
  readonly path: SchemaTree[];
  readonly chunks: readonly ColumnChunk[];
}

interface ParquetFile {
  readonly bytes: Uint8Array;
  readonly context: UploadContext;
  readonly expand: (bytes: number) => void;
}

export function readParquet(bytes: Uint8Array, context: UploadContext): Promise<Upload> {
  return readOrRefuse('Parquet', () => {
    const metadata = readFooter(bytes, context);
    const length = metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
    // Some writers leave the file's own count at 0.
    if (metadata.num_rows !== 0n && length !== Number(metadata.num_rows))
      throw new Error('its row groups do not add up to its count of rows');
    const root = parquetSchema(metadata);
    let leafCount = 0;
    const leaves = root.children.map((column) =>
      leafPaths([root, column]).map((path) => leafOf(path, leafCount++, metadata)),
    );
    if (metadata.row_groups.some(({ columns }) => columns.length !== leafCount)) {
      throw new Error('a row group has columns that the schema lacks');
    }
    const names = root.children.map(({ element }) => element.name);
    const fill = (table: TableBuilder, rows: number, into: UploadContext): void => {
      const file = { bytes, context: into, expand: expansionLimit(into.options.limits) };
      const fields = names.map((name) => table.addField(name));
      markFields(fields, root, metadata);
      root.children.forEach((column, position) => {
        const isDone = readColumn(file, column, leaves[position], new FieldWriter(fields[position], into), rows);
        if (rows === length && !isDone) throw new Error(`column ${quote(names[position])} has a wrong count of rows`);
      });
    };
    return readColumnar(names, length, fill, context);
  });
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

function leafPaths(path: SchemaTree[]): SchemaTree[][] {
  const { children } = path[path.length - 1];
  return children.length === 0 ? [path] : children.flatMap((child) => leafPaths([...path, child]));
}

/** Chunks are matched by position, since columns may share a name. */
function leafOf(path: SchemaTree[], position: number, metadata: FileMetaData): Leaf {
  const { element, path: names } = path[path.length - 1];
  // The library reads a variant's parts itself. Of any other leaf it is told nothing that would make it convert.
  const inVariant = path.some((node) => node.element.logical_type?.type === 'VARIANT');
  const told = inVariant ? element : { name: element.name, type_length: element.type_length };
  const chunks = metadata.row_groups.map(({ columns }): ColumnChunk => {
    const meta = columns[position]?.meta_data;
    if (meta && meta.type === element.type && !columns[position].file_path) return { meta, path, element: told };
    throw new Error(`a row group lacks the column ${quote(names.join('.'))}`);
  });
  return { path, chunks };
}

function converterFor(source: ParquetFile, leaf: Leaf, writer: FieldWriter): Converter {
  const { element } = leaf.path[leaf.path.length - 1];
  if (leaf.chunks[0]?.element === element) return (value) => value;
  const isBare = element.type === 'BYTE_ARRAY' && !element.logical_type && !element.converted_type;
  return converterOf(isBare && holdsText(source, leaf) ? { ...element, converted_type: 'UTF8' } : element, writer.note);
}

/** Hive and Impala do not mark their strings, so unmarked bytes are text if all of them can be. */
function holdsText(file: ParquetFile, leaf: Leaf): boolean {
  let text = true;
  for (const { dataPage } of leafPages({ ...file, expand: expansionLimit(file.context.options.limits) }, leaf)) {
    text &&= Array.prototype.every.call(dataPage, (value) => !(value instanceof Uint8Array) || isUtf8(value));
  }
  return text;
}

function* leafPages({ bytes, context, expand }: ParquetFile, { chunks }: Leaf): Generator<DataPage> {
  for (const chunk of chunks) yield* pagesOf(bytes, chunk, context, expand);
}

/** Writes so many rows, and says whether the column ends there. */
function readColumn(
  file: ParquetFile,
  column: SchemaTree,
  leaves: readonly Leaf[],
  writer: FieldWriter,
  rows: number,
): boolean {
  const cursors = new Map(
    leaves.map((leaf) => {
      const convert = converterFor(file, leaf, writer);
      const cursor = new LeafCursor(leafPages(file, leaf), (physical) => {
        // The library gives undefined for a value that its page or dictionary does not have.
        if (physical === undefined) throw new Error('a page lacks some of its values');
        return convert(physical as never);
      });
      return [leaf.path[leaf.path.length - 1], cursor];
    }),
  );
  const read = recordReader(column, cursors, (count) => writer.grow(count));
  for (let row = 0; row < rows; row++) writer.add(read());
  return [...cursors.values()].every((cursor) => cursor.isDone);
}
