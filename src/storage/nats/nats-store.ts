/**
 * The store on NATS JetStream. One stream holds every dataset's log, a subject each; what is too
 * large for a message goes to the object store first, and the log names it.
 */
import { randomUUID } from 'node:crypto';
import type { JsMsg } from '@nats-io/jetstream';
import { Problem } from '../../problem.js';
import { encodeEntry, encodeSnapshot, PREAMBLE_BYTES, preamble } from '../record.js';
import type { AppendOutcome, Follower, LogEntry, Payload, Store, StoreStats } from '../store.js';
import { BodyCache } from './body-cache.js';
import { DatasetLog, type LogContext } from './dataset-log.js';
import { refusal } from './errors.js';
import { Feed } from './feed.js';
import { GarbageCollector } from './garbage-collector.js';
import { LOG_HEADER, type ObjectRef, parseHeader } from './log-header.js';
import { type ByteSource, ObjectStore } from './object-store.js';
import type { Session } from './session.js';

/** A whole dataset, as the bytes of a local data file. */
export interface Import {
  readonly version: number;
  /** The same for the same bytes, and for no others. */
  readonly digest: string;
  chunks(): ByteSource;
}

async function* withPreamble(chunks: ByteSource): AsyncGenerator<Uint8Array> {
  yield preamble();
  yield* chunks;
}

export class NatsStore implements Store {
  readonly kind = 'shared';
  private readonly session: Session;
  private readonly feed: Feed;
  private readonly objects: ObjectStore;
  private readonly collector: GarbageCollector;
  private readonly logs = new Map<string, DatasetLog>();
  /** Large payloads whose bid lost, so that the next need not upload them again. */
  private readonly uploaded = new WeakMap<Payload, { readonly object: ObjectRef; readonly at: number }>();
  private context: LogContext | undefined;
  private loaded = false;

  constructor(session: Session) {
    this.session = session;
    this.objects = new ObjectStore(session);
    this.collector = new GarbageCollector(session, this.objects);
    this.feed = new Feed(session, { message: (message) => this.take(message), lost: (reason) => this.lose(reason) });
  }

  async load(follower: Follower): Promise<void> {
    const { session, feed } = this;
    this.context = {
      session,
      feed,
      follower,
      bodies: new BodyCache(session, this.objects),
      writer: randomUUID().slice(-12),
      // A process that starts has just read them, so whoever should have removed them has not finished.
      garbage: (garbage, own) => (own || !this.loaded ? this.collector.collect(garbage) : undefined),
    };
    feed.start();
    await feed.sync();
    await Promise.all([...this.logs.values()].map((log) => log.caughtUp()));
    this.loaded = true;
    void this.keepTidy();
  }

  async append(name: string, entry: LogEntry): Promise<AppendOutcome> {
    const log = await this.writableLog(name);
    if (!log.queue || log.queue.stoppedBy) {
      throw new Problem('dataset-unavailable', `Dataset "${name}" is not being followed here, so it takes no writes.`);
    }
    const { after, version, payload } = entry;
    const { length, chunks } = encodeEntry(entry);
    if (PREAMBLE_BYTES + length <= this.session.bodyBytes) {
      return log.propose({ kind: 'entry', after, version }, Buffer.concat([preamble(), ...chunks]));
    }
    let upload = this.uploaded.get(payload);
    this.uploaded.delete(payload);
    if (!upload || performance.now() - upload.at > this.session.timing.orphan / 10) {
      const object = await this.put(`${name}: a write`, () => withPreamble(encodeEntry(entry).chunks));
      upload = { object, at: performance.now() };
    }
    const outcome = await log.propose({ kind: 'entry', after, version, object: upload.object });
    if (outcome === 'behind') this.uploaded.set(payload, upload);
    return outcome;
  }

  async drop(name: string, after: number | undefined): Promise<AppendOutcome> {
    const log = await this.writableLog(name);
    const { chain } = log;
    if (after === undefined) {
      // A snapshot of nothing, above every version in sight, is taken up by each reader whatever it has.
      const version = chain.held.reduce((most, link) => Math.max(most, link.version), chain.version) + 1;
      await log.announce(version, randomUUID());
      return 'stored';
    }
    const outcome = await log.propose({ kind: 'drop', after, version: after + 1 });
    if (outcome === 'stored') void this.finishDrop(log);
    return outcome;
  }

