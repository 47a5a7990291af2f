/**
 * Requests between shares, over core NATS. A share is a queue group, so NATS finds its processes and balances them, and
 * says at once if there is none. It says nothing of one that dies or hangs with a request in hand. So a process at work
 * sends signs of life, and a request that has had none for a while goes out again, to all processes of the share.
 */
import { randomBytes } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import type { Msg, NatsConnection } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import { Problem, type ProblemCode } from '../../problem.js';
import type { Address, Handler, Network, NetworkOptions, Received, Topic } from '../network.js';
import type { NatsOptions } from '../options.js';
import { cutSocket, dial } from './connect.js';
import { fetchParcel, type Parcel, Parcels } from './parcels.js';
import { StreamNames } from './stream-names.js';
import { TIMING } from './timing.js';

const TICK_MILLIS = 100;
/** Silence is counted in ticks, so that a pause of this process is not held against another. */
const REPEAT_TICKS = 3;
const SILENCE_MILLIS = 900;
const LARGEST_MESSAGE = 512 * 1024;
const FRAME_BYTES = 512;
const NO_RESPONDERS = 503;
/** Refusals that another process of the share may have no cause for. */
const OF_ONE_PROCESS: ReadonlySet<ProblemCode> = new Set(['starting', 'stopping', 'dataset-unavailable', 'overloaded']);

type Content =
  | { readonly kind: 'body'; readonly body: unknown; readonly topic?: Topic }
  | { readonly kind: 'problem'; readonly code: ProblemCode; readonly detail: string }
  /** It holds a frame. */
  | { readonly kind: 'parcel'; readonly parcel: Parcel }
  | { readonly kind: 'piece'; readonly parcel: Parcel; readonly start: number }
  | { readonly kind: 'release'; readonly id: number }
  | { readonly kind: 'alive' };

type Frame = Content & { readonly from: string };

interface Call {
  readonly address: Address;
  readonly bytes: Uint8Array;
  silentTicks: number;
  refusal: Problem | undefined;
  resolve(frame: Frame): void;
  reject(problem: Problem): void;
}

export class NatsNetwork implements Network {
  private readonly id = randomBytes(8).toString('hex');
  private readonly prefix: string;
  private readonly handlers = new Map<Topic | undefined, Handler>();
  /** Both by the subject of their reply. */
  private readonly calls = new Map<string, Call>();
  private readonly inHand = new Set<string>();
  private readonly parcels = new Parcels();
  private connection: NatsConnection | undefined;
  private ticker: NodeJS.Timeout | undefined;
  private lastCall = 0;
  private isClosed = false;

  constructor(
    private readonly nats: NatsOptions,
    private readonly options: NetworkOptions,
    private readonly logger: Logger,
  ) {
    this.prefix = `${new StreamNames(nats.namespace).shares}.${options.group}`;
  }

  /** The connection is its own, so that no request waits behind a snapshot. */
  async connect(): Promise<void> {
    const connection = await dial(this.nats, this.logger, performance.now() + TIMING.start);
    this.connection = connection;
    if (this.isClosed) return connection.close();
    this.listen(this.inbox(this.id), (message) => void this.answer(message));
    this.listen(`${this.inbox(this.id)}.*`, (message) => this.take(message));
    void leaveHungServers(connection);
    this.ticker = setInterval(() => this.tick(), TICK_MILLIS).unref();
  }

  async serve(topic: Topic, handler: Handler): Promise<() => void> {
    const answer = (message: Msg): void => void this.answer(message);
    const address = { share: this.options.share, topic };
    this.handlers.set(topic, handler);
    const stops = [
      this.listen(this.subjectOf(address), answer, 'orthant'),
      this.listen(this.subjectOf({ ...address, all: true }), answer),
    ];
    await this.connection?.flush().catch(() => undefined);
    return (): void => {
      for (const stop of stops) stop();
    };
  }

  async ask(address: Address, request: unknown, mayRepeat = !address.process): Promise<Received<unknown>> {
    const { bytes, parcel } = this.pack({ kind: 'body', body: request, topic: address.topic });
    let frame = await this.call(address, bytes).finally(() => parcel && this.parcels.release(parcel.id));
    if (frame.kind === 'parcel') {
      const { from, parcel: held } = frame;
      try {
        frame = await this.fetch(address, from, held);
      } catch (error) {
        if (mayRepeat) return this.ask(address, request, false);
        throw error;
      }
      this.publish(this.inbox(from), this.pack({ kind: 'release', id: held.id }).bytes);
    }
    if (frame.kind === 'problem') throw new Problem(frame.code, frame.detail);
    return { process: frame.from, reply: 'body' in frame ? frame.body : undefined };
  }

