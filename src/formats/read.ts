/** An upload's bytes become a table: unwrap them, tell the format, decode the text, and hand it to its reader. */
import { Problem, quote } from '../problem.js';
import { Chunks, uploadTooLarge } from './chunks.js';
import { BINARY_FORMATS, binaryFormat, detectFormat, isGzip, isMultipart } from './detect.js';
import { Intake } from './intake.js';
import { mostCells } from './text/cell-bound.js';
import { CsvReader } from './text/csv.js';
import { detectUtf16, Utf8Decoder } from './text/encoding.js';
import { JsonReader } from './text/json.js';
import type { Claim, ReadOptions, Upload, UploadFormat } from './types.js';

/** Text of this size takes a millisecond or two. */
const IN_PLACE_BYTES = 64 * 1024;
const IN_PLACE_CELLS = 2 ** 17;
/** Text of this size cannot make that many cells, and is not examined. */
const TINY_BYTES = 700;
/** A gzipped file in a form, sent with a content encoding, has three. */
const MAX_WRAPPERS = 3;

type BodyOptions = Pick<ReadOptions, 'contentType' | 'contentEncoding' | 'overrides'>;

/** True if these bytes, a whole body, are little enough plain text to be read on the main thread. */
export function readsInPlace(bytes: Uint8Array, options: BodyOptions): boolean {
  const { format } = options.overrides;
  if (bytes.length > IN_PLACE_BYTES || (format && BINARY_FORMATS.includes(format))) return false;
  if (isGzip(bytes) || namedCompression(options) || isMultipart(options, bytes) || binaryFormat(bytes)) return false;
  return bytes.length <= TINY_BYTES || mostCells(bytes) <= IN_PLACE_CELLS;
}

/** Throws a Problem for whatever is wrong with the upload. `body` is then left as it is, not closed. */
export async function readUpload(body: AsyncIterable<Uint8Array>, options: ReadOptions, claim: Claim): Promise<Upload> {
  if ((options.contentLength ?? 0) > options.limits.uploadBytes) throw uploadTooLarge(options.limits.uploadBytes);
  const intake = new Intake(options, claim);
  const chunks = new Chunks(body, intake);
  const head = await chunks.head();
  const wrapped = head.length > 0 && (isGzip(head) || namedCompression(options) || isMultipart(options, head));
  return wrapped ? readWrapped(chunks, intake) : readFile(chunks, head, intake);
}

/** The content encoding, but for gzip: that is told from the bytes. */
function namedCompression({ contentEncoding }: BodyOptions): string | undefined {
  const name = contentEncoding?.trim().toLowerCase();
  return name === '' || name === 'identity' || name === 'gzip' || name === 'x-gzip' ? undefined : name;
}

async function readWrapped(body: Chunks, intake: Intake): Promise<Upload> {
  const { decompress, formFile } = await import('./unwrap.js');
  const layers: AsyncGenerator<Uint8Array>[] = [];
  let chunks = body;
  const peel = (layer: AsyncGenerator<Uint8Array>): void => {
    if (layers.push(layer) > MAX_WRAPPERS) {
      throw new Problem('unsupported-format', 'The upload is compressed many times over. Unpack it first.');
    }
    chunks = new Chunks(layer, intake);
  };
  try {
    const named = namedCompression(intake.options);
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
      else if (!inForm && isMultipart(intake.options, head)) {
        peel(formFile(chunks, intake));
        inForm = true;
      } else return await readFile(chunks, head, intake);
    }
  } finally {
    // Not awaited: an inner layer may be waiting for bytes that the client has yet to send.
    for (const layer of layers) layer.return(undefined).catch(() => {});
  }
}

async function readFile(chunks: Chunks, head: Buffer, intake: Intake, inZip = false): Promise<Upload> {
  if (head.length === 0) throw intake.empty();
  const { options } = intake;
  const utf16 = detectUtf16(head);
  const format = options.overrides.format ?? detectFormat(head, options, utf16 !== undefined);
  if (BINARY_FORMATS.includes(format)) return readBinary(format, await chunks.collect(), intake, inZip);

  const reader = format === 'csv' || format === 'tsv' ? new CsvReader(intake) : new JsonReader(intake);
  const decoder = new Utf8Decoder(intake, utf16, reader);
  await chunks.drain((chunk) => decoder.push(chunk));
  decoder.end();
  return reader.finish();
}

async function readBinary(format: UploadFormat, bytes: Uint8Array, intake: Intake, inZip: boolean): Promise<Upload> {
  if (format === 'arrow') return (await import('./binary/arrow.js')).readArrow(bytes, intake);
  if (format === 'parquet') return (await import('./binary/parquet.js')).readParquet(bytes, intake);
  const readZipped = async (file: AsyncIterable<Uint8Array>): Promise<Upload> => {
    const chunks = new Chunks(file, intake);
    return readFile(chunks, await chunks.head(), intake, true);
  };
  return (await import('./binary/xlsx.js')).readXlsx(bytes, intake, inZip ? undefined : readZipped);
}
