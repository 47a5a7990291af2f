/** Compresses large answers, off the main thread. A small one goes out as it is, and its request is not even read. */
import type { IncomingHttpHeaders } from 'node:http';
import { pipeline, Readable, type Transform } from 'node:stream';
import { constants, createBrotliCompress, createGzip } from 'node:zlib';
import Negotiator from 'negotiator';

/** Answers up to this size fit the first packets of a connection, or nearly, so compressing them saves no time. */
export const PLAIN_BYTES = 16 * 1024;

const chunkSize = 64 * 1024;

/** Each at its quickest useful setting: higher ones take several times as long, to save a tenth more. */
const ENCODERS = {
  br: () => createBrotliCompress({ chunkSize, params: { [constants.BROTLI_PARAM_QUALITY]: 1 } }),
  gzip: () => createGzip({ chunkSize, level: 1 }),
} satisfies Record<string, () => Transform>;

export type Encoding = keyof typeof ENCODERS;
export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const OFFERED = [...Object.keys(ENCODERS), 'identity'];

/** The encoding that the client weighs highest, if that is one of ours. */
export function acceptedEncoding(headers: IncomingHttpHeaders): Encoding | undefined {
  if (headers['accept-encoding'] === undefined) return undefined;
  const chosen = new Negotiator({ headers }).encoding(OFFERED);
  return chosen === 'identity' ? undefined : (chosen as Encoding | undefined);
}

/** Reads `chunks` no faster than the result is read. Their failure is the result's, and ending it ends them. */
export function compress(chunks: Chunks, encoding: Encoding): AsyncIterable<Buffer> {
  return pipeline(Readable.from(chunks, { objectMode: false }), ENCODERS[encoding](), () => {});
}

/**
 * The body of an answer whose length is not known. It is compressed once it proves large, and then `headers` gains
 * what says so, before the first chunk is given.
 */
export async function* compressIfLarge(
  chunks: Chunks,
  request: IncomingHttpHeaders,
  headers: string[],
): AsyncGenerator<Uint8Array> {
  const rest = (async function* () {
    yield* chunks;
  })();
  try {
    const first: Uint8Array[] = [];
    for (let bytes = 0; bytes <= PLAIN_BYTES; ) {
      const { done, value } = await rest.next();
      if (done) return yield* first;
      first.push(value);
      bytes += value.length;
    }
    const all = (async function* () {
      yield* first;
      yield* rest;
    })();
    const encoding = acceptedEncoding(request);
    headers.push('vary', 'Accept-Encoding');
    if (encoding) headers.push('content-encoding', encoding);
    yield* encoding ? compress(all, encoding) : all;
  } finally {
    await rest.return();
  }
}
