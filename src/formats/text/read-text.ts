/** Feeds text to its reader: as it comes, or in ranges of whole lines where other threads can share the work. */
import type { ByteStream } from '../byte-stream.js';
import type { RangeInput, RangeOutput } from '../range-contract.js';
import { type FileRange, readRanges } from '../ranges.js';
import { SPARE_BYTES } from '../table/numeral.js';
import type { Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { LF } from './csv-scanner.js';
import { Utf8Decoder } from './encoding.js';

/** How many times its size a range may take as cells; a digit and a comma take six times theirs. */
const CELL_GROWTH = 10;
/** The least that cells take, however little they hold. */
const BASE_BYTES = 2 ** 20;

export interface TextReader {
  /** True once the rest of the text is likely to be a record a line. */
  readonly isSplittable: boolean;
  push(chunk: Uint8Array): void;
  /** What another thread needs to read these lines, which SPARE_BYTES follow. */
  rangeOf(bytes: Uint8Array): RangeInput;
  /** Takes rows in place of their text. False if what was pushed does not end between two records. */
  adopt(output: RangeOutput): boolean;
  finish(): Upload;
}

export async function readText(
  chunks: ByteStream,
  utf16: string | undefined,
  reader: TextReader,
  context: UploadContext,
): Promise<Upload> {
  const { readers } = context;
  if (readers)
    await readRanges(rangesOf(decoded(chunks, utf16, context), reader, readers.rangeBytes, context), context);
  else {
    const decoder = new Utf8Decoder(context, utf16, reader);
    await chunks.drain((chunk) => decoder.push(chunk));
    decoder.end();
  }
  return reader.finish();
}

async function* decoded(
  chunks: AsyncIterable<Buffer>,
  utf16: string | undefined,
  context: UploadContext,
): AsyncGenerator<Uint8Array> {
  const ready: Uint8Array[] = [];
  const decoder = new Utf8Decoder(context, utf16, ready);
  for await (const chunk of chunks) {
    decoder.push(chunk);
    yield* ready.splice(0);
  }
  decoder.end();
  yield* ready;
}

/** Text goes straight to the reader until that can split it. */
async function* rangesOf(
  text: AsyncIterable<Uint8Array>,
  reader: TextReader,
  rangeBytes: number,
  context: UploadContext,
): AsyncGenerator<FileRange> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  let splits = false;
  const add = (piece: Uint8Array): void => {
    context.hold(piece.length);
    pieces.push(piece);
    size += piece.length;
  };
  const take = (): FileRange => {
    const range = textRange(pieces.splice(0), size, reader, context);
    size = 0;
    return range;
  };
  let failure: { readonly error: unknown } | undefined;
  try {
    for await (const chunk of text) {
      splits ||= reader.isSplittable;
      if (!splits) reader.push(chunk);
      else if (size + chunk.length < rangeBytes) add(chunk);
      else {
        const end = chunk.lastIndexOf(LF) + 1 || chunk.length;
        add(chunk.subarray(0, end));
        yield take();
        add(chunk.subarray(end));
      }
    }
  } catch (error) {
    failure = { error };
  }
  if (size > 0) yield take();
  if (failure) throw failure.error;
}

function textRange(pieces: readonly Uint8Array[], size: number, reader: TextReader, context: UploadContext): FileRange {
  return {
    bytes: BASE_BYTES + CELL_GROWTH * size,
    input() {
      const bytes = Buffer.allocUnsafeSlow(size + SPARE_BYTES);
      let at = 0;
      for (const piece of pieces) {
        bytes.set(piece, at);
        at += piece.length;
      }
      return reader.rangeOf(bytes.fill(0, size));
    },
    adopt(output) {
      const isTaken = reader.adopt(output);
      if (isTaken) context.release(size);
      return isTaken;
    },
    readHere() {
      for (const piece of pieces) reader.push(piece);
      context.release(size);
    },
  };
}
