/** One name's part of the stream: judges what the feed brings, and publishes this process's bids and snapshots. */
import { randomUUID } from 'node:crypto';
import { headers } from '@nats-io/transport-node';
import { Problem } from '../../problem.js';
import { ConditionVariable } from '../condition-variable.js';
import { NewerFormatError } from '../record-reader.js';
import type { AppendOutcome } from '../store.js';
import { type ApplyContext, ApplyQueue, startOver } from './apply-queue.js';
import { Chain, type ChainListener, type Garbage } from './chain.js';
import { isFull, refusal, unknownOutcome, wasRefused } from './errors.js';
import {
  formatHeader,
  type Link,
  LOG_HEADER,
  type Logged,
  type LogHeader,
  type ObjectRef,
  type SnapshotHeader,
  type TurnRequest,
} from './log-header.js';

/** The longest that the last winner holds back for a rival. Without it the busier of two writers would always win. */
const COURTESY_MILLIS = 100;
const RESEND_MILLIS = 200;
/** More writes than other replicas can store while one message is on its way. */
const VERSION_LEAP = 1e9;

export interface LogContext extends ApplyContext {
  /** Names this process in its headers. */
  readonly writer: string;
  /** Tells of a snapshot, and of what it makes needless. */
  rebased(name: string, snapshot: SnapshotHeader, garbage: Garbage): void;
}

export type Bid = Pick<Link, 'kind' | 'after' | 'version' | 'object'> & { readonly id?: string };

interface OpenBid {
  readonly link: Link;
  verdict?: AppendOutcome | 'unknown';
}

export class DatasetLog implements ChainListener {
  readonly chain = new Chain(this);
  /** Undefined if the follower does not want the dataset. */
  readonly queue: ApplyQueue | undefined;
  /** Why this process can no longer tell what the log holds. */
  blind: Problem | undefined;
  private bid: OpenBid | undefined;
  private holdBackUntil = 0;
  private losses = 0;
  private turnRequestedAt = Number.NEGATIVE_INFINITY;
  private checkingGap: Promise<void> | undefined;
  private readonly changed = new ConditionVariable();
  readonly name: string;
  private readonly context: LogContext;

  constructor(name: string, context: LogContext) {
    this.name = name;
    this.context = context;
    this.queue = context.follower.wants(name) ? new ApplyQueue(name, context) : undefined;
  }

  /** `header` is a format's number if it is too new to read. */
  take(header: LogHeader | number, seq: number, body: Uint8Array): void {
    if (this.blind) return;
    if (typeof header === 'number') {
      const place = `Message ${seq} of the stream ${this.context.session.names.log}`;
      this.goBlind(
        new Problem('dataset-unavailable', `${place} ${new NewerFormatError(header).message}. Upgrade Orthant.`),
      );
      return;
    }
    const own = header.kind === 'entry' && header.id === this.bid?.link.id && !this.context.follower.wantsOwn;
    if (body.length > 0 && this.queue && !this.queue.stoppedBy && !own) this.context.bodies.keep(seq, body);
    this.chain.take({ ...header, seq, bytes: header.object?.size ?? body.length });
    if (this.chain.held.length > 0 && !this.queue?.stoppedBy) this.checkingGap ??= this.checkGap();
    this.changed.notify();
  }

  goBlind(problem: Problem): void {
    this.blind = problem;
    this.queue?.fail(problem);
  }

  /** Resolves once the follower has all that has been fed, or has been told why not. */
  async caughtUp(): Promise<void> {
    await this.checkingGap;
    await this.queue?.reach(this.chain.version);
  }

  accepted(link: Logged<Link>): void {
    const { bid } = this;
    const own = bid?.link.id === link.id;
    if (bid?.link.after === link.after) bid.verdict ??= own ? 'stored' : 'behind';
    if (link.writer !== this.context.writer) this.holdBackUntil = 0;
    if (own && !(link.kind === 'entry' && this.context.follower.wantsOwn)) this.queue?.recordOwn(link);
    else this.queue?.push(link);
  }

  voided(header: Logged<Link | TurnRequest>): void {
    const { writer, bodies } = this.context;
    bodies.forget(header.seq);
    if (header.writer !== writer && this.chain.head?.writer === writer)
      this.holdBackUntil = performance.now() + COURTESY_MILLIS;
  }

  rebased(snapshot: Logged<SnapshotHeader>, jumped: boolean, garbage: Garbage): void {
    // The link that won may have been this bid, and have been trimmed since.
    if (jumped && this.bid) this.bid.verdict ??= 'unknown';
    this.queue?.rebase(snapshot, jumped);
    this.context.rebased(this.name, snapshot, garbage);
  }

