/** An upload's bytes become a table: unwrap them, tell the format, decode the text, and hand it to its reader. */
import { Problem, quote } from '../problem.js';
import { asBuffer, ByteStream, uploadTooLarge } from './byte-stream.js';
import {
  binaryFormat,
  type DetectedFormat,
  detectFormat,
  isGzip,
  isMarkup,
  isMultipart,
  PLAIN_TEXT_FORMATS,
} from './detect.js';
import type { RangeReaders } from './range-contract.js';
import { mostCells } from './text/cell-bound.js';
import { CsvReader } from './text/csv.js';
import { detectUtf16 } from './text/encoding.js';
import { JsonReader } from './text/json.js';
import { readText } from './text/read-text.js';
import type { ReadOptions, ReserveMemory, Upload, UploadFormat } from './types.js';
import { UploadContext } from './upload-context.js';

/** Text of this size takes a millisecond or two. */
const IN_PLACE_BYTES = 64 * 1024;
const IN_PLACE_CELLS = 2 ** 17;
/** Text of this size cannot make that many cells, and is not examined. */
const TINY_BYTES = 700;
/** A gzipped file in a form, sent with a content encoding, has three. */
const MAX_WRAPPERS = 3;
const ZIPPED_FORMATS: readonly UploadFormat[] = ['xlsx', 'kmz', 'shapefile'];

type BodyOptions = Pick<ReadOptions, 'contentType' | 'contentEncoding' | 'overrides'>;

/** True if these bytes, a whole body, are little enough plain text to be read on the main thread. */
export function readsInPlace(bytes: Uint8Array, options: BodyOptions): boolean {
  const { format } = options.overrides;
  if (bytes.length > IN_PLACE_BYTES || (format && !PLAIN_TEXT_FORMATS.includes(format))) return false;
  if (isMarkup(asBuffer(bytes))) return false;
  if (isGzip(bytes) || namedCompression(options) || isMultipart(options, bytes) || binaryFormat(bytes)) return false;
  return bytes.length <= TINY_BYTES || mostCells(bytes) <= IN_PLACE_CELLS;
}

/** Throws a Problem for whatever is wrong with the upload. `body` is then left as it is, not closed. */
export async function readUpload(
  body: AsyncIterable<Uint8Array>,
  options: ReadOptions,
  reserve: ReserveMemory,
  readers?: RangeReaders,
): Promise<Upload> {
  if ((options.contentLength ?? 0) > options.limits.uploadBytes) throw uploadTooLarge(options.limits.uploadBytes);
  const context = new UploadContext(options, reserve, readers);
  const chunks = new ByteStream(body, context);
  const head = await chunks.head();
  const wrapped = head.length > 0 && (isGzip(head) || namedCompression(options) || isMultipart(options, head));
  return wrapped ? readWrapped(chunks, context) : readFile(chunks, head, context);
}

/** The content encoding, but for gzip: that is told from the bytes. */
function namedCompression({ contentEncoding }: BodyOptions): string | undefined {
  const name = contentEncoding?.trim().toLowerCase();
  return name === '' || name === 'identity' || name === 'gzip' || name === 'x-gzip' ? undefined : name;
}

async function readWrapped(body: ByteStream, context: UploadContext): Promise<Upload> {
  const { decompress, formFile } = await import('./unwrap.js');
  const layers: AsyncGenerator<Uint8Array>[] = [];
  let chunks = body;
  const peel = (layer: AsyncGenerator<Uint8Array>): void => {
    if (layers.push(layer) > MAX_WRAPPERS) {
      throw new Problem('unsupported-format', 'The upload is compressed many times over. Unpack it first.');
    }
    chunks = new ByteStream(layer, context);
  };
  try {
    const named = namedCompression(context.options);
    if (named === 'br' || named === 'deflate') peel(decompress(chunks, named));
    else if (named) {
      throw new Problem(
        'unsupported-format',
        `Unknown content encoding ${quote(named)}. Use gzip, deflate, br or none.`,
      );
    }
    for (let inForm = false; ; ) {
      const head = await chunks.head();
      if (isGzip(head)) peel(decompress(chunks, 'gzip'));
      else if (!inForm && isMultipart(context.options, head)) {
        peel(formFile(chunks, context));
        inForm = true;
      } else return await readFile(chunks, head, context);
    }
  } finally {
    // Not awaited: an inner layer may be waiting for bytes that the client has yet to send.
    for (const layer of layers) layer.return(undefined).catch(() => {});
  }
}

/** `depth` counts the zip archives around the file. */
async function readFile(chunks: ByteStream, head: Buffer, context: UploadContext, depth = 0): Promise<Upload> {
  if (head.length === 0) throw context.empty();
  const utf16 = detectUtf16(head);
  const format = formatOf(head, context.options, utf16 !== undefined, depth);
  switch (format) {
    case 'arrow':
      return (await import('./binary/arrow.js')).readArrow(await chunks.collect(), context);
    case 'parquet':
      return (await import('./binary/parquet.js')).readParquet(await chunks.collect(), context);
    case 'gpx':
    case 'kml':
      return (await import('./xml/read-xml.js')).readXml(chunks, context);
    case 'zip':
    case 'xlsx':
    case 'kmz':
    case 'shapefile': {
      const readMember = async (file: AsyncIterable<Uint8Array>, inner: UploadContext): Promise<Upload> => {
        const member = new ByteStream(file, inner);
        return readFile(member, await member.head(), inner, depth + 1);
      };
      return (await import('./zip/read-zip.js')).readZip(await chunks.collect(), context, readMember, depth);
    }
    default: {
      const reader = format === 'csv' || format === 'tsv' ? new CsvReader(context) : new JsonReader(context);
      return readText(chunks, utf16, reader, context);
    }
  }
}

/** A format that the user names is that of the file inside, where the bytes are an archive. */
function formatOf(head: Buffer, options: ReadOptions, isUtf16: boolean, depth: number): DetectedFormat {
  const { format } = options.overrides;
  if (format === undefined || (depth > 0 && ZIPPED_FORMATS.includes(format)))
    return detectFormat(head, options, isUtf16);
  return binaryFormat(head) === 'zip' ? 'zip' : format;
}
