/** The store on a local disk: a folder for each dataset, and one process at a time. */
import { join } from 'node:path';
import type { Logger } from 'pino';
import { forEachAtOnce } from '../../at-once.js';
import { Problem } from '../../problem.js';
import type { AppendOutcome, Follower, LogEntry, Payload, Store, StoreStats } from '../store.js';
import { DatasetFile } from './dataset-file.js';
import { Disk } from './disk.js';
import type { FileSystem } from './file-system.js';
import { datasetName, isTemporary } from './layout.js';
import { type Recovery, recover } from './recover.js';

const LOADS_AT_ONCE = 4;

export class LocalStore implements Store {
  readonly kind = 'local';
  private readonly disk: Disk;
  private readonly release: () => Promise<void>;
  private readonly datasets = new Map<string, DatasetFile>();
  /** Datasets on disk that the follower does not have whole. */
  private readonly unloaded = new Map<string, Recovery>();
  private state: 'new' | 'loaded' | 'closed' = 'new';
  private loading: Promise<unknown> = Promise.resolve();

  /** The caller has the folder to itself, until `release`. */
  constructor(files: FileSystem, root: string, logger: Logger, release: () => Promise<void>) {
    this.disk = new Disk(files, root, logger);
    this.release = release;
  }

  async load(follower: Follower): Promise<void> {
    const loading = this.loadAll(follower);
    this.loading = loading.catch(() => {});
    await loading;
    if (this.state === 'new') this.state = 'loaded';
  }

  append(name: string, entry: LogEntry): Promise<AppendOutcome> {
    return this.appendAhead(name, entry, undefined);
  }

  async appendAhead(name: string, entry: LogEntry, ready: Promise<unknown> | undefined): Promise<AppendOutcome> {
    this.checkUsable();
    if (this.unloaded.has(name)) {
      throw new Problem('dataset-unavailable', `Dataset "${name}" is stored but not loaded, so it takes no writes.`);
    }
    const dataset = this.datasets.get(name) ?? new DatasetFile(this.disk, name, false);
    checkVersion(name, dataset.version, entry.after);
    this.datasets.set(name, dataset);
    try {
      await dataset.append(entry, ready);
    } finally {
      if (dataset.gone) this.datasets.delete(name);
    }
    return 'stored';
  }

  async drop(name: string, after: number): Promise<AppendOutcome> {
    await this.remove(name, after);
    return 'stored';
  }

  async forceDrop(name: string): Promise<undefined> {
    await this.remove(name);
  }

  private async remove(name: string, after?: number): Promise<void> {
    this.checkUsable();
    const dataset = this.datasets.get(name);
    if (!dataset) return;
    if (this.unloaded.get(name) === 'newer') {
      const detail = `A newer release of Orthant wrote ${dataset.path}, so this one leaves it untouched. Upgrade, or remove its folder.`;
      throw new Problem('dataset-unavailable', detail);
    }
    if (after !== undefined) checkVersion(name, dataset.version, after);
    await dataset.drop();
    this.datasets.delete(name);
    this.unloaded.delete(name);
  }

  async snapshot(name: string, version: number, payloads: AsyncIterable<Payload>): Promise<void> {
    if (this.state !== 'loaded' || this.unloaded.has(name)) return;
    if (await this.datasets.get(name)?.snapshot(version, payloads)) this.disk.counters.snapshots++;
  }

  /** A loaded dataset's version, and the bytes of its file. Nothing may be written to it meanwhile. */
  contents(name: string): { version: number; chunks: () => AsyncIterable<Uint8Array> } {
    const dataset = this.datasets.get(name) as DatasetFile;
    return { version: dataset.version, chunks: () => dataset.chunks() };
  }

  backlog(name: string): { readonly entries: number; readonly bytes: number } {
    return this.datasets.get(name)?.backlog.size ?? { entries: 0, bytes: 0 };
  }

  stats(): StoreStats {
    return { ...this.disk.counters, lag: 0, connected: true };
  }

  async close(): Promise<void> {
    if (this.state === 'closed') return;
    this.state = 'closed';
    await this.loading;
    await Promise.all([...this.datasets.values()].map((dataset) => dataset.close()));
    await this.disk.closeLogs();
    await this.release();
  }

  private async loadAll(follower: Follower): Promise<void> {
    const { disk } = this;
    const found = (await disk.files.list(disk.root)).sort();
    // The last process may have died between a rename and its sync. What is removed below must stay renamed.
    await disk.syncFolder(disk.root).catch((err) => disk.logger.warn({ err }, 'Could not sync the data folder'));
    await forEachAtOnce(found, LOADS_AT_ONCE, async (item) => {
      if (isTemporary(item)) await disk.discard(join(disk.root, item));
      const name = datasetName(item);
      if (name === undefined || this.state === 'closed') return;
      const dataset = new DatasetFile(disk, name, true);
      this.datasets.set(name, dataset);
      const recovery = follower.wants(name) ? await recover(disk, name, dataset, follower) : 'failed';
      if (recovery === 'loaded') return;
      this.unloaded.set(name, recovery);
      // With no length known, undoing a failed drop cuts nothing off the file.
      this.datasets.set(name, new DatasetFile(disk, name, true));
    });
  }

  private checkUsable(): void {
    if (this.state === 'loaded') return;
    const state = this.state === 'new' ? 'not loaded yet' : 'closed';
    throw new Problem('storage-unavailable', `The store is ${state}, so nothing was changed. Try again.`);
  }
}

/** Nobody else writes here, so a mismatch is the caller's fault. */
function checkVersion(name: string, stored: number, given: number): void {
  if (stored !== given) throw new Error(`Dataset "${name}" is stored at version ${stored}, not ${given}`);
}
