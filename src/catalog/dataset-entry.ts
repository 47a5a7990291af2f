/** The state behind one name: its dataset or the lack of one, and the locks that order changes to it. */
import type { Host, PreparedWrite } from '../dataset/contract.js';
import { Dataset } from '../dataset/dataset.js';
import type { Schema } from '../dataset/schema.js';
import { Lock } from '../lock.js';
import { Problem, quote } from '../problem.js';
import type { CatalogContext } from './context.js';
import { DatasetOverhead } from './dataset-overhead.js';

/** A rebuild that is being prepared beside other writes. */
export interface PendingRebuild {
  readonly prepared: Promise<PreparedWrite>;
}

export function notFound(name: string): Problem {
  return new Problem(
    'dataset-not-found',
    `There is no dataset ${quote(name)}. Upload points to create it; GET /v1/datasets lists those that exist.`,
  );
}

export class DatasetEntry {
  readonly name: string;
  readonly context: CatalogContext;
  /** Held by whatever logs or applies a change. */
  readonly lock = new Lock();
  readonly host: Host;
  readonly overhead: DatasetOverhead;
  dataset: Dataset | undefined;
  /** Why the dataset does not serve. */
  problem: Problem | undefined;
  build: PendingRebuild | undefined;
  /** The version while there is no dataset. Only a shared store remembers it through a drop. */
  private vacantVersion = 0;
  /** The version of this process's last drop. What the store was delivering when that took the lock is out of date. */
  ownDropVersion = 0;
  private accountedBytes = 0;
  private readonly cache = { bytes: 0, clear: (): void => this.dataset?.dropSecondaryIndexes() };
  private readonly waiters = new Set<() => void>();

  /** Is called after each change. */
  onChange: (() => void) | undefined;

  constructor(name: string, context: CatalogContext) {
    this.name = name;
    this.context = context;
    this.overhead = new DatasetOverhead(name, context.budget);
    const { limits, budget, builders, searchers, logger } = context;
    this.host = {
      limits,
      threads: context.threads,
      queryThreads: {
        get free(): number {
          return searchers.free;
        },
        run: (job, input) => searchers.run(job, input, { keepsInput: true }),
      },
      available: () => budget.available,
      reserve: (bytes, purpose, advice) => budget.reserve(bytes, purpose, advice),
      overdraw: (bytes, purpose) => budget.overdraw(bytes, purpose),
      inBackground: (work) => budget.inBackground(work),
      whenMemoryAllows: (work) => budget.whenMemoryAllows(work),
      resized: () => this.account(),
      run: (job, input, signal) => builders.run(job, input, { signal }),
      warn: (err, work) => {
        if (context.phase !== 'closed') logger.warn({ err, dataset: name }, `${work} failed`);
      },
    };
  }

  get version(): number {
    return this.dataset?.version ?? this.vacantVersion;
  }

  /** Nothing is lost by forgetting this entry. */
  get blank(): boolean {
    return !this.dataset && !this.problem && this.vacantVersion === 0 && this.lock.free && this.waiters.size === 0;
  }

  /** The dataset, or the reason that there is none. */
  require(): Dataset {
    if (this.dataset) return this.dataset;
    throw this.problem ?? notFound(this.name);
  }

  /** An empty dataset for a first write. It serves only once it is installed. */
  newDataset(schema: Schema): Dataset {
    const loading = this.context.phase === 'loading';
    return new Dataset(this.name, this.host, { schema, version: this.version, loading });
  }

  install(dataset: Dataset): void {
    if (this.dataset !== dataset) this.dataset?.close();
    this.dataset = dataset;
    this.problem = undefined;
    this.changed();
  }

  vacate(version: number): void {
    this.vacantVersion = this.context.store.kind === 'shared' ? version : 0;
    this.problem = undefined;
    this.release();
  }

  /** Stops serving, since memory no longer agrees with the log. What is stored is left alone. */
  fail(error: unknown): Problem {
    const reason = error instanceof Error ? error.message : String(error);
    const detail = `Dataset ${quote(this.name)} is not being served. ${reason}`;
    this.problem = new Problem('dataset-unavailable', detail, { cause: error });
    if (this.context.phase !== 'closed') this.context.logger.error({ err: error, dataset: this.name }, detail);
    this.vacantVersion = this.version;
    this.release();
    return this.problem;
  }

  /** Gives up a rebuild in progress; its owner sees that `build` has changed. */
  async abandonBuild(): Promise<void> {
    const { build } = this;
    this.build = undefined;
    const prepared = await build?.prepared.catch(() => undefined);
    prepared?.discard();
  }

  /** Resolves to whether the version was reached in time. A failure ends the wait too. */
  reach(version: number, millis: number): Promise<boolean> {
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.waiters.delete(check);
        resolve(this.version >= version);
      };
      const check = (): void => {
        if (this.version >= version || this.problem) finish();
      };
      const timer = setTimeout(finish, millis);
      this.waiters.add(check);
      check();
    });
  }

  /** Brings the budget, the count of datasets and those who wait for a version up to date. */
  changed(): void {
    this.account();
    this.overhead.charge(this.dataset?.schema);
    if (this.dataset || this.problem) this.context.taken.add(this.name);
    else this.context.taken.delete(this.name);
    for (const check of this.waiters) check();
    this.onChange?.();
  }

  private release(): void {
    void this.abandonBuild();
    this.dataset?.close();
    this.dataset = undefined;
    this.changed();
  }

  private account(): void {
    const { points = 0, index = 0 } = this.dataset?.bytes ?? {};
    this.context.budget.adjust(points + index - this.accountedBytes);
    this.accountedBytes = points + index;
    this.cache.bytes = this.dataset?.secondaryBytes ?? 0;
    if (this.cache.bytes > 0) this.context.budget.caches.add(this.cache);
    else this.context.budget.caches.delete(this.cache);
  }
}
