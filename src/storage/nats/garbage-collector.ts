/**
 * Removes, in the background, what no reader needs: the log behind a snapshot, replaced objects, and orphans.
 *
 * Void messages go before the others. They go one by one, because a 2.9.10 cluster that restarts repeats a purge of one
 * subject as a purge of the whole stream.
 */

import { forEachAtOnce } from '../../at-once.js';
import { Lock } from '../../lock.js';
import type { Garbage } from './chain.js';
import type { Feed } from './feed.js';
import type { ObjectRef } from './log-header.js';
import type { ObjectStore } from './object-store.js';
import type { StorageQuota } from './quota.js';
import type { Session } from './session.js';

const REMOVALS_AT_ONCE = 4;

export class GarbageCollector {
  private readonly trims = new Lock();
  private readonly discards = new Lock();
  /** Replaced objects that other replicas are given time to finish reading, each with its dataset. */
  private readonly inGrace = new Map<ObjectRef, string>();
  /** The last flush's return of reserved room, which a flush that comes just after it must wait for too. */
  private shrinking: Promise<void> | undefined;
  private readonly session: Session;
  private readonly quota: StorageQuota;
  private readonly objects: ObjectStore;

  constructor(session: Session, objects: ObjectStore, quota: StorageQuota) {
    this.quota = quota;
    this.session = session;
    this.objects = objects;
  }

  /** If it is cut short, the next process to start finds the same garbage. */
  collect(dataset: string, { voids, covered, objects }: Garbage): void {
    const { session } = this;
    const remove = async (seq: number): Promise<void> => void (await session.remove(session.names.log, seq));
    const trim = async (): Promise<void> => {
      await forEachAtOnce(voids, REMOVALS_AT_ONCE, remove);
      await forEachAtOnce(covered, REMOVALS_AT_ONCE, remove);
    };
    this.trims.run(trim).catch((error) => this.warn(error, 'trim the log'));
    if (objects.length === 0) return;
    for (const object of objects) this.inGrace.set(object, dataset);
    void session.pause(session.timing.grace).then((open) => open && this.discard(objects));
  }

  /**
   * Ends the grace of one dataset's objects, or of all: a replica that is reading one goes on from the snapshot.
   * Resolves, once nothing is left to remove, to whether anything was.
   */
  async flush(dataset?: string): Promise<boolean> {
    this.discard([...this.inGrace].flatMap(([object, owner]) => ((dataset ?? owner) === owner ? object : [])));
    const busy = !this.trims.free || !this.discards.free;
    await Promise.all([this.trims.idle(), this.discards.idle()]);
    if (busy) this.shrinking = this.quota.shrink();
    await this.shrinking;
    return busy;
  }

  /**
   * Removes objects that the log does not name and that are too old to be on their way into it.
   * Age is by the servers' clocks alone: the newest message stands for the present.
   */
  async sweep(feed: Feed, needed: () => readonly ObjectRef[]): Promise<void> {
    const { manager, names, timing } = this.session;
    const { state } = await manager.streams.info(names.objects, { subjects_filter: '>' });
    await feed.sync();
    if (!feed.writable) return;
    const now = Math.max(feed.newestMillis, Date.parse(state.last_ts));
    const kept = new Set(needed().flatMap(({ id }) => this.objects.subjectsOf(id)));
    for (const subject of Object.keys(state.subjects ?? {}).filter((subject) => !kept.has(subject))) {
      const last = await manager.streams.getMessage(names.objects, { last_by_subj: subject });
      if (last && now - last.time.getTime() > timing.orphan) await this.objects.clear(subject);
    }
    await this.quota.shrink();
  }

  warn(error: unknown, work: string): void {
    if (!this.session.closed) this.session.logger.warn({ reason: (error as Error).message }, `Could not ${work}`);
  }

  private discard(objects: readonly ObjectRef[]): void {
    for (const object of objects) {
      if (this.inGrace.delete(object)) void this.discards.run(() => this.objects.discard(object.id));
    }
  }
}
