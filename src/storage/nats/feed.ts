/**
 * Reads the whole log stream, in order and once, through reconnections and lost servers. It never
 * waits for those it feeds, since a write learns its fate from it.
 *
 * It also asks the stream's leader where the log ends. That shows whether JetStream is well, how
 * far behind this process is, and when a consumer has gone quiet and must be replaced.
 */
import { randomUUID } from 'node:crypto';
import {
  AckPolicy,
  type ConsumerMessages,
  DeliverPolicy,
  type JsMsg,
  type MsgRequest,
  type StreamInfo,
} from '@nats-io/jetstream';
import { createInbox, nanos } from '@nats-io/transport-node';
import { ConditionVariable } from '../condition-variable.js';
import { cutSocket } from './connect.js';
import { hasCode } from './errors.js';
import { LOG_HEADER } from './log-header.js';
import { ReadPosition } from './read-position.js';
import type { Session } from './session.js';

/** Moving to another server takes less than this. */
const RECONNECT_MILLIS = 1000;
const QUIET_POLLS = 3;

export interface FeedListener {
  message(message: JsMsg): void;
  /** The stream no longer holds what this process has read from it. Nothing more is fed. */
  lost(reason: string): void;
}

export class Feed {
  /** When the server stored the newest message, by its own clock. */
  newestMillis = 0;
  private readonly position = new ReadPosition();
  /** The header of the last message that was fed. */
  private lastHeader: string | undefined;
  private fedAny = false;
  private end = 0;
  private consumer: ConsumerMessages | undefined;
  private quietPolls = 0;
  private pollsStarted = 0;
  /** The number of the last poll that was answered, and of the last one before the socket came up. */
  private pollAnswered = 0;
  private pollBeforeSocket = 0;
  private pollWanted = false;
  private answeredAt = performance.now();
  private socketDownAt: number | undefined;
  private shortSince: number | undefined;
  private lost = false;
  private readonly changed = new ConditionVariable();
  private readonly session: Session;
  private readonly listener: FeedListener;

  constructor(session: Session, listener: FeedListener) {
    this.session = session;
    this.listener = listener;
  }

  /** Whether a write is worth waiting for. */
  get available(): boolean {
    const now = performance.now();
    if (this.stopped || now - (this.socketDownAt ?? now) > RECONNECT_MILLIS) return false;
    return now - this.answeredAt < this.session.timing.patience;
  }

  /** Whether to publish now: the stream has been seen, over this socket, to hold all that was fed. */
  get writable(): boolean {
    return this.available && this.socketDownAt === undefined && this.pollAnswered > this.pollBeforeSocket;
  }

  get unread(): number {
    return Math.max(0, this.end - this.position.seq);
  }

  private get stopped(): boolean {
    return this.lost || this.session.closed;
  }

  start(): void {
    void this.watchSocket();
    void this.keepPolling();
  }

  /** Resolves once all that was stored before the call has been fed, or the feed has stopped. */
  async sync(): Promise<void> {
    const poll = this.pollsStarted;
    this.wantPoll();
    await this.changed.until(() => this.stopped || this.pollAnswered > poll);
    await this.reach(this.end);
  }

  async reach(seq: number, millis?: number): Promise<boolean> {
    await this.changed.until(() => this.stopped || this.position.seq >= seq, millis);
    return this.position.seq >= seq;
  }

  /** Resolves to `writable`, as soon as that is true, there is no more hope of it, or the time is up. */
  async whenWritable(millis: number = this.session.timing.patience): Promise<boolean> {
    const deadline = performance.now() + millis;
    while (this.available && performance.now() < deadline && !(await this.changed.until(() => this.writable, 100)));
    return this.writable;
  }

  /** Call it once the session is closed. */
  stop(): void {
    this.dropConsumer();
    this.changed.notify();
  }

  private wantPoll(): void {
    this.pollWanted = true;
    this.changed.notify();
  }

  private async watchSocket(): Promise<void> {
    const { connection, logger } = this.session;
    for await (const status of connection.status()) {
      if (status.type === 'disconnect') {
        logger.warn({ server: status.server }, 'Lost the connection to NATS');
        this.socketDownAt ??= performance.now();
        this.dropConsumer();
      } else if (status.type === 'reconnect') {
        logger.info({ server: status.server }, 'Connected to NATS again');
        this.socketDownAt = undefined;
        this.pollBeforeSocket = this.pollsStarted;
        this.wantPoll();
      } else if (status.type === 'staleConnection') {
        cutSocket(connection);
      } else if (status.type === 'error') {
        logger.warn({ reason: status.error.message }, 'NATS reported an error');
      }
    }
  }

