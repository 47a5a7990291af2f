/** Takes each write from `prepare` to `apply` or `discard`, in step with background work. No read holds one up. */
import type { PreparedWrite } from '../contract.js';
import type { Maintenance } from '../maintenance/maintenance.js';
import { CONGESTED } from '../maintenance/merge-policy.js';
import { isLight } from '../plan.js';
import { Reservations } from '../reservations.js';
import type { Schema } from '../schema.js';
import { BUFFER_POINTS } from '../segments/write-buffer.js';
import type { DatasetState } from '../state.js';
import { runSliced, sliceSpent, turn } from '../steps.js';
import { tableBytes } from '../table.js';
import { addsPoints, type PointsWrite, selectionOf, type Write, type WriteResult } from '../write.js';
import { stageUpload } from './bulk.js';
import { stageDeleteKeys, stageDeleteMatches } from './delete.js';
import { LightUpsert, stageLightDelete } from './light.js';
import { UNTIMED_REMOVALS } from './light-removal.js';
import { stageRebuild } from './rebuild.js';
import type { Outcome, Staged } from './staged.js';

/** Light writes look at the clock after so many points, to see whether the event loop is due a turn. */
const POINTS_UNTIMED = 16;
/** After so many it is due one anyway, so that their answers and events do not wait for the next write. */
const POINTS_IN_A_TURN = 256;
const NO_POINTS: PointsWrite = { kind: 'upsert', settings: {}, table: { length: 0, columns: [] } };

export class WriteApplier {
  /** Light writes between `prepare` and their end. */
  private pending = 0;
  /** The dataset's next key, once they are all applied. */
  private nextKey = 1;
  private untimed = 0;

  constructor(
    private readonly dataset: DatasetState,
    private readonly maintenance: Maintenance,
    /** Is told of each write as soon as it is visible. */
    private readonly onApplied: (write: Write, outcome: Outcome) => void,
  ) {}

  prepare(write: Write, schema: Schema): PreparedWrite | Promise<PreparedWrite> {
    const { dataset, maintenance } = this;
    const waits = addsPoints(write) && maintenance.congested;
    // Background work holds far more than a light write needs, so only a nearly full budget can be a matter of waiting.
    if (isLight(write) && !waits && bytesOf(write, dataset) <= dataset.host.available())
      return this.prepareLight(write, schema);
    return dataset.host.whenMemoryAllows(async () => {
      if (waits) await maintenance.relieve();
      return isLight(write) ? this.prepareLight(write, schema) : this.prepareHeavy(write, schema);
    });
  }

  private prepareLight(write: Write, schema: Schema): PreparedWrite {
    const { dataset } = this;
    const points = 'table' in write ? write : NO_POINTS;
    const staged = 'keys' in write ? stageLightDelete(dataset, write.keys) : new LightUpsert(dataset, schema, points);
    const before = this.pending === 0 ? dataset.nextKey : this.nextKey;
    const nextKey = staged instanceof LightUpsert ? staged.keyAfter(before) : before;
    const reservation = dataset.reserve(bytesOf(write, dataset));
    this.nextKey = nextKey;
    this.pending++;
    const end = (): void => {
      reservation.release();
      this.pending--;
    };
    const apply = (): WriteResult | Promise<WriteResult> => {
      if (this.dueTurn()) return turn().then(apply);
      const result = this.commit(write, staged);
      this.untimed += result.inserted + result.updated + result.deleted;
      end();
      const mayLag = result.updated + result.deleted >= UNTIMED_REMOVALS;
      return mayLag && this.maintenance.isLagging ? this.maintenance.purged().then(() => result) : result;
    };
    return { apply, discard: end };
  }

  private dueTurn(): boolean {
    const { untimed } = this;
    if (untimed < POINTS_UNTIMED) return false;
    this.untimed = 0;
    return untimed >= POINTS_IN_A_TURN || sliceSpent();
  }

  private async prepareHeavy(write: Write, schema: Schema): Promise<PreparedWrite> {
    const { dataset, maintenance } = this;
    const reservations = new Reservations();
    const staged = await this.stageHeavy(write, schema, reservations).catch((error: unknown) => {
      reservations.release();
      throw error;
    });
    return {
      apply: async (): Promise<WriteResult> => {
        await staged.approach?.();
        const result = this.commit(write, staged);
        if (write.kind === 'replace' || write.kind === 'rebuild') maintenance.restart();
        reservations.release();
        dataset.resized();
        // Once it has answered, queries are as fast as ever.
        await maintenance.purged();
        return result;
      },
      discard: (): void => reservations.release(),
    };
  }

  private async stageHeavy(write: Write, schema: Schema, reservations: Reservations): Promise<Staged> {
    const { dataset, maintenance } = this;
    if (write.kind === 'rebuild') {
      maintenance.restart();
      return stageRebuild(dataset, write.settings, reservations);
    }
    const selection = selectionOf(write, schema);
    // A log may hold thousands of deletes, and each would scan all that has no index yet.
    if (selection && dataset.loading) await maintenance.indexLoaded(CONGESTED.raw * BUFFER_POINTS);
    reservations.keep({ release: await dataset.locations.acquire() });
    if (selection) return runSliced(stageDeleteMatches(dataset, selection), dataset.signal);
    if ('keys' in write) return runSliced(stageDeleteKeys(dataset, write.keys), dataset.signal);
    if ('table' in write) return stageUpload(dataset, schema, write, reservations);
    throw new Error(`This release cannot apply a write of the kind "${write.kind}"`);
  }

  private commit(write: Write, staged: Staged): WriteResult {
    const { dataset } = this;
    const outcome = staged.commit();
    if ('portion' in write && write.portion) {
      dataset.nextKey = write.portion.nextKey;
      dataset.nextSequence = write.portion.nextSequence;
    }
    dataset.advance();
    const { inserted, updated, deleted, skipped, warnings } = outcome;
    this.maintenance.written(inserted + updated + deleted);
    this.onApplied(write, outcome);
    const result = { inserted, updated, deleted, count: dataset.count, version: dataset.version, warnings };
    return skipped === undefined ? result : { ...result, skipped };
  }
}

/** What a light write adds to the buffer, whose arrays double as they grow. A patch brings stored fields along. */
function bytesOf(write: Write, dataset: DatasetState): number {
  if (!('table' in write)) return 0;
  const kept = write.kind === 'patch' ? dataset.storedBytes / Math.max(dataset.count, 1) : 0;
  return Math.ceil(2 * (tableBytes(write.table) + (16 + kept) * write.table.length));
}
