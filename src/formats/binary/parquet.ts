/** Parquet in, a column at a time. A flat column is decoded page by page, a nested one by row groups. */

import { isUtf8 } from 'node:buffer';
import { type DecodedArray, type FileMetaData, parquetMetadata, parquetSchema, type SchemaTree } from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { Problem, quote } from '../../problem.js';
import { TableBuilder } from '../table/builder.js';
import type { Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { expansionLimit, readOrRefuse } from './faults.js';
import { FieldWriter } from './field-writer.js';
import { type ColumnChunk, pagesOf, valueBytes } from './parquet-pages.js';
import { placesOf } from './parquet-places.js';
import { type Converter, converterOf } from './parquet-values.js';
import { bufferOf, type ColumnValue, textOf } from './values.js';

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
  /** Of each row group. */
  readonly rows: readonly number[];
}

export function readParquet(bytes: Uint8Array, context: UploadContext): Promise<Upload> {
  return readOrRefuse('Parquet', () => {
    const metadata = readFooter(bytes, context);
    const rows = metadata.row_groups.map((group) => Number(group.num_rows));
    const length = rows.reduce((sum, count) => sum + count, 0);
    if (length !== Number(metadata.num_rows)) throw new Error('its row groups do not add up to its count of rows');
    const source = { bytes, context, rows, expand: expansionLimit(context.options.limits) };
    const root = parquetSchema(metadata);
    const table = new TableBuilder(context, { source: 'typed', unit: 'Row' });
    const writers = root.children.map(({ element }) => new FieldWriter(table.addField(element.name), context));
    const places = placesOf(metadata, root, table, context.options.target);
    let nextLeaf = 0;
    root.children.forEach((column, position) => {
      const leaves = leafPaths([root, column]).map((path) => leafOf(path, nextLeaf++, metadata));
      const writer = writers[position];
      const add = (value: ColumnValue): void => {
        if (column === places?.column) places.add(writer.length, value);
        writer.add(value);
      };
      const isFlat = column.children.length === 0 && column.element.repetition_type !== 'REPEATED';
      if (isFlat) readFlat(source, leaves[0], writer, add);
      else readNested(source, column, leaves, writer);
      if (writer.length !== length) throw new Error(`column ${quote(column.element.name)} has a wrong count of rows`);
    });
    if (metadata.row_groups.some(({ columns }) => columns.length !== nextLeaf)) {
      throw new Error('a row group has columns that the schema lacks');
    }
    return table.finish(length);
  });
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
function holdsText({ bytes, context }: ParquetFile, { chunks }: Leaf): boolean {
  const expand = expansionLimit(context.options.limits);
  const isText = (value: unknown): boolean =>
    Array.isArray(value) ? value.every(isText) : !(value instanceof Uint8Array) || isUtf8(value);
  let text = true;
  for (const chunk of chunks) {
    const rows = chunk.path.length > 2 || chunk.path[1].element.repetition_type === 'REPEATED' ? [] : undefined;
    for (const page of pagesOf(bytes, chunk, context, expand, rows)) text &&= rows !== undefined || isText(page);
    text &&= isText(rows);
  }
  return text;
}

/** The library gives undefined for a value that its page or dictionary does not have. */
function converted(physical: unknown, convert: Converter): ColumnValue {
  if (physical === undefined) throw new Error('a page lacks some of its values');
  return physical === null ? null : convert(physical as never);
}

function readFlat(source: ParquetFile, leaf: Leaf, writer: FieldWriter, add: (value: ColumnValue) => void): void {
  const convert = converterFor(source, leaf, writer);
  for (const chunk of leaf.chunks) {
    for (const page of pagesOf(source.bytes, chunk, source.context, source.expand)) {
      for (let i = 0; i < page.length; i++) add(converted(page[i], convert));
    }
  }
}

function readNested(source: ParquetFile, column: SchemaTree, leaves: readonly Leaf[], writer: FieldWriter): void {
  const converters = leaves.map((leaf) => converterFor(source, leaf, writer));
  source.rows.forEach((_, group) => {
    const chunks = leaves.map((leaf) => leaf.chunks[group]);
    const cost = chunks.reduce((sum, chunk) => sum + nestedBytes(chunk), 0);
    source.context.hold(cost);
    const parts = new Map<string, DecodedArray>();
    chunks.forEach((chunk, i) => {
      const rows: unknown[] = [];
      for (const _ of pagesOf(source.bytes, chunk, source.context, source.expand, rows));
      convertInPlace(rows, converters[i], chunk.element.type === undefined);
      parts.set(chunk.path[chunk.path.length - 1].path.join('.'), rows);
    });
    assembleNested(parts, column, DEFAULT_PARSERS);
    for (const value of parts.get(column.element.name) ?? []) writer.add(value ?? null);
    source.context.release(cost);
  });
}

/** Each level of nesting wraps a value in an array or an object. */
function nestedBytes({ meta, path }: ColumnChunk): number {
  return Math.abs(
    Number(meta.total_uncompressed_size) + Number(meta.num_values) * (valueBytes(meta) + 64 * path.length),
  );
}

/** Text is decoded here, since the library uses the keys of a map as property names. */
function convertInPlace(values: unknown[], convert: Converter, decode: boolean): void {
  for (let i = 0; i < values.length; i++) {
    const item = values[i];
    if (Array.isArray(item)) {
      convertInPlace(item, convert, decode);
    } else {
      const value = converted(item, convert);
      values[i] = decode && value instanceof Uint8Array ? textOf(value) : value;
    }
  }
}
