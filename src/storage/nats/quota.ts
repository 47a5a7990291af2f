/**
 * Refuses writes before JetStream is full. A clustered server that runs out of room steps down and never stands
 * again, so nothing could be written or removed after that; and no server tells a client what its limit is.
 *
 * It does refuse to reserve more than its limit. So an empty stream's `max_bytes` is kept above what the namespace
 * holds, and a write is refused when JetStream will not raise it. The streams with the data are not resized for this:
 * an update has no compare-and-set, and a stale one that lowered their `max_bytes` would remove messages.
 * A stream that has a `max_bytes` of its own is held to that instead.
 */
import { DiscardPolicy, JetStreamApiError, type StreamInfo } from '@nats-io/jetstream';
import { Lock } from '../../lock.js';
import { formatBytes, type Problem } from '../../problem.js';
import { hasCode, isForbidden, isFull, NoRoomError, refusal } from './errors.js';
import type { Session } from './session.js';
import { findOrCreate, STREAM_DESCRIPTION } from './streams.js';

export type DataStream = 'log' | 'objects';

const MIB = 2 ** 20;
/** A message's subject, header and framing. */
const MESSAGE_OVERHEAD = 512;
/** Between measurements a process writes at most this share of the free room, since other replicas write too. */
const ALLOWANCE_SHARE = 1 / 8;
/** A measurement is trusted for this long; for longer by a write under `SMALL_BYTES`, which has it renewed meanwhile. */
const FRESH_MILLIS = 1000;
const SMALL_BYTES = 16 * 1024;
const CREATE_RETRY_MILLIS = 60_000;

class ForeignStreamError extends Error {}

/** The room that one stream draws on. */
interface Pool {
  readonly used: number;
  readonly limit: number;
  /** Whether `limit` is the reservation, which both streams share and which may grow. */
  readonly shared: boolean;
}

/** The limit under which `bytes` more may go to a stream. Objects stop short of entries, and entries short of drops. */
function limitNeeded(stream: DataStream, { used, shared }: Pool, bytes: number): number {
  const headroom = Math.min(Math.max((used + bytes) / 16, MIB / 2), 256 * MIB);
  return Math.ceil(used + bytes + (shared && stream === 'objects' ? 2 : 1) * headroom);
}

/** How much is reserved beyond the need, so that the reservation seldom changes. */
function slack(needed: number): number {
  return Math.ceil(needed / 2) + 16 * MIB;
}

export class StorageQuota {
  private readonly allowance: Record<DataStream, number> = { log: 0, objects: 0 };
  /** Bytes that writes have ever claimed, and those of them whose writes have ended. */
  private claimed = 0;
  private settled = 0;
  private measuredAt = Number.NEGATIVE_INFINITY;
  private createAt = 0;
  /** The last measurement that JetStream did not answer. */
  private outage: { readonly at: number; readonly problem: Problem } | undefined;
  private readonly lock = new Lock();
  private readonly session: Session;

  constructor(session: Session) {
    this.session = session;
  }

  /** Claims room for one message, or throws a Problem. Call what it returns once the publish has ended. */
  async claim(stream: DataStream, bodyBytes: number): Promise<() => void> {
    const bytes = bodyBytes + MESSAGE_OVERHEAD;
    const stale = (): boolean => performance.now() - this.measuredAt > FRESH_MILLIS;
    const allowed = (): boolean => bytes <= this.allowance[stream] && (bytes < SMALL_BYTES || !stale());
    const take = (): void => {
      this.allowance[stream] -= bytes;
      this.claimed += bytes;
    };
    if (allowed()) {
      take();
      if (stale() && this.lock.free) void this.refresh();
    } else {
      await this.inTurn(async () => {
        if (!allowed()) await this.makeRoom(stream, bytes);
        take();
      });
    }
    return () => {
      this.settled += bytes;
    };
  }

  /** Throws a Problem if an object of this size would not fit, before any of it is sent. */
  expectObject(bytes: number): Promise<void> {
    return this.inTurn(() => this.makeRoom('objects', bytes));
  }

  /** Measures again, and reserves a first allowance if there is none. It never fails: a write that needs it tries again. */
  async refresh(): Promise<void> {
    await this.lock.run(() => this.makeRoom('log', 0)).catch(() => {});
  }

  /** Gives back what is reserved far beyond the need, for other users of the servers. It never fails. */
  async shrink(): Promise<void> {
    const giveBack = async (): Promise<void> => {
      const { log, objects } = await this.measure();
      const pool = objects.shared ? objects : log;
      const needed = limitNeeded('objects', pool, 0);
      const wanted = needed + slack(needed);
      if (!pool.shared || pool.limit === Number.POSITIVE_INFINITY || pool.limit < 1.5 * wanted) return;
      this.measuredAt = Number.NEGATIVE_INFINITY;
      await this.reserve(wanted);
    };
    await this.lock.run(giveBack).catch(() => {});
  }

