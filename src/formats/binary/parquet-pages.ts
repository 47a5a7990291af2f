/**
 * Decodes a Parquet column chunk a page at a time, into physical values. hyparquet's whole-file readers would hold a
 * row group at once, round decimals twice, and check neither a page's checksum nor its count.
 */
import { crc32 } from 'node:zlib';
import type { ColumnMetaData, Compressors, DecodedArray, SchemaElement, SchemaTree } from 'hyparquet';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { compressors } from 'hyparquet-compressors';
import { Problem } from '../../problem.js';
import type { Intake } from '../intake.js';
import { brotli, gzip, zstd } from './codecs.js';

const CODECS: Compressors = { ...compressors, GZIP: gzip, BROTLI: brotli, ZSTD: zstd };

export interface Chunk {
  readonly meta: ColumnMetaData;
  /** From the root to the leaf. */
  readonly path: SchemaTree[];
  /** What the library is told of the leaf; without annotations it converts nothing. */
  readonly element: SchemaElement;
}

/** What a decoded value costs on the heap, with its levels. Bytes are a view object each. */
export function valueBytes({ type }: ColumnMetaData): number {
  return type.endsWith('BYTE_ARRAY') ? 136 : 56;
}

/**
 * Yields each page's rows, and calls `expand` with its size beforehand. A row of a nested column may go on in the next
 * page, so those are all added to `rows`.
 */
export function* pagesOf(
  file: Uint8Array,
  { meta, path, element }: Chunk,
  intake: Intake,
  expand: (bytes: number) => void,
  rows?: unknown[],
): Generator<DecodedArray> {
  const { codec, type } = meta;
  if (codec !== 'UNCOMPRESSED' && !CODECS[codec]) {
    throw new Problem(
      'unsupported-format',
      `Parquet's ${codec} compression is not read. Save with snappy, zstd or gzip.`,
    );
  }
  const start = Number(meta.dictionary_page_offset || meta.data_page_offset);
  const bytes = file.subarray(start, start + Number(meta.total_compressed_size));
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  const pathInSchema = meta.path_in_schema;
  const settings = { parsers: DEFAULT_PARSERS, compressors: CODECS, utf8: false };
  const decoder = { pathInSchema, type, element, schemaPath: path, codec, ...settings };
  let dictionary: DecodedArray | undefined;
  let dictionaryBytes = 0;

  for (let left = Number(meta.num_values); left > 0; ) {
    const header = parquetHeader(reader);
    const { crc, compressed_page_size: size, uncompressed_page_size: fullSize } = header;
    const page = bytes.subarray(reader.offset, reader.offset + size);
    if (page.length !== size) throw new Error('a page runs past the end of its column');
    if (crc !== undefined && crc32(page) !== crc >>> 0) throw new Error('a page fails its checksum');
    const isDictionary = header.type === 'DICTIONARY_PAGE';
    const count = (header.data_page_header_v2 ?? header.data_page_header ?? header.dictionary_page_header)?.num_values;
    if (count === undefined || count < 0 || count > (isDictionary ? fullSize * 8 : left)) {
      throw new Error('a page has a wrong count of values');
    }
    if (count === 0) {
      reader.offset += size;
      continue;
    }

    expand(fullSize);
    const cost = fullSize + count * valueBytes(meta);
    intake.hold(cost);
    const { data = [] } = readPage(reader, header, decoder, dictionary, rows, 0);
    if (isDictionary) {
      dictionary = data;
      dictionaryBytes += cost;
    } else {
      left -= count;
      yield data;
      intake.release(cost);
    }
  }
  intake.release(dictionaryBytes);
}
