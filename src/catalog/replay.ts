/** Applies what is already stored: after a restart, and on a replica as others write. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { PreparedWrite, SnapshotPart } from '../dataset/contract.js';
import { Dataset } from '../dataset/dataset.js';
import { planWrite } from '../dataset/plan.js';
import type { Schema } from '../dataset/schema.js';
import type { Write, WriteResult } from '../dataset/write.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import { Problem } from '../problem.js';
import { decodeSnapshotParts, decodeWrites } from '../storage/codec.js';
import { type LogEntry, type Payload, Postponed } from '../storage/store.js';
import type { DatasetEntry } from './dataset-entry.js';

/** A logged write passed the limits of its day, and must apply whatever they are now. */
export const NO_LIMITS = Object.fromEntries(
  Object.keys(DEFAULT_LIMITS).map((limit) => [limit, Number.POSITIVE_INFINITY]),
) as Record<keyof Limits, number>;

const RETRIES = 20;
const RETRY_MILLIS = 250;

/** Tries again where the fault may pass: a worker died, or other work holds the memory for now. */
async function patiently<T>({ context }: DatasetEntry, work: () => T | Promise<T>): Promise<T> {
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

/** Applies a write that is in the log. The caller holds the entry's lock. */
export async function applyLogged(
  entry: DatasetEntry,
  write: Write,
  schema: Schema = planWrite(entry.dataset?.schema, write, NO_LIMITS),
): Promise<WriteResult> {
  if (write.kind === 'rebuild' || write.kind === 'replace') await entry.abandonBuild();
  const dataset = entry.dataset ?? entry.newDataset(schema);
  const prepared = await patiently<PreparedWrite>(entry, () => dataset.prepare(write, schema));
  const result = await prepared.apply();
  entry.install(dataset);
  return result;
}

/** Runs a change under the entry's lock. If it fails, the dataset stops serving rather than diverge. */
function follow(entry: DatasetEntry, change: () => Promise<void>): Promise<void> {
  return entry.lock.run(async () => {
    try {
      await change();
    } catch (error) {
      throw error === entry.problem || error instanceof Postponed ? error : entry.fail(error);
    }
  });
}

async function applyAll(entry: DatasetEntry, { payload }: LogEntry): Promise<void> {
  for (const write of decodeWrites(payload)) await applyLogged(entry, write);
}

export function replayEntry<Entry extends DatasetEntry>(
  entry: Entry,
  logged: LogEntry,
  apply: (entry: Entry, logged: LogEntry) => Promise<void> = applyAll,
): Promise<void> {
  return follow(entry, async () => {
    if (entry.problem) throw entry.problem;
    if (logged.version <= entry.version) return;
    if (entry.dataset && logged.after !== entry.version) {
      throw new Error(`Its log goes on from version ${logged.after}, but it is at version ${entry.version}.`);
    }
    if (!entry.dataset) entry.vacate(logged.after);
    await apply(entry, logged);
  });
}

export function restoreSnapshot(
  entry: DatasetEntry,
  version: number,
  payloads: AsyncIterable<Payload>,
  keep?: (part: SnapshotPart, schema: Schema) => Promise<SnapshotPart>,
): Promise<void> {
  return follow(entry, async () => {
    if (version <= entry.ownDropVersion) return;
    await entry.abandonBuild();
    const { head, parts, close } = await decodeSnapshotParts(payloads);
    const kept = keep && ((part: SnapshotPart): Promise<SnapshotPart> => keep(part, head.schema));
    const dataset = await Dataset.restore(entry.name, entry.host, version, head, parts, kept).finally(close);
    if (entry.context.phase !== 'loading') await patiently(entry, () => dataset.finishLoading());
    entry.install(dataset);
  });
}

/** Builds the index of a dataset that was loaded without one. One that has its index is left alone. */
export function finishLoading(entry: DatasetEntry): Promise<void> {
  return follow(entry, async () => {
    const { dataset } = entry;
    if (dataset) await patiently(entry, () => dataset.finishLoading());
    entry.changed();
  });
}
