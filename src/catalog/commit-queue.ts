/**
 * The order of one dataset's writes: validate, prepare, log, apply, answer.
 *
 * Light writes that arrive while the log is busy go into it together, as one entry and one sync.
 * An entry names the version that it follows. If another replica got there first, the writer waits
 * for what it lacks and validates its writes afresh, so the log holds only writes that apply.
 */
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { PreparedWrite } from '../dataset/contract.js';
import type { Dataset } from '../dataset/dataset.js';
import { isLight, planWrite } from '../dataset/plan.js';
import type { Table } from '../dataset/table.js';
import type { Write, WriteResult } from '../dataset/write.js';
import { Lock } from '../lock.js';
import { Problem, quote } from '../problem.js';
import { encodeWrites } from '../storage/codec.js';
import type { AppendOutcome, Payload } from '../storage/store.js';
import { type DatasetEntry, notFound, type PendingRebuild } from './dataset-entry.js';
import { Expirer } from './expirer.js';
import { checkPrecondition, type Precondition } from './precondition.js';
import { applyLogged } from './replay.js';
import { Snapshotter } from './snapshotter.js';

const MAX_WAITING = 10_000;
/** Points and keys in one group, so that applying it is a short pause for queries. */
const GROUP_WEIGHT = 4096;
/** How long a write keeps trying while other replicas win the log. */
const CONTENTION_MILLIS = 20_000;

export interface Committed extends WriteResult {
  readonly created: boolean;
  /** The point that the precondition names. */
  readonly point?: Table;
}

export interface PendingWrite {
  readonly write: Write;
  readonly precondition: Precondition | undefined;
  resolve(result: Committed): void;
  reject(error: unknown): void;
}

interface StagedWrite extends PendingWrite {
  readonly prepared: PreparedWrite;
  /** Set if it has been going into the log while it was prepared. */
  readonly ahead?: { readonly payload: Payload; readonly outcome: Promise<AppendOutcome> };
}

function groups(write: Write): boolean {
  return write.kind !== 'create' && isLight(write);
}

function weight(write: Write): number {
  return Math.max(1, 'table' in write ? write.table.length : 'keys' in write ? write.keys.length : 1);
}

export class CommitQueue {
  readonly entry: DatasetEntry;
  readonly expirer: Expirer;
  /** Keeps rebuilds and replacements apart, without holding up other writes. */
  private readonly reshaping = new Lock();
  private readonly waiting: PendingWrite[] = [];
  private draining: Promise<void> | undefined;

  constructor(
    entry: DatasetEntry,
    readonly snapshotter: Snapshotter = new Snapshotter(entry),
  ) {
    this.entry = entry;
    this.expirer = new Expirer(entry, (write) => this.write(write));
    entry.onChange = (): void => this.expirer.consider();
  }

  get idle(): boolean {
    return !this.draining && this.reshaping.free && !this.snapshotter.running;
  }

  write(write: Write, precondition?: Precondition): Promise<Committed> {
    if (write.kind === 'rebuild') return this.reshaping.run(() => this.rebuild(write, precondition));
    if (write.kind === 'replace') return this.reshaping.run(() => this.enqueue(write, precondition));
    return this.enqueue(write, precondition);
  }

  /** Resolves to the version that the drop made. */
  async drop(precondition?: Precondition): Promise<number> {
    const { entry } = this;
    let version = 0;
    await this.contend(async () => {
      if (!entry.problem || precondition) this.require(precondition);
      version = entry.version + 1;
      const { store } = entry.context;
      let outcome: AppendOutcome = 'stored';
      // A dataset that does not serve here may have moved on elsewhere, so only the store knows its version.
      if (entry.problem) version = (await store.forceDrop(entry.name)) ?? version;
      else outcome = await store.drop(entry.name, entry.version);
      if (outcome === 'behind') return outcome;
      entry.vacate(version);
      entry.ownDropVersion = entry.version;
      return outcome;
    });
    return version;
  }

  /** Resolves once the writes given so far have been answered. */
  async drained(): Promise<void> {
    await this.reshaping.run(() => this.draining);
    await this.entry.lock.idle();
  }

  protected enqueue(write: Write, precondition: Precondition | undefined): Promise<Committed> {
    return new Promise((resolve, reject) => {
      if (this.waiting.length >= MAX_WAITING) {
        throw new Problem(
          'overloaded',
          `Too many writes are waiting for ${quote(this.entry.name)}. Try again shortly.`,
        );
      }
      this.waiting.push({ write, precondition, resolve, reject });
      this.draining ??= this.drain();
    });
  }

