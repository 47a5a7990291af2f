/**
 * The store on NATS JetStream. One stream holds every dataset's log, a subject each; what is too
 * large for a message goes to the object store first, and the log names it.
 */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { JsMsg } from '@nats-io/jetstream';
import { Problem } from '../../problem.js';
import { encodeEntry, encodeSnapshot, PREAMBLE_BYTES, preamble } from '../record.js';
import type { AppendOutcome, Follower, LogEntry, Payload, Store, StoreStats } from '../store.js';
import { BodyCache } from './body-cache.js';
import { type Bid, DatasetLog, type LogContext } from './dataset-log.js';
import { isProblem, NoRoomError, refusal } from './errors.js';
import { Feed } from './feed.js';
import { GarbageCollector } from './garbage-collector.js';
import { LOG_HEADER, type ObjectRef, parseHeader } from './log-header.js';
import { type ByteSource, ObjectStore } from './object-store.js';
import { StorageQuota } from './quota.js';
import type { Session } from './session.js';

/** A whole dataset, as the bytes of a local data file. */
export interface Import {
  readonly version: number;
  /** The same for the same bytes, and for no others. */
  readonly digest: string;
  chunks(): ByteSource;
}

interface Uploaded {
  readonly object: ObjectRef;
  readonly at: number;
}

function* entryFile(entry: LogEntry): Generator<Uint8Array> {
  yield preamble(entry.payload.format);
  yield* encodeEntry(entry).chunks;
}

async function* snapshotFile(version: number, payloads: AsyncIterable<Payload>): AsyncGenerator<Uint8Array> {
  let first: Payload | undefined;
  async function* noted(): AsyncGenerator<Payload> {
    for await (const payload of payloads) {
      first ??= payload;
      yield payload;
    }
  }
  let hasBegun = false;
  for await (const chunk of encodeSnapshot(version, noted())) {
    if (!hasBegun) yield preamble(first?.format);
    hasBegun = true;
    yield chunk;
  }
}

export class NatsStore implements Store {
  readonly kind = 'shared';
  private readonly session: Session;
  private readonly feed: Feed;
  private readonly quota: StorageQuota;
  private readonly objects: ObjectStore;
  private readonly collector: GarbageCollector;
  private readonly logs = new Map<string, DatasetLog>();
  /** Large payloads whose bid lost, so that the next need not upload them again. */
  private readonly uploaded = new WeakMap<Payload, Uploaded>();
  private context: LogContext | undefined;
  private loaded = false;

  constructor(session: Session) {
    this.session = session;
    this.quota = new StorageQuota(session);
    this.objects = new ObjectStore(session, this.quota);
    this.collector = new GarbageCollector(session, this.objects, this.quota);
    this.feed = new Feed(session, { message: (message) => this.take(message), lost: (reason) => this.lose(reason) });
  }

  async load(follower: Follower): Promise<void> {
    const { session, feed, collector } = this;
    const writer = randomUUID().slice(-12);
    this.context = {
      session,
      feed,
      follower,
      bodies: new BodyCache(session, this.objects),
      writer,
      rebased: (name, snapshot, garbage) => {
        // A process that starts has just read it, so whoever should have removed it has not finished.
        if (snapshot.writer === writer || !this.loaded) collector.collect(name, garbage);
        if (!snapshot.object) void collector.flush(name);
      },
    };
    feed.start();
    const measured = this.quota.refresh();
    await feed.sync();
    await Promise.all([measured, ...[...this.logs.values()].map((log) => log.caughtUp())]);
    this.loaded = true;
    void this.keepTidy();
  }

  append(name: string, entry: LogEntry): Promise<AppendOutcome> {
    return this.appendAhead(name, entry, undefined);
  }

  /** What goes ahead is a large entry's object, which no reader knows of until a bid names it. */
  async appendAhead(name: string, entry: LogEntry, ready: Promise<unknown> | undefined): Promise<AppendOutcome> {
    const log = await this.followedLog(name);
    const { after, version, payload } = entry;
    const { length, chunks } = encodeEntry(entry);
    if (PREAMBLE_BYTES + length <= this.session.bodyBytes) {
      if (ready) await ready.then(() => this.followedLog(name));
      return this.bid(log, { kind: 'entry', after, version }, Buffer.concat([preamble(payload.format), ...chunks]));
    }
    let upload = await this.upload(name, entry, length, this.uploaded.get(payload));
    this.uploaded.delete(payload);
    if (ready) {
      await ready
        .then(() => this.followedLog(name))
        .catch(async (error: unknown) => {
          await this.objects.discard(upload.object.id);
          throw error;
        });
      upload = await this.upload(name, entry, length, upload);
    }
    const { object } = upload;
    const outcome = await this.bid(log, { kind: 'entry', after, version, object }).catch(async (error) => {
      if (isProblem(error, 'disk-full')) await this.objects.discard(object.id);
      throw error;
    });
    if (outcome === 'behind') this.uploaded.set(payload, upload);
    return outcome;
  }

