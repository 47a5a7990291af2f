/**
 * Large entries and snapshots, in a JetStream object store that any NATS client can read.
 *
 * The usual client is not used here. Its reader has no back-pressure, and it purges by subject
 * after a failed put, which is not safe on every server (see `Session.remove`).
 */
import { createHash, randomUUID } from 'node:crypto';
import { CorruptionError } from '../record-reader.js';
import { isProblem, refusal } from './errors.js';
import type { ObjectRef } from './log-header.js';
import type { StorageQuota } from './quota.js';
import type { Session } from './session.js';

const CHUNKS_IN_FLIGHT = 4;

export type ByteSource = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** The same bytes in pieces of `size`, but for the last. */
async function* rechunk(chunks: ByteSource, size: number): AsyncGenerator<Uint8Array> {
  let piece = Buffer.allocUnsafe(size);
  let filled = 0;
  for await (let chunk of chunks) {
    while (chunk.length > 0) {
      const length = Math.min(chunk.length, size - filled);
      piece.set(chunk.subarray(0, length), filled);
      chunk = chunk.subarray(length);
      filled += length;
      if (filled < size) continue;
      yield piece;
      piece = Buffer.allocUnsafe(size);
      filled = 0;
    }
  }
  if (filled > 0) yield piece.subarray(0, filled);
}

export class ObjectStore {
  private readonly session: Session;
  private readonly quota: StorageQuota;

  constructor(session: Session, quota: StorageQuota) {
    this.session = session;
    this.quota = quota;
  }

  /** The subjects of an object's chunks and of its description. An id's length needs no base64 padding. */
  subjectsOf(id: string): [chunks: string, description: string] {
    const { bucket } = this.session.names;
    return [`$O.${bucket}.C.${id}`, `$O.${bucket}.M.${Buffer.from(id).toString('base64url')}`];
  }

  /** A chunk is never sent twice, since it could then be stored twice. Any failure ends the object. */
  async put(description: string, source: ByteSource): Promise<ObjectRef> {
    const { bodyBytes, names } = this.session;
    const id = randomUUID();
    const [chunkSubject, descriptionSubject] = this.subjectsOf(id);
    const hash = createHash('sha256');
    const sending: Promise<void>[] = [];
    let size = 0;
    try {
      for await (const chunk of rechunk(source, bodyBytes)) {
        hash.update(chunk);
        size += chunk.length;
        const settle = await this.quota.claim('objects', chunk.length);
        sending.push(this.send(chunkSubject, chunk).finally(settle));
        sending.at(-1)?.catch(() => {}); // Its failure is met in its turn.
        if (sending.length >= CHUNKS_IN_FLIGHT) await sending.shift();
      }
      await Promise.all(sending);
      const info = {
        bucket: names.bucket,
        name: id,
        nuid: id,
        description,
        size,
        chunks: Math.ceil(size / bodyBytes),
        digest: `SHA-256=${hash.digest('base64url')}=`,
        mtime: new Date().toISOString(),
        options: { max_chunk_size: bodyBytes },
      };
      await this.send(descriptionSubject, Buffer.from(JSON.stringify(info)));
      return { id, size };
    } catch (error) {
      const discarded = Promise.allSettled(sending).then(() => this.discard(id));
      // Whoever hears that there is no room finds the room as it was.
      if (isProblem(error, 'disk-full')) await discarded.then(() => this.quota.shrink());
      throw error;
    }
  }

  /** Fetches one chunk ahead of the reader, and no more. */
  async *read({ id, size }: ObjectRef): AsyncGenerator<Uint8Array> {
    const { session } = this;
    const [subject] = this.subjectsOf(id);
    let fetching = session.fetch(session.names.objects, { seq: 1, next_by_subj: subject });
    for (let left = size; left > 0; ) {
      const message = await fetching;
      if (!message) throw new CorruptionError('all or part of it is missing');
      left -= message.data.length;
      if (left > 0) fetching = session.fetch(session.names.objects, { seq: message.seq + 1, next_by_subj: subject });
      fetching.catch(() => {}); // Its failure is met above, unless the reader stops first.
      yield message.data;
    }
  }

  /** Never fails: what it leaves is an orphan, and is collected later. */
  async discard(id: string): Promise<void> {
    for (const subject of this.subjectsOf(id).reverse()) await this.clear(subject).catch(() => {});
  }

  async clear(subject: string): Promise<void> {
    const { session } = this;
    for (let seq = 1; ; seq++) {
      const message = await session.fetch(session.names.objects, { seq, next_by_subj: subject });
      if (!message) return;
      seq = message.seq;
      await session.remove(session.names.objects, seq);
    }
  }

  private async send(subject: string, body: Uint8Array): Promise<void> {
    const { names, counters, timing } = this.session;
    await this.session
      .publish(names.objects, subject, body, { timeout: 3 * timing.request })
      .catch((error) => Promise.reject(refusal(error)));
    counters.bytesWritten += body.length;
  }
}