  async snapshot(name: string, version: number, payloads: AsyncIterable<Payload>): Promise<void> {
    const log = this.logs.get(name);
    const link = log?.chain.linkAt(version);
    if (!log || !link || log.queue?.stoppedBy) return;
    if (!this.feed.writable) throw refusal();
    const object = await this.objects.put(
      `${name}: version ${version}`,
      withPreamble(encodeSnapshot(version, payloads)),
    );
    // Another replica's snapshot, or a drop, may have come first.
    if (log.chain.linkAt(version) !== link) return void this.objects.discard(object.id);
    await log.announce(version, link.id, object);
    this.session.counters.snapshots++;
  }

  /** Stores a whole dataset in one step, unless the name is taken. "present": this very import is the name's last write. */
  async import(name: string, { version, digest, chunks }: Import): Promise<'stored' | 'present' | 'taken'> {
    const log = await this.writableLog(name);
    const { chain } = log;
    const found = (): 'present' | 'taken' | undefined =>
      chain.held.length > 0 || chain.exists ? (chain.headId === digest ? 'present' : 'taken') : undefined;
    const before = found();
    if (before) return before;
    const object = await this.put(`${name}: an import`, chunks);
    for (let after = chain.version; !found(); after = chain.version) {
      const outcome = await log.propose({ kind: 'import', id: digest, after, version: after + version, object });
      if (outcome === 'stored') return outcome;
    }
    await this.objects.discard(object.id);
    return found() ?? 'taken';
  }

  backlog(name: string): { readonly entries: number; readonly bytes: number } {
    return this.logs.get(name)?.queue?.backlog.size ?? { entries: 0, bytes: 0 };
  }

  stats(): StoreStats {
    let lag = this.feed.unread;
    for (const { queue } of this.logs.values()) lag += queue?.waiting ?? 0;
    return { ...this.session.counters, lag, connected: this.feed.writable };
  }

  async close(): Promise<void> {
    const closing = this.session.close();
    this.feed.stop();
    await closing;
  }

  private take(message: JsMsg): void {
    const { subject, seq, data } = message;
    const header = parseHeader(message.headers?.get(LOG_HEADER));
    const name = this.session.names.datasetOf(subject);
    if (header !== undefined) this.logOf(name).take(header, seq, data);
    else this.session.logger.warn({ subject, seq }, "Passed over a message in the log that is not Orthant's");
  }

  private lose(reason: string): void {
    const detail = `${reason} This process may hold writes that NATS has lost. Restart it to serve what NATS holds.`;
    this.session.logger.error(detail);
    for (const log of this.logs.values()) log.goBlind(new Problem('dataset-unavailable', detail));
  }

  private logOf(name: string): DatasetLog {
    const log = this.logs.get(name) ?? new DatasetLog(name, this.context as LogContext);
    this.logs.set(name, log);
    return log;
  }

  private async writableLog(name: string): Promise<DatasetLog> {
    const blind = this.logs.get(name)?.blind;
    if (blind) throw blind;
    if (!this.loaded) throw refusal(new Error('the log is not loaded yet'));
    if (!this.feed.writable && !(await this.feed.whenWritable())) throw refusal();
    return this.logOf(name);
  }

  /** Starts again after a failure, so that a lost server costs a large write time and nothing else. */
  private async put(description: string, chunks: () => ByteSource): Promise<ObjectRef> {
    let deadline: number | undefined;
    for (;;) {
      try {
        return await this.objects.put(description, chunks());
      } catch (error) {
        deadline ??= performance.now() + this.session.timing.patience;
        const passing =
          error instanceof Problem && error.code === 'storage-unavailable' && performance.now() < deadline;
        if (!passing || !(await this.session.pause(500)) || !(await this.feed.whenWritable())) throw error;
      }
    }
  }

  /** A snapshot of nothing lets a dropped dataset's log be trimmed. */
  private async finishDrop(log: DatasetLog): Promise<void> {
    const { head, base } = log.chain;
    if (head?.kind !== 'drop' || head.version === base?.version) return;
    await log.announce(head.version, head.id).catch((error) => this.collector.warn(error, 'trim a dropped dataset'));
  }

  /** Finishes what processes that died have left. */
  private async keepTidy(): Promise<void> {
    const needed = (): ObjectRef[] => {
      const logs = [...this.logs.values()];
      if (logs.some(({ blind }) => blind)) throw new Error('part of the log cannot be read');
      return logs.flatMap(({ chain }) => chain.objects());
    };
    do {
      for (const log of this.logs.values()) if (!log.blind) await this.finishDrop(log);
      await this.collector.sweep(this.feed, needed).catch((error) => this.collector.warn(error, 'collect orphans'));
    } while (await this.session.pause(this.session.timing.sweep));
  }
}
