/** Applies what is already stored: after a restart, and on a replica as others write. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { PreparedWrite } from '../dataset/contract.js';
import { Dataset } from '../dataset/dataset.js';
import { planWrite } from '../dataset/plan.js';
import type { Write, WriteResult } from '../dataset/write.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import { Problem } from '../problem.js';
import { decodeImage, decodeWrites } from '../storage/codec.js';
import type { Entry, Parcel } from '../storage/store.js';
import type { Slot } from './slot.js';

/** A logged write passed the limits of its day, and must apply whatever they are now. */
const NO_LIMITS = Object.fromEntries(
  Object.keys(DEFAULT_LIMITS).map((limit) => [limit, Number.POSITIVE_INFINITY]),
) as Record<keyof Limits, number>;

const RETRIES = 20;
const RETRY_MILLIS = 250;

/** Tries again where the fault may pass: a worker died, or other work holds the memory for now. */
async function patiently<T>({ context }: Slot, work: () => T | Promise<T>): Promise<T> {
  for (let tries = 0; ; tries++) {
    try {
      return await work();
    } catch (error) {
      const code = error instanceof Problem ? error.code : undefined;
      const passing = code === 'worker-failed' ? tries < 2 : code === 'out-of-memory' && context.budget.reserved > 0;
      if (!passing || tries === RETRIES || context.phase === 'closed') throw error;
      await sleep(RETRY_MILLIS);
    }
  }
}

/** Applies a write that is in the log. The caller holds the slot's lock. */
export async function applyLogged(slot: Slot, write: Write): Promise<WriteResult> {
  if (write.kind === 'rebuild' || write.kind === 'replace') await slot.abandonBuild();
  const schema = planWrite(slot.dataset?.schema, write, NO_LIMITS);
  const dataset = slot.dataset ?? slot.newDataset(schema);
  const prepared = await patiently<PreparedWrite>(slot, () => dataset.prepare(write, schema));
  const result = await prepared.apply();
  slot.install(dataset);
  return result;
}

/** Runs a change under the slot's lock. If it fails, the dataset stops serving rather than diverge. */
function follow(slot: Slot, change: () => Promise<void>): Promise<void> {
  return slot.lock.run(async () => {
    try {
      await change();
    } catch (error) {
      throw error === slot.problem ? error : slot.fail(error);
    }
  });
}

export function replayEntry(slot: Slot, entry: Entry): Promise<void> {
  return follow(slot, async () => {
    if (slot.problem) throw slot.problem;
    if (entry.version <= slot.version) return;
    if (slot.dataset && entry.after !== slot.version) {
      throw new Error(`Its log goes on from version ${entry.after}, but it is at version ${slot.version}.`);
    }
    if (!slot.dataset) slot.vacate(entry.after);
    for (const write of decodeWrites(entry.parcel)) await applyLogged(slot, write);
  });
}

export function restoreImage(slot: Slot, version: number, parcels: AsyncIterable<Parcel>): Promise<void> {
  return follow(slot, async () => {
    await slot.abandonBuild();
    const { head, parts, close } = await decodeImage(parcels);
    const dataset = await Dataset.restore(slot.name, slot.host, version, head, parts).finally(close);
    if (slot.context.phase !== 'loading') await patiently(slot, () => dataset.finishLoading());
    slot.install(dataset);
  });
}

/** Builds the index of a dataset that was loaded without one. One that has its index is left alone. */
export function finishLoading(slot: Slot): Promise<void> {
  return follow(slot, async () => {
    const { dataset } = slot;
    if (dataset) await patiently(slot, () => dataset.finishLoading());
    slot.changed();
  });
}
