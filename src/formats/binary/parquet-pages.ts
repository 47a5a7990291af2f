/**
 * Decodes a Parquet column chunk a page at a time, into physical values. hyparquet's whole-file readers would hold a
 * row group at once, round decimals twice, and check neither a page's checksum nor its count.
 */
import { crc32 } from 'node:zlib';
import type { ColumnMetaData, Compressors, DecodedArray, SchemaElement, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { readVarInt, readZigZagBigInt } from 'hyparquet/src/thrift.js';
import type { ColumnDecoder, CompressionCodec, PageHeader } from 'hyparquet/src/types.js';
import { compressors } from 'hyparquet-compressors';
import { Problem } from '../../problem.js';
import type { UploadContext } from '../upload-context.js';
import { brotli, gzip, zstd } from './codecs.js';
import { readerOf, readLevels, readRuns } from './parquet-runs.js';

const CODECS: Compressors = { ...compressors, GZIP: gzip, BROTLI: brotli, ZSTD: zstd };
const SETTINGS = { parsers: DEFAULT_PARSERS, utf8: false };

export interface ColumnChunk {
  readonly meta: ColumnMetaData;
  readonly bytes: Uint8Array;
  /** From the root to the leaf. */
  readonly path: SchemaTree[];
  /** What the library is told of the leaf; without annotations it converts nothing. */
  readonly element: SchemaElement;
}

export interface Page {
  /** Of its entries, each a value or a null or an empty list. */
  readonly count: number;
  /** Levels that say nothing are empty. */
  readonly definitionLevels: Uint32Array;
  readonly repetitionLevels: Uint32Array;
  /** With `codes`, the column's dictionary. */
  readonly values: ArrayLike<unknown>;
  readonly codes?: Uint32Array;
}

/** An entry's code and its two levels. */
const CODED_BYTES = 12;

/** What a decoded value costs on the heap, with its levels. Bytes are a view object each. */
function valueBytes({ type }: ColumnMetaData): number {
  return type.endsWith('BYTE_ARRAY') ? 136 : 56;
}

/** Yields each page, and calls `expand` with its size beforehand. */
export function* pagesOf(
  { meta, bytes, path, element }: ColumnChunk,
  context: UploadContext,
  expand: (bytes: number) => void,
): Generator<Page> {
  const reader = readerOf(bytes);
  const decoder = { ...meta, pathInSchema: meta.path_in_schema, schemaPath: path, element, ...SETTINGS };
  let dictionary: DecodedArray | undefined;
  let dictionaryBytes = 0;

  for (let left = Number(meta.num_values); left > 0; ) {
    const header = parquetHeader(reader);
    const stored = bytes.subarray(reader.offset, reader.offset + header.compressed_page_size);
    const count = checkedCount(header, stored, left);
    reader.offset += stored.length;
    if (count === 0) continue;
    expand(header.uncompressed_page_size);
    const cost = header.uncompressed_page_size + count * (isCoded(header) ? CODED_BYTES : valueBytes(meta));
    context.hold(cost);
    const body = bodyOf(header, stored, meta.codec);
    if (header.type === 'DICTIONARY_PAGE') {
      dictionary = convert(readPlain(readerOf(body), meta.type, count, element.type_length), decoder);
      dictionaryBytes += cost;
    } else {
      left -= count;
      yield decodePage(header, count, stored, body, decoder, dictionary);
      context.release(cost);
    }
  }
  context.release(dictionaryBytes);
}

function encodingOf(header: PageHeader): string | undefined {
  return (header.type === 'DATA_PAGE' ? header.data_page_header : header.data_page_header_v2)?.encoding;
}

function isCoded(header: PageHeader): boolean {
  return header.type !== 'DICTIONARY_PAGE' && encodingOf(header)?.endsWith('_DICTIONARY') === true;
}

function decodePage(
  header: PageHeader,
  count: number,
  stored: Uint8Array,
  body: Uint8Array,
  decoder: ColumnDecoder,
  dictionary: DecodedArray = [],
): Page {
  const { present, encoded, ...levels } = readLevels(header, count, decoder.schemaPath, stored, body);
  if (isCoded(header))
    return { count, ...levels, values: dictionary, codes: readRuns(encoded.subarray(1), encoded[0], present) };
  if (encodingOf(header) === 'RLE') {
    if (decoder.type !== 'BOOLEAN') throw new Error('a page has runs of values that are no booleans');
    return { count, ...levels, values: [false, true], codes: readRuns(encoded.subarray(4), 1, present) };
  }
  const first = header.type === 'DATA_PAGE' ? header.data_page_header : undefined;
  const { dataPage: values } = first
    ? readDataPage(body, first, decoder)
    : readDataPageV2(stored, header, { ...decoder, compressors: { [decoder.codec]: () => body } });
  if (encodingOf(header) === 'DELTA_BINARY_PACKED' && values instanceof Int32Array) restoreTopBit(values, encoded);
  return { count, ...levels, values: convert(values, decoder) };
}

/**
 * DuckDB writes the first of some deltas as the unsigned number that it is, in 33 bits, of which the library reads 32.
 * All the values follow from that one, so they are all off by the same amount.
 */
function restoreTopBit(values: Int32Array, encoded: Uint8Array): void {
  if (values.length === 0) return;
  const reader = readerOf(encoded);
  // The size of a block, its miniblocks, and the count of values.
  for (let i = 0; i < 3; i++) readVarInt(reader);
  const error = Number(BigInt.asIntN(32, readZigZagBigInt(reader))) - values[0];
  if (error !== 0) for (let i = 0; i < values.length; i++) values[i] += error;
}

/** How many values a sound page has. `left` is how many its column chunk still has. */
function checkedCount(header: PageHeader, stored: Uint8Array, left: number): number {
  if (stored.length !== header.compressed_page_size) throw new Error('a page runs past the end of its column');
  if (header.crc !== undefined && crc32(stored) !== header.crc >>> 0) throw new Error('a page fails its checksum');
  const isDictionary = header.type === 'DICTIONARY_PAGE';
  const data = header.type === 'DATA_PAGE' ? header.data_page_header : header.data_page_header_v2;
  const count = (isDictionary ? header.dictionary_page_header : data)?.num_values ?? -1;
  if (count >= 0 && count <= (isDictionary ? header.uncompressed_page_size * 8 : left)) return count;
  throw new Error('a page has a wrong count of values');
}

/** A page of version 2 keeps its levels in front of what is compressed. */
function bodyOf(header: PageHeader, stored: Uint8Array, codec: CompressionCodec): Uint8Array {
  if (codec !== 'UNCOMPRESSED' && !CODECS[codec]) {
    const advice = 'Save the file with snappy, zstd or gzip.';
    throw new Problem(
      'unsupported-format',
      `The Parquet compression ${codec ?? 'in this file'} is not read. ${advice}`,
    );
  }
  const second = header.type === 'DATA_PAGE_V2' ? header.data_page_header_v2 : undefined;
  const levels = second ? second.repetition_levels_byte_length + second.definition_levels_byte_length : 0;
  const length = header.uncompressed_page_size - levels;
  if (!(levels >= 0 && length >= 0)) throw new Error('a page has levels of a wrong size');
  if (second?.is_compressed === false || length === 0) return stored.subarray(levels);
  return decompressPage(stored.subarray(levels), length, codec, CODECS);
}
