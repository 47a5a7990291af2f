/** Takes off what a file may travel in: compression and a multipart form. */
import { Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import { Busboy, type BusboyInstance } from '@fastify/busboy';
import { Problem, quote } from '../problem.js';
import type { UploadContext } from './upload-context.js';

const DECOMPRESSORS = { gzip: createGunzip, deflate: createInflate, br: createBrotliDecompress };
export type Compression = keyof typeof DECOMPRESSORS;

/** Starts feeding a stream. The result holds the source's own failure, which must reach the caller unchanged. */
function feed(
  chunks: AsyncIterable<Uint8Array>,
  into: Transform | BusboyInstance,
): { source: Readable; failure?: Error } {
  const feeding: { source: Readable; failure?: Error } = { source: Readable.from(chunks, { highWaterMark: 1 }) };
  feeding.source.on('error', (error) => {
    feeding.failure = error;
    into.destroy(error);
  });
  feeding.source.pipe(into);
  return feeding;
}

export async function* decompress(
  chunks: AsyncIterable<Uint8Array>,
  compression: Compression,
): AsyncGenerator<Uint8Array> {
  const output = DECOMPRESSORS[compression]({ chunkSize: 2 ** 17 });
  const feeding = feed(chunks, output);
  try {
    yield* output;
  } catch (error) {
    const detail = `The ${compression} data is damaged or cut short (${(error as Error).message}). Compress and send the file again.`;
    throw feeding.failure ?? new Problem('malformed-upload', detail, { cause: error });
  } finally {
    feeding.source.destroy();
  }
}

const ONE_FILE = 'Send one, as in curl -F file=@points.csv.';

/** The bytes of a form's one file. They end only when the whole form has proved sound. */
export async function* formFile(chunks: AsyncIterable<Uint8Array>, context: UploadContext): AsyncGenerator<Uint8Array> {
  let feeding: ReturnType<typeof feed> | undefined;
  try {
    const form = new Busboy({
      headers: { 'content-type': context.options.contentType ?? '' },
      limits: { fieldSize: 1024, parts: 100 },
      isPartAFile: (name, _type, fileName) => fileName !== undefined || /^(?:file|data|points)$/.test(name ?? ''),
    });
    const { file, ended } = watch(form, context);
    feeding = feed(chunks, form);
    yield* await file;
    await ended;
  } catch (error) {
    if (feeding?.failure ?? error instanceof Problem) throw feeding?.failure ?? error;
    const detail = `The multipart form is damaged or cut short (${(error as Error).message}). Send the file again.`;
    throw new Problem('malformed-upload', detail, { cause: error });
  } finally {
    feeding?.source.destroy();
  }
}

function watch(form: BusboyInstance, context: UploadContext): { file: Promise<Readable>; ended: Promise<void> } {
  let found: Readable | undefined;
  const ended = new Promise<void>((resolve, reject) => {
    const fail = (error: Error): void => {
      reject(error);
      found?.destroy(error);
    };
    form.on('error', fail);
    form.on('partsLimit', () => fail(new Problem('malformed-upload', `The form has over 100 parts. ${ONE_FILE}`)));
    form.on('field', (name) =>
      context.warn(`The form's field ${quote(name ?? '')} was skipped: settings go in the query string.`),
    );
    form.on('file', (_name, stream) => {
      stream.on('error', reject);
      if (found) fail(new Problem('malformed-upload', `The form holds more than one file. ${ONE_FILE}`));
      found ??= stream;
    });
    form.on('finish', () =>
      found ? resolve() : fail(new Problem('malformed-upload', `The form holds no file. ${ONE_FILE}`)),
    );
  });
  const file = new Promise<Readable>((resolve, reject) => {
    form.once('file', (_name, stream) => resolve(stream));
    ended.catch(reject);
  });
  return { file, ended };
}
