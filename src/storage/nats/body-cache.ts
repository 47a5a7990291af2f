/** The bytes behind a header, for a follower that takes them some time after the feed has passed. */

import { ConditionVariable } from '../condition-variable.js';
import { CorruptionError, RecordReader } from '../record-reader.js';
import type { Logged } from './log-header.js';
import type { ObjectStore } from './object-store.js';
import type { Session } from './session.js';

/** Bodies past this are let go, the oldest first, and fetched again when their turn comes. */
const KEPT_BYTES = 32 * 2 ** 20;
const OVERHEAD_BYTES = 200;
const OBJECTS_AT_ONCE = 4;

export class BodyCache {
  private readonly kept = new Map<number, Uint8Array>();
  private keptBytes = 0;
  private objectsOpen = 0;
  private readonly objectClosed = new ConditionVariable();
  private readonly session: Session;
  private readonly objects: ObjectStore;

  constructor(session: Session, objects: ObjectStore) {
    this.session = session;
    this.objects = objects;
  }

  keep(seq: number, body: Uint8Array): void {
    // A copy, since a view would hold on to all that came with it from the socket.
    this.kept.set(seq, Buffer.from(body));
    this.keptBytes += body.length + OVERHEAD_BYTES;
    while (this.keptBytes > KEPT_BYTES) this.forget(this.kept.keys().next().value as number);
  }

  forget(seq: number): void {
    const body = this.kept.get(seq);
    if (this.kept.delete(seq)) this.keptBytes -= (body as Uint8Array).length + OVERHEAD_BYTES;
  }

  /** Names the place for an error message. */
  describe({ object, seq }: Logged): string {
    const { bucket, log } = this.session.names;
    return object ? `The object ${object.id} of the bucket ${bucket}` : `Message ${seq} of the stream ${log}`;
  }

  async read(header: Logged, use: (reader: RecordReader) => Promise<void>): Promise<void> {
    const { object, seq } = header;
    if (!object) {
      const body = this.kept.get(seq) ?? (await this.session.fetch(this.session.names.log, { seq }))?.data;
      this.forget(seq);
      if (!body) throw new CorruptionError('it is missing');
      return use(new RecordReader([body].values(), body.length));
    }
    while (this.objectsOpen >= OBJECTS_AT_ONCE) await this.objectClosed.until(() => this.objectsOpen < OBJECTS_AT_ONCE);
    this.objectsOpen++;
    try {
      await use(new RecordReader(this.objects.read(object), object.size));
    } finally {
      this.objectsOpen--;
      this.objectClosed.notify();
    }
  }
}
