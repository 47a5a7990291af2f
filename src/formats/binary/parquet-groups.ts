/** Reads Parquet row groups into a table, a column at a time. */
import { type ColumnMetaData, parquetSchema, type SchemaElement, type SchemaTree } from 'hyparquet';
import type { FileMetaData } from 'hyparquet/src/types.js';
import { quote } from '../../problem.js';
import type { RangeOutput } from '../range-contract.js';
import { TableBuilder } from '../table/builder.js';
import type { UploadContext } from '../upload-context.js';
import { readyZstd } from './codecs.js';
import { expansionLimit } from './faults.js';
import { FieldWriter } from './field-writer.js';
import { type ColumnChunk, type Page, pagesOf } from './parquet-pages.js';
import { LeafCursor, recordReader } from './parquet-records.js';
import { PageTyper } from './parquet-typed.js';
import { converterOf } from './parquet-values.js';
import type { ColumnValue } from './values.js';

export interface RowGroup {
  readonly length: number;
  /** One for each leaf of the schema, in its order, since columns may share a name. */
  readonly chunks: readonly { readonly meta: ColumnMetaData; readonly bytes: Uint8Array }[];
}

export interface ParquetRange {
  readonly format: 'parquet';
  readonly schema: SchemaElement[];
  readonly names: readonly string[];
  readonly groups: readonly RowGroup[];
}

export async function readyCodecs(groups: readonly RowGroup[]): Promise<void> {
  if (groups.some(({ chunks }) => chunks.some(({ meta }) => meta.codec === 'ZSTD'))) await readyZstd();
}

export async function readParquetRange(
  { schema, names, groups }: ParquetRange,
  context: UploadContext,
): Promise<RangeOutput> {
  await readyCodecs(groups);
  const table = new TableBuilder(context, { source: 'typed', unit: 'Row' });
  for (const name of names) table.addField(name);
  const limit = expansionLimit(context.options.limits);
  let extent = 0;
  const reader = new GroupReader(parquetSchema({ schema } as FileMetaData), table, context, (bytes) => {
    limit(bytes);
    extent += bytes;
  });
  for (const group of groups) reader.read(group);
  return { part: table.part(reader.length), extent };
}

/** The paths from the root to each leaf below the last node of this one. */
export function leafPaths(path: SchemaTree[]): SchemaTree[][] {
  const { children } = path[path.length - 1];
  return children.length === 0 ? [path] : children.flatMap((child) => leafPaths([...path, child]));
}

export function isInVariant(path: readonly SchemaTree[]): boolean {
  return path.some((node) => node.element.logical_type?.type === 'VARIANT');
}

/** The library reads a variant's parts itself. Of any other leaf it is told nothing that would make it convert. */
export function chunkOf(group: RowGroup, position: number, path: SchemaTree[]): ColumnChunk {
  const { element } = path[path.length - 1];
  const told = isInVariant(path) ? element : { name: element.name, type_length: element.type_length };
  return { ...group.chunks[position], path, element: told };
}

interface LeafValues {
  readonly node: SchemaTree;
  readonly pages: Generator<Page>;
  convert(physical: unknown): ColumnValue;
}

export class GroupReader {
  /** Rows so far. */
  length = 0;

  /** The table has a field for each column. `expand` is told the size of each page before it is decompressed. */
  constructor(
    private readonly root: SchemaTree,
    private readonly table: TableBuilder,
    private readonly context: UploadContext,
    private readonly expand: (bytes: number) => void,
  ) {}

  /** Adds the group's rows, or only so many of them. */
  read(group: RowGroup, rows = group.length): void {
    let position = 0;
    for (const [field, column] of this.root.children.entries()) {
      const writer = new FieldWriter(this.table.fields[field], this.context, this.length);
      const leaves = leafPaths([this.root, column]).map((path) => this.leafValues(group, position++, path, writer));
      const isFlat = column.children.length === 0 && column.element.repetition_type !== 'REPEATED';
      const isDone = isFlat ? this.readFlat(leaves[0], writer, rows) : readNested(column, leaves, writer, rows);
      if (rows === group.length && !isDone)
        throw new Error(`column ${quote(column.element.name)} has a wrong count of rows`);
    }
    this.length += rows;
  }

  private leafValues(group: RowGroup, position: number, path: SchemaTree[], writer: FieldWriter): LeafValues {
    const node = path[path.length - 1];
    const convert = isInVariant(path) ? (value: ColumnValue) => value : converterOf(node.element, writer.note);
    return {
      node,
      pages: pagesOf(chunkOf(group, position, path), this.context, this.expand),
      convert(physical) {
        // The library gives undefined for a value that its page or dictionary does not have.
        if (physical === undefined) throw new Error('a page lacks some of its values');
        return convert(physical as never);
      },
    };
  }

  /**
   * Writes so many rows, and says whether the column ends there. An entry of a dictionary is converted once: in a page
   * that is not typed, later rows repeat the cell of the last one that had its code.
   */
  private readFlat({ pages, convert }: LeafValues, writer: FieldWriter, rows: number): boolean {
    const end = writer.length + rows;
    const typer = new PageTyper(convert, this.context);
    let dictionary: Page['values'] | undefined;
    let lastRows = new Int32Array(0);
    for (const page of pages) {
      const { count, definitionLevels: levels, values, codes } = page;
      const taken = Math.min(count, end - writer.length);
      const typed = taken === count ? typer.type(page) : undefined;
      if (typed) {
        writer.addPage(typed);
        continue;
      }
      if (codes && values !== dictionary) [dictionary, lastRows] = [values, new Int32Array(values.length).fill(-1)];
      for (let entry = 0, at = 0; entry < taken; entry++) {
        if (levels.length > 0 && levels[entry] === 0) writer.add(null);
        else if (!codes) writer.add(convert(values[at++]));
        else {
          const code = codes[at++];
          const earlier = lastRows[code];
          lastRows[code] = writer.length;
          if (earlier >= 0) writer.repeat(earlier);
          else writer.add(convert(values[code]));
        }
      }
      if (taken < count) return false;
    }
    return writer.length === end;
  }
}

function readNested(column: SchemaTree, leaves: readonly LeafValues[], writer: FieldWriter, rows: number): boolean {
  const cursors = new Map(leaves.map(({ node, pages, convert }) => [node, new LeafCursor(pages, convert)]));
  const read = recordReader(column, cursors, (count) => writer.grow(count));
  for (let row = 0; row < rows; row++) writer.add(read());
  return [...cursors.values()].every((cursor) => cursor.isDone);
}