  async drop(name: string, after: number): Promise<AppendOutcome> {
    const log = await this.writableLog(name);
    const bid = (): Promise<AppendOutcome> => log.propose({ kind: 'drop', after, version: after + 1 });
    const outcome = await this.dropEvenIfFull(log, bid);
    if (outcome === 'stored') await this.freeRoom(log);
    return outcome;
  }

  async forceDrop(name: string): Promise<number> {
    const log = await this.writableLog(name);
    const version = await this.dropEvenIfFull(log, () => log.forceDrop());
    await this.freeRoom(log);
    return version;
  }

  async snapshot(name: string, version: number, payloads: AsyncIterable<Payload>): Promise<void> {
    const log = this.logs.get(name);
    const link = log?.chain.linkAt(version);
    if (!log || !link || log.queue?.stoppedBy) return;
    // Not for long, since shutting down waits for a snapshot.
    await this.untilWritable(this.session.timing.request);
    const object = await this.objects.put(`${name}: version ${version}`, snapshotFile(version, payloads));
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
    if (!this.feed.writable) await this.untilWritable();
    return this.logOf(name);
  }

  /** A server that lags can put the stream in doubt for a moment. */
  private async untilWritable(millis?: number): Promise<void> {
    if (!(await this.feed.whenWritable(millis))) throw refusal();
  }

  private async followedLog(name: string): Promise<DatasetLog> {
    const log = await this.writableLog(name);
    if (log.queue && !log.queue.stoppedBy) return log;
    throw new Problem('dataset-unavailable', `Dataset "${name}" is not being followed here, so it takes no writes.`);
  }

  /** An earlier upload of the entry will do, unless it may soon be taken for an orphan. */
  private async upload(name: string, entry: LogEntry, length: number, earlier?: Uploaded): Promise<Uploaded> {
    if (earlier && performance.now() - earlier.at <= this.session.timing.orphan / 10) return earlier;
    if (earlier) await this.objects.discard(earlier.object.id);
    await this.persistently(() => this.quota.expectObject(length));
    return { object: await this.put(`${name}: a write`, () => entryFile(entry)), at: performance.now() };
  }

  private async bid(log: DatasetLog, bid: Bid, body?: Uint8Array): Promise<AppendOutcome> {
    const settle = await this.persistently(() => this.quota.claim('log', body?.length ?? 0));
    return log.propose(bid, body).finally(settle);
  }

  private put(description: string, chunks: () => ByteSource): Promise<ObjectRef> {
    return this.persistently(() => this.objects.put(description, chunks()));
  }

  /** Starts again after a failure, so that a lost server, or garbage that is yet to go, costs a write time and nothing else. */
  private async persistently<Result>(attempt: () => Promise<Result>): Promise<Result> {
    let deadline: number | undefined;
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        deadline ??= performance.now() + this.session.timing.patience;
        if (performance.now() > deadline) throw error;
        if (isProblem(error, 'disk-full') && (await this.collector.flush())) continue;
        const passing = isProblem(error, 'storage-unavailable');
        if (!passing || !(await this.session.pause(500)) || !(await this.feed.whenWritable())) throw error;
      }
    }
  }

  /**
   * The quota keeps room for drops, but other users of the servers can take it. The dataset's own messages then go
   * first, if they are enough to make room. Should the process die before the drop is stored, the dataset shows as damaged.
   */
  private async dropEvenIfFull<Result>(log: DatasetLog, drop: () => Promise<Result>): Promise<Result> {
    try {
      return await drop();
    } catch (error) {
      if (!isProblem(error, 'disk-full')) throw error;
      if (await this.collector.flush()) return this.dropEvenIfFull(log, drop);
      const contents = log.chain.contents();
      // A server takes the message that passes its limit, so it may be over by as much as one holds.
      const logIsFull = error.cause instanceof NoRoomError;
      const enough = logIsFull
        ? contents.covered.length > 1
        : contents.logBytes + contents.objectBytes > this.session.bodyBytes;
      if (!enough) {
        const detail = `JetStream is too full to record the deletion of "${log.name}", which is too small to make room. Nothing was changed.`;
        throw new Problem('disk-full', `${detail} Delete a larger dataset first, or raise JetStream's storage limit.`);
      }
      this.collector.collect(log.name, contents);
      await this.collector.flush();
      // A cluster takes a moment to learn of the room.
      return this.session.persist(drop).catch((cause) => {
        if (!isProblem(cause, 'disk-full')) throw cause;
        const detail = `The stored points of "${log.name}" are removed, but JetStream is still too full to record that.`;
        throw new Problem('disk-full', `${detail} Make more room, and delete it again.`, { cause });
      });
    }
  }

  /** Waits a moment for a dropped dataset to be removed, so that the next write finds its room. */
  private async freeRoom(log: DatasetLog): Promise<void> {
    const removed = this.finishDrop(log).then(() => this.collector.flush(log.name));
    await Promise.race([removed, sleep(this.session.timing.request, undefined, { ref: false })]);
  }

  /** A snapshot of nothing lets a dropped dataset's log be trimmed. */
  private async finishDrop(log: DatasetLog): Promise<void> {
    const drop = log.chain.lastDrop();
    if (!drop) return;
    await log.announce(drop.version, drop.id).catch((error) => this.collector.warn(error, 'trim a dropped dataset'));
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
