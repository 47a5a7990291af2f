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
import type { Write, WriteResult } from '../dataset/write.js';
import { Lock } from '../lock.js';
import { Problem, quote } from '../problem.js';
import { encodeWrites } from '../storage/codec.js';
import type { Outcome, Parcel } from '../storage/store.js';
import { applyLogged } from './replay.js';
import { type Build, notFound, type Slot } from './slot.js';
import { Snapshots } from './snapshots.js';

const MAX_WAITING = 10_000;
/** Points and keys in one group, so that applying it is a short pause for queries. */
const GROUP_WEIGHT = 2048;
/** How long a write keeps trying while other replicas win the log. */
const CONTENTION_MILLIS = 20_000;

export interface Committed extends WriteResult {
  readonly created: boolean;
}

interface Pending {
  readonly write: Write;
  resolve(result: Committed): void;
  reject(error: unknown): void;
}

interface Staged extends Pending {
  readonly prepared: PreparedWrite;
}

function groups(write: Write): boolean {
  return (write.kind === 'upsert' || write.kind === 'delete-keys') && isLight(write);
}

function weight(write: Write): number {
  return Math.max(1, 'table' in write ? write.table.length : 'keys' in write ? write.keys.length : 1);
}

export class Writer {
  readonly slot: Slot;
  readonly snapshots: Snapshots;
  /** Keeps rebuilds and replacements apart, without holding up other writes. */
  private readonly reshaping = new Lock();
  private readonly waiting: Pending[] = [];
  private draining: Promise<void> | undefined;

  constructor(slot: Slot) {
    this.slot = slot;
    this.snapshots = new Snapshots(slot);
  }

  get idle(): boolean {
    return !this.draining && this.reshaping.free && !this.snapshots.running;
  }

  write(write: Write): Promise<Committed> {
    if (write.kind === 'rebuild') return this.reshaping.run(() => this.rebuild(write));
    return write.kind === 'replace' ? this.reshaping.run(() => this.enqueue(write)) : this.enqueue(write);
  }

  /** Resolves to the version that the drop made. */
  async drop(): Promise<number> {
    const { slot } = this;
    let version = 0;
    await this.contend(async () => {
      if (!slot.problem) slot.require();
      version = slot.version + 1;
      const outcome = await slot.context.store.drop(slot.name, slot.problem ? undefined : slot.version);
      if (outcome === 'stored') slot.vacate(version);
      return outcome;
    });
    return version;
  }

  /** Resolves once the writes given so far have been answered. */
  async drained(): Promise<void> {
    await this.reshaping.run(() => this.draining);
    await this.slot.lock.idle();
  }