  private async keepPolling(): Promise<void> {
    const { logger, timing } = this.session;
    let failing = false;
    while (!this.stopped) {
      this.pollWanted = false;
      try {
        if (this.socketDownAt === undefined) await this.poll();
        failing = false;
      } catch (error) {
        if (hasCode(error, 'streamNotFound')) this.suspectLoss('has been deleted');
        else this.shortSince = undefined;
        if (!failing && !this.stopped) logger.warn({ reason: (error as Error).message }, 'JetStream does not answer');
        failing = true;
      }
      await this.changed.until(() => this.pollWanted || this.stopped, timing.poll);
    }
  }

  private async poll(): Promise<void> {
    const { manager, names } = this.session;
    const number = ++this.pollsStarted;
    const before = this.position.seq;
    const { state, cluster }: StreamInfo = await manager.streams.info(names.log);
    if (cluster?.name && !cluster.leader) throw new Error('the stream has no leader');
    if (state.last_seq < before) return this.suspectLoss(`ends at message ${state.last_seq}, but had ${before}`);
    if (state.messages === 0 && this.fedAny) return this.suspectLoss('has been emptied');
    this.position.sawEnd(before, state.last_seq);
    if (this.position.seq < this.end) await this.checkQuiet();
    this.end = state.last_seq;
    this.shortSince = undefined;
    this.answeredAt = performance.now();
    if (!this.consumer) await this.subscribe();
    this.pollAnswered = number;
    this.changed.notify();
  }

  /** Messages that the last poll told of have not come. They are on their way, or gone, or the consumer is. */
  private async checkQuiet(): Promise<void> {
    if (++this.quietPolls >= QUIET_POLLS) this.dropConsumer();
    const { manager, names, logger } = this.session;
    const { seq } = this.position;
    const next = { seq: seq + 1, next_by_subj: names.subjectOf('*') };
    if ((await manager.streams.getMessage(names.log, next as MsgRequest)) || this.position.seq !== seq) return;
    logger.warn({ stream: names.log, from: seq + 1, to: this.end }, 'The last messages of the log have been removed');
    this.position.passOver(this.end);
  }

  /** A new leader may be short for a moment, while it applies what it has. */
  private suspectLoss(reason: string): void {
    this.pollBeforeSocket = this.pollsStarted;
    this.shortSince ??= performance.now();
    if (performance.now() - this.shortSince > this.session.timing.patience) this.lose(reason);
  }

  private lose(reason: string): void {
    this.lost = true;
    this.stop();
    this.listener.lost(`The stream ${this.session.names.log} ${reason}.`);
  }

  private async subscribe(): Promise<void> {
    const { manager, client, names } = this.session;
    const { name } = await manager.consumers.add(names.log, {
      name: `orthant-${randomUUID()}`,
      deliver_subject: createInbox(),
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: this.position.resumeFrom,
      ack_policy: AckPolicy.None,
      flow_control: true,
      idle_heartbeat: nanos(1000),
      inactive_threshold: nanos(5000),
      mem_storage: true,
      num_replicas: 1,
    });
    const source = await client.consumers.getPushConsumer(names.log, name);
    let delivered = 0;
    const consumer: ConsumerMessages = await source.consume({
      callback: (message) => {
        if (this.consumer !== consumer) return;
        if (message.info.deliverySequence === ++delivered) return this.receive(message);
        this.dropConsumer();
        this.wantPoll();
      },
    });
    this.consumer = consumer;
    this.quietPolls = 0;
    if (this.stopped) this.dropConsumer();
  }

  private dropConsumer(): void {
    this.consumer?.stop();
    this.consumer = undefined;
  }

  private receive(message: JsMsg): void {
    const { seq, info } = message;
    const header = message.headers?.get(LOG_HEADER);
    const verdict = this.position.take(seq);
    this.quietPolls = 0;
    // The next poll makes another, on a server that JetStream picks at random.
    if (verdict === 'server-lags') this.dropConsumer();
    if (verdict === 'repeat' && seq === this.position.seq && header !== this.lastHeader) {
      this.lose(`has another message at ${seq} than it had`);
    }
    if (verdict !== 'new') return;
    this.fedAny = true;
    this.lastHeader = header;
    this.end = Math.max(this.end, seq);
    this.newestMillis = info.timestampNanos / 1e6;
    this.listener.message(message);
    this.changed.notify();
  }
}