  /** Writes that wait behind a failure share it, or each would wait out a timeout of its own. */
  private inTurn(task: () => Promise<void>): Promise<void> {
    const queuedAt = performance.now();
    return this.lock.run(() =>
      this.outage && this.outage.at > queuedAt ? Promise.reject(this.outage.problem) : task(),
    );
  }

  private async makeRoom(stream: DataStream, bytes: number): Promise<void> {
    try {
      const pools = await this.measure();
      const pool = pools[stream];
      const needed = limitNeeded(stream, pool, bytes);
      this.allow(pools);
      if (needed > pool.limit) {
        const limit = pool.shared ? await this.grow(needed) : undefined;
        if (limit === undefined) {
          throw new NoRoomError(`${formatBytes(pool.used)} is stored, and ${formatBytes(bytes)} more would not fit`);
        }
        const grown = (each: Pool): Pool => (each.shared ? { ...each, limit } : each);
        this.allow({ log: grown(pools.log), objects: grown(pools.objects) });
      }
    } catch (error) {
      const problem = refusal(error);
      if (!isFull(error)) this.outage = { at: performance.now(), problem };
      throw problem;
    }
  }

  private allow(pools: Record<DataStream, Pool>): void {
    for (const stream of ['log', 'objects'] as const) {
      this.allowance[stream] = (pools[stream].limit - limitNeeded(stream, pools[stream], 0)) * ALLOWANCE_SHARE;
    }
    this.measuredAt = performance.now();
  }

  /** Resolves to the new reservation, with as much slack as JetStream grants, or to undefined if it refuses `needed`. */
  private async grow(needed: number): Promise<number | undefined> {
    for (let extra = slack(needed); ; extra = extra < MIB ? 0 : Math.floor(extra / 4)) {
      try {
        await this.reserve(needed + extra);
        return needed + extra;
      } catch (error) {
        if (!isFull(error)) throw error;
        if (extra === 0) return undefined;
      }
    }
  }

  private async reserve(bytes: number): Promise<void> {
    await this.session.manager.streams.update(this.session.names.reservation, { max_bytes: bytes });
  }

  private async measure(): Promise<Record<DataStream, Pool>> {
    const { manager, names } = this.session;
    const { settled } = this;
    const streams = await Promise.all([manager.streams.info(names.log), manager.streams.info(names.objects)]);
    const unbounded = streams.filter(({ config }) => config.max_bytes <= 0);
    const reserved = unbounded.length > 0 ? await this.reservation(unbounded[0].config.num_replicas) : 0;
    const inFlight = this.claimed - settled;
    const sharedBytes = unbounded.reduce((sum, { state }) => sum + state.bytes, inFlight);
    const poolOf = ({ config, state }: StreamInfo): Pool =>
      config.max_bytes > 0
        ? { used: state.bytes + inFlight, limit: config.max_bytes, shared: false }
        : { used: sharedBytes, limit: reserved, shared: true };
    return { log: poolOf(streams[0]), objects: poolOf(streams[1]) };
  }

  /** The bytes reserved. Where the stream for that cannot be had, writes go on without a limit. */
  private async reservation(copies: number): Promise<number> {
    const { manager, names, logger } = this.session;
    const name = names.reservation;
    if (performance.now() < this.createAt) return Number.POSITIVE_INFINITY;
    try {
      const settings = { description: STREAM_DESCRIPTION, num_replicas: copies, discard: DiscardPolicy.New };
      const { config } = await findOrCreate(manager, name, () =>
        manager.streams.add({ name, max_bytes: 1, ...settings }),
      );
      if (config.description !== STREAM_DESCRIPTION) throw new ForeignStreamError("it is not Orthant's");
      if (config.num_replicas !== copies) await manager.streams.update(name, { num_replicas: copies });
      return config.max_bytes;
    } catch (error) {
      const refused =
        error instanceof JetStreamApiError && !hasCode(error, 'temporarilyUnavailable', 'streamNameInUse');
      if (!refused && !isForbidden(error) && !(error instanceof ForeignStreamError)) throw error;
      this.createAt = performance.now() + CREATE_RETRY_MILLIS;
      const reason = (error as Error).message;
      logger.warn(
        { stream: name, reason },
        'Cannot reserve storage, so an upload may fill JetStream. Set --nats-max-bytes',
      );
      return Number.POSITIVE_INFINITY;
    }
  }
}