  /** Publishes a link, again and again if need be, until the feed shows whether it or a rival came first. */
  async propose(bid: Bid, body?: Uint8Array): Promise<AppendOutcome> {
    const { chain, context } = this;
    if (this.holdBackUntil > performance.now()) {
      await this.changed.until(() => this.holdBackUntil === 0, this.holdBackUntil - performance.now());
    }
    if (bid.after > chain.version)
      throw new Error(`Dataset "${this.name}" is stored at version ${chain.version}, not ${bid.after}`);
    let outcome: AppendOutcome = 'behind';
    if (bid.after === chain.version && chain.held.length === 0) {
      this.bid = { link: { ...bid, id: bid.id ?? randomUUID(), parent: chain.headId, writer: context.writer } };
      try {
        outcome = await context.session.counters.sync(() => this.press(this.bid as OpenBid, body));
      } finally {
        this.bid = undefined;
      }
    } else if (this.losses > 0) {
      this.requestTurn();
    }
    this.losses = outcome === 'stored' ? 0 : this.losses + 1;
    return outcome;
  }

  /** Drops whatever the log holds by the time the drop gets there. Resolves to its version. */
  async forceDrop(): Promise<number> {
    const { chain, context } = this;
    const deadline = performance.now() + context.session.timing.patience;
    while (chain.held.length === 0 && performance.now() < deadline) {
      const after = chain.version;
      if ((await this.propose({ kind: 'drop', after, version: after + 1 })) === 'stored') return after + 1;
    }
    return this.dropUnconditionally();
  }

  /**
   * For when this process cannot name the head. Each reader takes up a snapshot of nothing whatever it has. Others may
   * be writing meanwhile, so its version leaps past any that they could reach.
   */
  async dropUnconditionally(): Promise<number> {
    const { chain } = this;
    const version = chain.held.reduce((most, link) => Math.max(most, link.version), chain.version) + VERSION_LEAP;
    await this.announce(version, randomUUID());
    return version;
  }

  /** Resolves once the feed has brought it back. A repeat does no harm. */
  async announce(version: number, id: string, object?: ObjectRef): Promise<void> {
    const { session, feed, writer } = this.context;
    const header: SnapshotHeader = { kind: 'snapshot', id, version, object, writer };
    const seq = await session
      .persist(() => this.publish(header))
      .catch((error) => {
        throw wasRefused(error) ? refusal(error) : unknownOutcome(this.name);
      });
    if (!(await feed.reach(seq, session.timing.patience))) throw unknownOutcome(this.name);
  }

  private async press(bid: OpenBid, body: Uint8Array | undefined): Promise<AppendOutcome> {
    const { feed, session } = this.context;
    const deadline = performance.now() + session.timing.patience;
    let sending = false;
    let stored = false;
    /** Publishes that were not refused, each of which may be in the stream. */
    let sent = 0;
    let failure: unknown;
    const send = async (): Promise<void> => {
      sending = true;
      sent++;
      try {
        await this.publish(bid.link, body);
        stored = true;
      } catch (error) {
        if (wasRefused(error)) sent--;
        failure = error;
      }
      sending = false;
      this.changed.notify();
    };
    const decided = (): boolean => bid.verdict !== undefined || isFull(failure);
    while (!decided() && feed.available && performance.now() < deadline) {
      if (!sending && !stored && feed.writable) void send();
      await this.changed.until(decided, RESEND_MILLIS);
    }
    if (bid.verdict === 'stored' || bid.verdict === 'behind') return bid.verdict;
    throw sent > 0 ? unknownOutcome(this.name) : refusal(failure);
  }

  private async publish(header: LogHeader, body?: Uint8Array): Promise<number> {
    const { session } = this.context;
    const { names, counters } = session;
    const fields = headers();
    fields.set(LOG_HEADER, formatHeader(header));
    counters.bytesWritten += body?.length ?? 0;
    return session.publish(names.log, names.subjectOf(this.name), body, { headers: fields });
  }

  /** A writer that is behind before it can even bid is unseen by its rivals, so it tells them. */
  private requestTurn(): void {
    if (performance.now() - this.turnRequestedAt < COURTESY_MILLIS / 2) return;
    this.turnRequestedAt = performance.now();
    this.publish({ kind: 'plea', after: this.chain.version, writer: this.context.writer }).catch(() => {});
  }

  /** A snapshot is stored before anything that it covers is removed, so one that explains a gap is already in the stream. */
  private async checkGap(): Promise<void> {
    const { chain, context } = this;
    let first: Logged<Link> | undefined;
    do {
      first = chain.held[0];
      await context.feed.sync();
    } while (chain.held.length > 0 && chain.held[0] !== first);
    this.checkingGap = undefined;
    if (chain.held.length === 0 || context.session.closed) return;
    const place = `Message ${first.seq} of the stream ${context.session.names.log}`;
    const detail = `${place} follows a write (version ${first.after}) that the stream does not hold. ${startOver(this.name)}`;
    this.queue?.fail(new Problem('dataset-unavailable', detail));
  }
}
