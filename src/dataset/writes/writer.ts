/** Takes each write from `prepare` to `apply` or `discard`, in step with long queries and background work. */
import type { PreparedWrite } from '../contract.js';
import { Holds } from '../holds.js';
import { rush, sliceSpent, turn } from '../pace.js';
import { isLight } from '../plan.js';
import type { Schema } from '../schema.js';
import type { State } from '../state.js';
import type { Upkeep } from '../upkeep/upkeep.js';
import type { Write, WriteResult } from '../write.js';
import { prepareBulkUpsert } from './bulk.js';
import { prepareDelete } from './delete.js';
import { type Claims, prepareLightDelete, prepareLightUpsert } from './light.js';
import { prepareRebuild, prepareSettings } from './rebuild.js';
import { prepareReplace } from './replace.js';
import type { Staged } from './staged.js';

/** Light writes look at the clock after so many points, to see whether the event loop is due a turn. */
const POINTS_UNTIMED = 16;

export class Writer {
  private readonly state: State;
  private readonly upkeep: Upkeep;
  /** Writes between `prepare` and their end, a rebuild aside. Together they hold one share of `state.writes`. */
  private pending = 0;
  private readonly claims: Claims = { room: undefined, nextKey: 1, deletes: false };
  private untimed = 0;

  constructor(state: State, upkeep: Upkeep) {
    this.state = state;
    this.upkeep = upkeep;
  }

  prepare(write: Write, schema: Schema): PreparedWrite | Promise<PreparedWrite> {
    if (write.kind === 'rebuild') return this.prepareRebuild(write);
    const admitted = this.enter();
    const relief = write.kind === 'upsert' && this.upkeep.congested;
    if (admitted || relief || !isLight(write)) return this.prepareSlowly(write, schema, admitted);
    try {
      const staged = this.stageLight(write, schema);
      return staged instanceof Promise ? this.whenStaged(staged) : this.prepareLight(staged);
    } catch (error) {
      this.leave();
      throw error;
    }
  }

  /** Builds the index of a dataset that has been loading. */
  async finishLoading(): Promise<void> {
    const { state, upkeep } = this;
    await upkeep.settled();
    const holds = new Holds();
    const releaseRows = upkeep.holdRows();
    try {
      const staged = await prepareRebuild(state, {}, holds);
      await staged.approach?.();
      staged.commit();
    } finally {
      holds.release();
      releaseRows();
      state.resized();
    }
  }

  private enter(): Promise<void> | undefined {
    if (this.pending++ > 0) return undefined;
    this.claims.room = undefined;
    this.claims.deletes = false;
    this.claims.nextKey = this.state.nextKey;
    return this.state.writes.share();
  }

  private leave(): void {
    if (--this.pending > 0) return;
    const { state } = this;
    const { fields } = state.schema;
    const { rows } = state.contents;
    // Columns that were made for a write which never came are let go.
    if (rows.fields !== fields) {
      rush(rows.makeRoom({ fields, rows: 0, text: [] }, 0));
      state.resized();
    }
    state.writes.leave();
  }

  private stageLight(write: Write, schema: Schema): Staged | Promise<Staged> {
    if (write.kind === 'delete-keys') return prepareLightDelete(this.state, this.claims, write.keys);
    const table = 'table' in write ? write.table : { length: 0, columns: [] };
    return prepareLightUpsert(this.state, this.claims, schema, table);
  }

  private async whenStaged(staging: Promise<Staged>): Promise<PreparedWrite> {
    try {
      return this.prepareLight(await staging);
    } catch (error) {
      this.leave();
      throw error;
    }
  }

  private prepareLight(staged: Staged): PreparedWrite {
    const { state } = this;
    const commit = (): WriteResult => {
      const result = this.commit(staged);
      this.untimed += result.inserted + result.updated + result.deleted;
      this.leave();
      return result;
    };
    const apply = (): WriteResult | Promise<WriteResult> => {
      if (!state.queries.free) return state.queries.holdAlone(commit).then((result) => this.answer(result));
      return this.dueTurn() ? turn().then(apply) : this.answer(commit());
    };
    return { apply, discard: (): void => this.leave() };
  }

  private dueTurn(): boolean {
    if (this.untimed < POINTS_UNTIMED) return false;
    this.untimed = 0;
    return sliceSpent();
  }

  private async prepareSlowly(
    write: Write,
    schema: Schema,
    admitted: Promise<void> | undefined,
  ): Promise<PreparedWrite> {
    const holds = new Holds();
    const end = (): void => {
      holds.release();
      this.leave();
    };
    try {
      await admitted;
      if (write.kind === 'upsert') await this.upkeep.relieve();
      if (isLight(write)) return this.prepareLight(await this.stageLight(write, schema));
      return this.prepareHeavy(await this.stageHeavy(write, schema, holds), end);
    } catch (error) {
      end();
      throw error;
    }
  }

  private stageHeavy(write: Write, schema: Schema, holds: Holds): Promise<Staged> {
    const { state } = this;
    if ('keys' in write || 'selection' in write) return prepareDelete(state, write);
    if (!('table' in write)) throw new Error(`A ${write.kind} is no heavy write`);
    const fresh = write.kind === 'replace' || state.contents.rows.length === 0;
    return (fresh ? prepareReplace : prepareBulkUpsert)(state, schema, write.table, holds);
  }

  private async prepareRebuild({ settings }: Extract<Write, { kind: 'rebuild' }>): Promise<PreparedWrite> {
    const { state } = this;
    const holds = new Holds();
    const releaseRows = this.upkeep.holdRows();
    const end = (): void => {
      holds.release();
      releaseRows();
    };
    try {
      const staged = state.contents.segments
        ? await prepareRebuild(state, settings, holds)
        : prepareSettings(state, settings);
      return this.prepareHeavy(staged, end);
    } catch (error) {
      end();
      throw error;
    }
  }

  private prepareHeavy(staged: Staged, end: () => void): PreparedWrite {
    const { state, upkeep } = this;
    const commit = async (): Promise<WriteResult> => {
      await staged.approach?.();
      const { contents } = state;
      const { segments } = contents;
      const result = this.commit(staged);
      if (state.contents !== contents || contents.segments !== segments) upkeep.restart();
      return result;
    };
    return {
      apply: async (): Promise<WriteResult> => {
        const result = await state.queries.holdAlone(commit).finally(end);
        state.resized();
        return this.answer(result);
      },
      discard: (): void => {
        staged.discard?.();
        end();
      },
    };
  }

  /** An answer waits until the index has let go of the rows that the write took, so later queries are as fast as ever. */
  private answer(result: WriteResult): WriteResult | Promise<WriteResult> {
    return this.state.contents.segments?.masked ? this.upkeep.purged().then(() => result) : result;
  }

  private commit(staged: Staged): WriteResult {
    const { state } = this;
    const { inserted, updated, deleted, warnings } = staged.commit();
    state.version++;
    state.changed();
    this.upkeep.written();
    return { inserted, updated, deleted, count: state.contents.count, version: state.version, warnings };
  }
}
