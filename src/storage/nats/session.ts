/** A connection to JetStream, with the few requests that the store's parts share. */
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type {
  JetStreamClient,
  JetStreamManager,
  JetStreamPublishOptions,
  MsgRequest,
  StoredMsg,
} from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import { StoreCounters } from '../counters.js';
import { cutSocket } from './connect.js';
import { hasCode, NoRoomError } from './errors.js';
import type { StreamNames } from './stream-names.js';
import type { Timing } from './timing.js';

const LARGEST_BODY = 512 * 1024;
const HEADER_ROOM = 1024;

/** The message at `seq`; or, with `next_by_subj`, the first on that subject from there on. */
export interface MessageLocator {
  readonly seq: number;
  readonly next_by_subj?: string;
}

export class Session {
  readonly counters = new StoreCounters();
  readonly connection: NatsConnection;
  readonly manager: JetStreamManager;
  readonly client: JetStreamClient;
  readonly names: StreamNames;
  readonly timing: Timing;
  readonly logger: Logger;
  /** The most that one message carries. */
  readonly bodyBytes: number;
  private readonly closing = new AbortController();

  constructor(
    connection: NatsConnection,
    manager: JetStreamManager,
    names: StreamNames,
    timing: Timing,
    logger: Logger,
    streamMessageBytes: number,
  ) {
    this.connection = connection;
    this.manager = manager;
    this.client = manager.jetstream();
    this.names = names;
    this.timing = timing;
    this.logger = logger;
    this.bodyBytes = Math.min(
      LARGEST_BODY,
      Math.min(connection.info?.max_payload ?? LARGEST_BODY, streamMessageBytes) - HEADER_ROOM,
    );
    setMaxListeners(0, this.closing.signal);
  }

  get closed(): boolean {
    return this.closing.signal.aborted;
  }

  /** Resolves early on closing, and tells whether the session is still open. */
  async pause(millis: number): Promise<boolean> {
    await sleep(millis, undefined, { signal: this.closing.signal }).catch(() => {});
    return !this.closed;
  }

  /** Repeats a request that is safe to repeat, for as long as an election may take. */
  async persist<Result>(request: () => Promise<Result>): Promise<Result> {
    const deadline = performance.now() + this.timing.patience;
    for (;;) {
      try {
        return await request();
      } catch (error) {
        if (performance.now() > deadline || !(await this.pause(200))) throw error;
      }
    }
  }

  /** Resolves to the message's sequence number. */
  async publish(
    stream: string,
    subject: string,
    body: Uint8Array | undefined,
    options: Partial<JetStreamPublishOptions>,
  ): Promise<number> {
    try {
      return (await this.client.publish(subject, body, options)).seq;
    } catch (error) {
      if (!hasCode(error, 'storeFailed')) throw error;
      const { config, state } = await this.manager.streams.info(stream).catch(() => Promise.reject(error));
      const full =
        (config.max_bytes > 0 && state.bytes + (body?.length ?? 0) + HEADER_ROOM > config.max_bytes) ||
        (config.max_msgs > 0 && state.messages >= config.max_msgs);
      throw full ? new NoRoomError(`the stream ${stream} is at its limit`, { cause: error }) : error;
    }
  }

  /** Any server with a copy may answer. It may be behind, so only the leader is believed when it says there is none. */
  async fetch(stream: string, place: MessageLocator): Promise<StoredMsg | null> {
    const message = await this.manager.direct.getMessage(stream, place).catch(() => null);
    return message ?? this.persist(() => this.manager.streams.getMessage(stream, place as MsgRequest));
  }

  /**
   * Messages are removed one by one and never purged: a clustered nats-server 2.9.10 that restarts
   * repeats a purge of one subject as a purge of the whole stream.
   */
  remove(stream: string, seq: number): Promise<unknown> {
    const { streams } = this.manager;
    return this.persist(() =>
      streams.deleteMessage(stream, seq, false).catch(async (error) => {
        if (hasCode(error, 'sequenceNotFound')) return;
        if (!hasCode(error, 'deleteFailed') || (await streams.getMessage(stream, { seq }))) throw error;
      }),
    );
  }

  async close(): Promise<void> {
    this.closing.abort();
    const impatience = setTimeout(() => cutSocket(this.connection), this.timing.request);
    await this.connection.close();
    clearTimeout(impatience);
  }
}