  private async drain(): Promise<void> {
    do {
      const group = this.nextGroup();
      await this.commit(group).catch((error: unknown) => {
        for (const { reject } of group) reject(error);
      });
      // The answers go out, and queries get a turn, before the next group.
      if (this.waiting.length > 0) await nextTurn();
    } while (this.waiting.length > 0);
    this.draining = undefined;
  }

  /** Preconditions are checked before any of a group is applied, so no write that could undo one comes before it. */
  private nextGroup(): PendingWrite[] {
    let size = 0;
    for (let total = 0, deletes = false; size < this.waiting.length && total < GROUP_WEIGHT; size++) {
      const { write, precondition } = this.waiting[size];
      if (!groups(write) || !this.entry.dataset) break;
      if (precondition && (deletes || (size > 0 && precondition.versions))) break;
      total += weight(write);
      deletes ||= write.kind === 'delete-keys';
    }
    return this.waiting.splice(0, Math.max(size, 1));
  }

  /** Makes attempts under the lock until one is not behind the log, catching up between them. */
  protected async contend(attempt: () => Promise<AppendOutcome>): Promise<void> {
    const { entry } = this;
    const deadline = Date.now() + CONTENTION_MILLIS;
    let version = 0;
    const locked = (): Promise<AppendOutcome> => {
      version = entry.version;
      return attempt();
    };
    while ((await entry.lock.run(locked)) === 'behind') {
      await entry.reach(version + 1, deadline - Date.now());
      if (Date.now() < deadline) continue;
      const detail = `Other replicas kept writing to ${quote(entry.name)} first. Nothing was written: try again.`;
      throw new Problem('overloaded', detail);
    }
    this.snapshotter.consider();
  }

  protected commit(group: readonly PendingWrite[]): Promise<void> {
    let open = group;
    /** Set once a heavy write has been shown to fit, but lost its place in the log while it was prepared. */
    let proven: Payload | undefined;
    return this.contend(async () => {
      if (proven) return this.logThenApply(open[0], proven);
      const { dataset, staged } = await this.stage(open);
      open = staged;
      let payload: Payload | undefined;
      let outcome: AppendOutcome | undefined;
      try {
        if (!dataset || staged.length === 0) return 'stored';
        const { ahead } = staged[0];
        payload = ahead?.payload ?? this.encode(staged.map(({ write }) => write));
        outcome = await (ahead?.outcome ?? this.log(payload, staged.length));
        if (outcome === 'stored') await this.apply(dataset, staged);
        else if (!groups(staged[0].write)) proven = payload;
        return outcome;
      } finally {
        if (outcome !== 'stored') {
          for (const { prepared } of staged) prepared.discard();
          if (dataset !== this.entry.dataset) dataset?.close();
          this.entry.changed();
        }
      }
    });
  }

  /** Validates and prepares each write against what those before it will leave. Those that fail are answered. */
  private async stage(
    group: readonly PendingWrite[],
  ): Promise<{ dataset: Dataset | undefined; staged: StagedWrite[] }> {
    const { entry } = this;
    const staged: StagedWrite[] = [];
    let { dataset } = entry;
    let schema = dataset?.schema;
    for (const pending of group) {
      try {
        const { write } = pending;
        this.admit(pending);
        const planned = planWrite(schema, write, entry.context.limits);
        if (this.answerIfCreated(pending)) continue;
        entry.overhead.reserveFor(planned);
        if (!schema) {
          dataset?.close();
          dataset = entry.newDataset(planned);
        }
        const prepared = (dataset as Dataset).prepare(write, planned);
        staged.push(
          prepared instanceof Promise ? await this.whilePreparing(pending, prepared) : { ...pending, prepared },
        );
        schema = planned;
      } catch (error) {
        pending.reject(error);
      }
    }
    return { dataset, staged };
  }

  /** A large upload is logged beside its build, unless a snapshot, whose memory the build may wait for, has yet to end. */
  private async whilePreparing(pending: PendingWrite, preparing: Promise<PreparedWrite>): Promise<StagedWrite> {
    const { write } = pending;
    const { name, version, context } = this.entry;
    const { store } = context;
    if (!store.appendAhead || !('table' in write) || groups(write) || this.snapshotter.running)
      return { ...pending, prepared: await preparing };
    const payload = this.encode([write]);
    const outcome = store.appendAhead(name, { after: version, version: version + 1, payload }, preparing);
    await Promise.allSettled([preparing, outcome]);
    return { ...pending, prepared: await preparing, ahead: { payload, outcome } };
  }