  tell(share: number, request: unknown): void {
    const topic = 'points';
    this.publish(this.subjectOf({ share, topic, all: true }), this.pack({ kind: 'body', body: request, topic }).bytes);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.ticker);
    for (const subject of this.calls.keys()) this.giveUp(subject);
    // It waits for the socket to drain, which one to a server that hangs never does.
    void this.connection?.close();
  }

  private inbox(process: string): string {
    return `${this.prefix}.to.${process}`;
  }

  private subjectOf({ share, topic, process, all }: Address): string {
    return process ? this.inbox(process) : `${this.prefix}.${share}.${topic}.${all ? 'all' : 'any'}`;
  }

  private listen(subject: string, take: (message: Msg) => void, queue?: string): () => void {
    const callback = (error: Error | null, message: Msg): void => {
      try {
        if (error) throw error;
        take(message);
      } catch (cause) {
        this.logger.warn({ subject, reason: (cause as Error).message }, 'Could not hear the other shares');
      }
    };
    const subscription = this.isOpen ? this.connection?.subscribe(subject, { queue, callback }) : undefined;
    return (): void => subscription?.unsubscribe();
  }

  private get isOpen(): boolean {
    return !this.isClosed && this.connection?.isClosed() === false;
  }

  private publish(subject: string, bytes: Uint8Array, reply?: string): void {
    if (this.isOpen) this.connection?.publish(subject, bytes, reply ? { reply } : undefined);
  }

  private pack(content: Content): { bytes: Uint8Array; parcel?: Parcel } {
    const most = Math.min(LARGEST_MESSAGE, this.connection?.info?.max_payload ?? LARGEST_MESSAGE);
    const bytes = serialize({ ...content, from: this.id });
    if (bytes.length <= most) return { bytes };
    const parcel = this.parcels.hold(bytes, most - FRAME_BYTES);
    return { bytes: this.pack({ kind: 'parcel', parcel }).bytes, parcel };
  }

  private async fetch(address: Address, process: string, parcel: Parcel): Promise<Frame> {
    const piece = async (start: number): Promise<Uint8Array> => {
      const frame = await this.call({ ...address, process }, this.pack({ kind: 'piece', parcel, start }).bytes);
      if ('body' in frame && frame.body) return frame.body as Uint8Array;
      throw unavailable(address);
    };
    return deserialize(await fetchParcel(parcel, piece));
  }

  private call(address: Address, bytes: Uint8Array): Promise<Frame> {
    return new Promise((resolve, reject) => {
      if (!this.isOpen) throw unavailable(address);
      const subject = `${this.inbox(this.id)}.${++this.lastCall}`;
      this.calls.set(subject, { address, bytes, silentTicks: 0, refusal: undefined, resolve, reject });
      this.publish(this.subjectOf(address), bytes, subject);
    });
  }

  private take({ subject, data, headers }: Msg): void {
    const call = this.calls.get(subject);
    if (!call) return;
    const frame: Frame | undefined = headers?.code === NO_RESPONDERS ? undefined : deserialize(data);
    if (!frame) this.giveUp(subject);
    else if (frame.kind === 'alive') call.silentTicks = 0;
    else if (frame.kind === 'problem' && OF_ONE_PROCESS.has(frame.code) && !call.address.process) {
      if (!call.refusal && !call.address.all) this.repeat(subject, call);
      call.refusal = new Problem(frame.code, frame.detail);
    } else {
      this.calls.delete(subject);
      call.resolve(frame);
    }
  }

  /** One process is not asked twice. It is sent nothing of note, so that NATS says whether it is still there. */
  private repeat(subject: string, { address, bytes }: Call): void {
    if (address.process) this.publish(this.subjectOf(address), this.pack({ kind: 'alive' }).bytes, subject);
    else this.publish(this.subjectOf({ ...address, all: true }), bytes, subject);
  }

  private giveUp(subject: string): void {
    const { address, refusal, reject } = this.calls.get(subject) as Call;
    this.calls.delete(subject);
    reject(refusal ?? unavailable(address));
  }

  private tick(): void {
    for (const subject of this.inHand) this.publish(subject, this.pack({ kind: 'alive' }).bytes);
    for (const [subject, call] of this.calls) {
      if (++call.silentTicks * TICK_MILLIS >= (call.address.silenceMillis ?? SILENCE_MILLIS)) this.giveUp(subject);
      else if (call.silentTicks % REPEAT_TICKS === 0) this.repeat(subject, call);
    }
  }

  private async answer({ data, reply }: Msg): Promise<void> {
    if (reply && this.inHand.has(reply)) return;
    if (reply) this.inHand.add(reply);
    try {
      const content = await this.respondTo(deserialize(data));
      if (reply && content) this.publish(reply, this.pack(content).bytes);
    } catch (error) {
      const { code, message } = error instanceof Problem ? error : this.fault(error);
      if (reply) this.publish(reply, this.pack({ kind: 'problem', code, detail: message }).bytes);
    } finally {
      if (reply) this.inHand.delete(reply);
    }
  }

  private async respondTo(frame: Frame): Promise<Content | undefined> {
    if (frame.kind === 'body') return { kind: 'body', body: await this.handlers.get(frame.topic)?.(frame.body) };
    if (frame.kind === 'piece') return { kind: 'body', body: this.parcels.piece(frame.parcel, frame.start) };
    if (frame.kind === 'parcel') {
      return this.respondTo(await this.fetch({ share: this.options.share, topic: 'points' }, frame.from, frame.parcel));
    }
    if (frame.kind === 'release') this.parcels.release(frame.id);
    return undefined;
  }

  private fault(err: unknown): Problem {
    this.logger.error({ err }, "Another share's request failed");
    return new Problem('internal', `Share ${this.options.share} met a fault of its own. Its log has the cause.`);
  }
}

async function leaveHungServers(connection: NatsConnection): Promise<void> {
  for await (const { type } of connection.status()) if (type === 'staleConnection') cutSocket(connection);
}

function unavailable({ share }: Address): Problem {
  const advice = `Start one with --shard ${share}/N, or see that it reaches NATS; /readyz lists the shares that are missing.`;
  return new Problem('shard-unavailable', `No process of share ${share} answers. ${advice}`);
}
