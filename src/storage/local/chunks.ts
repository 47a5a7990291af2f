/** Moves runs of any length to and from a file, overlapping the disk's work with ours and never holding the event loop. */
import { setImmediate } from 'node:timers/promises';
import { CHUNK_BYTES } from '../record.js';
import type { OpenFile } from './file-system.js';

const BATCH_BYTES = 8 * CHUNK_BYTES;

/** Resolves to the position after the last chunk. However it ends, no write is still under way. */
export async function writeChunks(
  file: OpenFile,
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  position: number,
): Promise<number> {
  let batch: Uint8Array[] = [];
  let batchStart = position;
  let pausedAt = position;
  let writing: Promise<void> = Promise.resolve();
  try {
    for await (const chunk of chunks) {
      batch.push(chunk);
      position += chunk.length;
      if (position - batchStart >= BATCH_BYTES) {
        await writing;
        writing = file.write(batch, batchStart);
        writing.catch(() => {}); // Its failure is met at the next wait for it.
        batch = [];
        batchStart = position;
      }
      if (position - pausedAt >= CHUNK_BYTES) {
        await setImmediate();
        pausedAt = position;
      }
    }
  } finally {
    await writing;
  }
  if (batch.length > 0) await file.write(batch, batchStart);
  return position;
}

/** As `writeChunks`, but the last chunk waits for `ready`, and is never written if that rejects. */
export async function writeLastWhen(
  ready: Promise<unknown>,
  file: OpenFile,
  chunks: Iterable<Uint8Array>,
  position: number,
): Promise<number> {
  const held: Uint8Array[] = [];
  function* allButLast(): Generator<Uint8Array> {
    for (const chunk of chunks) yield* held.splice(0, 1, chunk);
  }
  const end = await writeChunks(file, allButLast(), position);
  await ready;
  return writeChunks(file, held, end);
}

/** The bytes from `start` to `end`, read one chunk ahead. */
export async function* readChunks(file: OpenFile, start: number, end: number): AsyncGenerator<Uint8Array> {
  const readAt = async (position: number): Promise<Uint8Array> => {
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - position));
    const length = await file.read(chunk, position);
    if (length === 0) throw new Error(`the file ends at byte ${position}, not ${end}`);
    return chunk.subarray(0, length);
  };
  let reading = start < end ? readAt(start) : undefined;
  while (reading) {
    const chunk = await reading;
    start += chunk.length;
    reading = start < end ? readAt(start) : undefined;
    reading?.catch(() => {}); // Its failure is met above, unless the reader stops first.
    yield chunk;
  }
}