  private enqueue(write: Write): Promise<Committed> {
    return new Promise((resolve, reject) => {
      if (this.waiting.length >= MAX_WAITING) {
        throw new Problem('overloaded', `Too many writes are waiting for ${quote(this.slot.name)}. Try again shortly.`);
      }
      this.waiting.push({ write, resolve, reject });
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

  private nextGroup(): Pending[] {
    let size = 0;
    for (let total = 0; size < this.waiting.length && total < GROUP_WEIGHT; size++) {
      const { write } = this.waiting[size];
      if (!groups(write) || !this.slot.dataset) break;
      total += weight(write);
    }
    return this.waiting.splice(0, Math.max(size, 1));
  }

  /** Makes attempts under the lock until one is not behind the log, catching up between them. */
  private async contend(attempt: () => Promise<Outcome>): Promise<void> {
    const { slot } = this;
    const deadline = Date.now() + CONTENTION_MILLIS;
    let version = 0;
    const locked = (): Promise<Outcome> => {
      version = slot.version;
      return attempt();
    };
    while ((await slot.lock.run(locked)) === 'behind') {
      await slot.reach(version + 1, deadline - Date.now());
      if (Date.now() < deadline) continue;
      const detail = `Other replicas kept writing to ${quote(slot.name)} first. Nothing was written: try again.`;
      throw new Problem('overloaded', detail);
    }
    this.snapshots.consider();
  }

  private commit(group: readonly Pending[]): Promise<void> {
    let open = group;
    /** Set once a heavy write has been shown to fit, but lost its place in the log while it was prepared. */
    let proven: Parcel | undefined;
    return this.contend(async () => {
      if (proven) return this.logThenApply(open[0], proven);
      const { dataset, staged } = await this.stage(open);
      open = staged;
      let parcel: Parcel | undefined;
      let outcome: Outcome | undefined;
      try {
        if (!dataset || staged.length === 0) return 'stored';
        parcel = this.encode(staged.map(({ write }) => write));
        outcome = await this.log(parcel, staged.length);
        if (outcome === 'stored') await this.apply(dataset, staged);
        else if (!groups(staged[0].write)) proven = parcel;
        return outcome;
      } finally {
        if (outcome !== 'stored') {
          for (const { prepared } of staged) prepared.discard();
          if (dataset !== this.slot.dataset) dataset?.close();
          this.slot.changed();
        }
      }
    });
  }

  /** Validates and prepares each write against what those before it will leave. Those that fail are answered. */
  private async stage(group: readonly Pending[]): Promise<{ dataset: Dataset | undefined; staged: Staged[] }> {
    const { slot } = this;
    const staged: Staged[] = [];
    let { dataset } = slot;
    let schema = dataset?.schema;
    for (const pending of group) {
      try {
        const { write } = pending;
        this.admit(write);
        const planned = planWrite(schema, write, slot.context.limits);
        if (this.answerIfCreated(pending)) continue;
        if (!schema) {
          dataset?.close();
          dataset = slot.newDataset(planned);
        }
        const prepared = (dataset as Dataset).prepare(write, planned);
        staged.push({ ...pending, prepared: prepared instanceof Promise ? await prepared : prepared });
        schema = planned;
      } catch (error) {
        pending.reject(error);
      }
    }
    return { dataset, staged };
  }

  /** Refuses a write that has no dataset to go to, and holds a place for one that creates it. */
  private admit(write: Write): void {
    const { name, dataset, problem, context } = this.slot;
    if (problem) throw problem;
    if (dataset) return;
    if (!('settings' in write) || write.kind === 'rebuild') throw notFound(name);
    const { datasets } = context.limits;
    if (!context.taken.has(name) && context.taken.size >= datasets) {
      const detail = `There are already ${datasets} datasets, the limit. Delete one, or raise --max-datasets.`;
      throw new Problem('limit-exceeded', detail);
    }
    context.taken.add(name);
  }

  /** Creating what exists, with settings that agree, writes nothing. */
  private answerIfCreated({ write, resolve }: Pending): boolean {
    const { dataset } = this.slot;
    if (write.kind !== 'create' || !dataset) return false;
    const { count, version } = dataset;
    resolve({ created: false, inserted: 0, updated: 0, deleted: 0, count, version, warnings: [] });
    return true;
  }

  private encode(writes: readonly Write[]): Parcel {
    return encodeWrites(this.slot.context.store.kind === 'none' ? [] : writes);
  }

  private log(parcel: Parcel, writes: number): Promise<Outcome> {
    const { name, version, context } = this.slot;
    return context.store.append(name, { after: version, version: version + writes, parcel });
  }

  private async apply(dataset: Dataset, staged: readonly Staged[]): Promise<void> {
    for (const [position, { prepared, resolve }] of staged.entries()) {
      try {
        const created = dataset !== this.slot.dataset;
        const applied = prepared.apply();
        const result = applied instanceof Promise ? await applied : applied;
        this.slot.install(dataset);
        resolve({ ...result, created });
      } catch (error) {
        for (const rest of staged.slice(position + 1)) rest.prepared.discard();
        throw this.failLogged(error);
      }
    }
  }

  /** Preparing again would lose the race again, so the write is logged first and then applied as on any replica. */
  private async logThenApply(pending: Pending, parcel: Parcel): Promise<Outcome> {
    const { slot } = this;
    try {
      this.admit(pending.write);
      planWrite(slot.dataset?.schema, pending.write, slot.context.limits);
      if (this.answerIfCreated(pending)) return 'stored';
      if ((await this.log(parcel, 1)) === 'behind') return 'behind';
      const created = !slot.dataset;
      const result = await applyLogged(slot, pending.write).catch((error: unknown) => {
        throw this.failLogged(error);
      });
      pending.resolve({ ...result, created });
      return 'stored';
    } finally {
      slot.changed();
    }
  }

  private failLogged(error: unknown): Problem {
    const { message } = this.slot.fail(error);
    return new Problem('dataset-unavailable', `The write is stored, but could not be applied here. ${message}`);
  }

  /** Builds beside other writes, and takes the lock only to start and to swap. */
  private async rebuild(write: Write): Promise<Committed> {
    const { slot } = this;
    const start = (): Build => {
      const dataset = slot.require();
      const schema = planWrite(dataset.schema, write, slot.context.limits);
      slot.build = { prepared: Promise.resolve(dataset.prepare(write, schema)) };
      return slot.build;
    };
    // A drop, or another replica's rebuild or replacement, abandons the build; it then starts over.
    for (;;) {
      const build = await slot.lock.run(start);
      try {
        const result = await this.swapIn(build, write);
        if (result) return result;
      } catch (error) {
        if (slot.build === build) await slot.abandonBuild();
        else if (!slot.problem) continue;
        throw error;
      }
    }
  }

  private async swapIn(build: Build, write: Write): Promise<Committed | undefined> {
    const { slot } = this;
    const prepared = await build.prepared;
    let result: Committed | undefined;
    await this.contend(async () => {
      if (slot.build !== build) return 'stored';
      const dataset = slot.require();
      planWrite(dataset.schema, write, slot.context.limits);
      if ((await this.log(this.encode([write]), 1)) === 'behind') return 'behind';
      slot.build = undefined;
      const resolve = (committed: Committed): void => {
        result = committed;
      };
      await this.apply(dataset, [{ write, prepared, resolve, reject: () => {} }]);
      return 'stored';
    });
    return result;
  }
}