  /** Refuses a write that has no dataset to go to, and holds a place for one that creates it. */
  protected admit({ write, precondition }: PendingWrite): void {
    const { name, dataset, problem, context } = this.entry;
    if (problem) throw problem;
    if (precondition) checkPrecondition(this.entry, precondition);
    if (dataset) return;
    if (!('settings' in write) || write.kind === 'rebuild') throw notFound(name);
    const { datasets } = context.limits;
    if (!context.taken.has(name) && context.taken.size >= datasets) {
      const detail = `There are already ${datasets} datasets, the limit. Delete one, or raise --max-datasets.`;
      throw new Problem('limit-exceeded', detail);
    }
    context.taken.add(name);
  }

  private require(precondition: Precondition | undefined): Dataset {
    const dataset = this.entry.require();
    if (precondition) checkPrecondition(this.entry, precondition);
    return dataset;
  }

  /** Called before the next write is applied. */
  private answer({ precondition, resolve }: PendingWrite, result: WriteResult, created: boolean): void {
    const point = precondition?.key === undefined ? undefined : this.entry.dataset?.point(precondition.key);
    resolve(point ? { ...result, created, point } : { ...result, created });
  }

  /** Creating what exists, with settings that agree, writes nothing. */
  protected answerIfCreated({ write, resolve }: PendingWrite): boolean {
    const { dataset } = this.entry;
    if (write.kind !== 'create' || !dataset) return false;
    const { count, version } = dataset;
    resolve({ created: false, inserted: 0, updated: 0, deleted: 0, count, version, warnings: [] });
    return true;
  }

  private encode(writes: readonly Write[]): Payload {
    return encodeWrites(this.entry.context.store.kind === 'none' ? [] : writes);
  }

  protected log(payload: Payload, writes: number): Promise<AppendOutcome> {
    const { name, version, context } = this.entry;
    return context.store.append(name, { after: version, version: version + writes, payload });
  }

  private async apply(dataset: Dataset, staged: readonly StagedWrite[]): Promise<void> {
    for (const [position, pending] of staged.entries()) {
      try {
        const created = dataset !== this.entry.dataset;
        const applied = pending.prepared.apply();
        const result = applied instanceof Promise ? await applied : applied;
        this.entry.install(dataset);
        this.answer(pending, result, created);
      } catch (error) {
        for (const rest of staged.slice(position + 1)) rest.prepared.discard();
        throw this.failLogged(error);
      }
    }
  }

  /** Preparing again would lose the race again, so the write is logged first and then applied as on any replica. */
  private async logThenApply(pending: PendingWrite, payload: Payload): Promise<AppendOutcome> {
    const { entry } = this;
    try {
      this.admit(pending);
      planWrite(entry.dataset?.schema, pending.write, entry.context.limits);
      if (this.answerIfCreated(pending)) return 'stored';
      if ((await this.log(payload, 1)) === 'behind') return 'behind';
      const created = !entry.dataset;
      const result = await applyLogged(entry, pending.write).catch((error: unknown) => {
        throw this.failLogged(error);
      });
      this.answer(pending, result, created);
      return 'stored';
    } finally {
      entry.changed();
    }
  }

  protected failLogged(error: unknown): Problem {
    const { message } = this.entry.fail(error);
    return new Problem('dataset-unavailable', `The write is stored, but could not be applied here. ${message}`);
  }

  /** Builds beside other writes, and takes the lock only to start and to swap. */
  private async rebuild(write: Write, precondition: Precondition | undefined): Promise<Committed> {
    const { entry } = this;
    const start = (): PendingRebuild => {
      const dataset = this.require(precondition);
      const schema = planWrite(dataset.schema, write, entry.context.limits);
      entry.build = { prepared: Promise.resolve(dataset.prepare(write, schema)) };
      return entry.build;
    };
    // A drop, or another replica's rebuild or replacement, abandons the build; it then starts over.
    for (;;) {
      const build = await entry.lock.run(start);
      try {
        const result = await this.swapIn(build, write, precondition);
        if (result) return result;
      } catch (error) {
        if (entry.build === build) await entry.abandonBuild();
        else if (!entry.problem) continue;
        throw error;
      }
    }
  }

  private async swapIn(
    build: PendingRebuild,
    write: Write,
    precondition: Precondition | undefined,
  ): Promise<Committed | undefined> {
    const { entry } = this;
    const prepared = await build.prepared;
    let result: Committed | undefined;
    await this.contend(async () => {
      if (entry.build !== build) return 'stored';
      const dataset = this.require(precondition);
      planWrite(dataset.schema, write, entry.context.limits);
      if ((await this.log(this.encode([write]), 1)) === 'behind') return 'behind';
      entry.build = undefined;
      const resolve = (committed: Committed): void => {
        result = committed;
      };
      await this.apply(dataset, [{ write, precondition, prepared, resolve, reject: () => {} }]);
      return 'stored';
    });
    return result;
  }
}
