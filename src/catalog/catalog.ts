/** The named datasets of one process, over one store, one memory budget and three pools of workers. */
import { availableParallelism } from 'node:os';
import type { DatasetReader, Reservation } from '../dataset/contract.js';
import { uploadTarget } from '../dataset/plan.js';
import type { Scalar, Selection } from '../dataset/query.js';
import type { Description, IndexSettings, Settings } from '../dataset/schema.js';
import { DEFAULT_INDEX } from '../dataset/schema.js';
import { structureOf } from '../dataset/settings.js';
import { sliceSpent, turn } from '../dataset/steps.js';
import type { Write, WriteResult } from '../dataset/write.js';
import type { Upload } from '../formats/types.js';
import { Problem, quote } from '../problem.js';
import type { Follower } from '../storage/store.js';
import { MemoryBudget } from './budget.js';
import { CommitQueue, type Committed } from './commit-queue.js';
import type { CatalogContext } from './context.js';
import { DatasetEntry, notFound } from './dataset-entry.js';
import { withWideHeap } from './garbage.js';
import { beginLayout } from './head-start.js';
import { checkPrecondition, type Precondition, pointNotFound } from './precondition.js';
import { finishLoading, replayEntry, restoreSnapshot } from './replay.js';
import type { Catalog, CatalogOptions, CatalogStats, SharesStatus, UploadRequest, UploadResult } from './types.js';
import { type BeginLayout, Body, UploadParser } from './upload-parser.js';
import { withKey, writeOf } from './uploads.js';
import { stopping, WorkerPool } from './workers/pool.js';
import { RangeRelay } from './workers/range-relay.js';

const SNAPSHOT_BYTES = 4 * 2 ** 20;
const WORKER_IDLE_MILLIS = 5000;
/** A query thread keeps no arrays, and is of use only once it has compiled its code. */
const SEARCHER_IDLE_MILLIS = 60_000;
/** The workers' heaps are outside the budget, so a small container on a large machine must not start one for each core. */
const BUDGET_PER_CORE = 256 * 2 ** 20;
const UPLOADS_PER_THREAD = 64;
/** Reading this much takes about as long as readying a worker for its build. */
const LARGE_UPLOAD_BYTES = 4 * 2 ** 20;
/** With this much of the budget free, a large upload may keep more garbage, and so collects less often. */
const ROOMY_BYTES = 2 ** 30;
const MIN_VERSION_MILLIS = 2000;

function namePattern(patterns: readonly string[]): RegExp {
  const source = (pattern: string): string =>
    pattern.replace(/[^\w]/g, (sign) => (sign === '*' ? '.*' : sign === '?' ? '.' : `\\${sign}`));
  return new RegExp(`^(?:${patterns.map(source).join('|')})$`);
}

export class DatasetCatalog implements Catalog {
  protected readonly context: CatalogContext;
  private readonly patterns: readonly string[];
  private readonly held: RegExp;
  private readonly parsers: WorkerPool;
  private readonly uploads: UploadParser;
  private readonly queues = new Map<string, CommitQueue>();
  /** Loads that keep the catalog from being ready: a first file, or a snapshot on a replica that fell far behind. */
  private loads = 0;

  constructor(options: CatalogOptions) {
    const { store, limits, logger, snapshotBytes = SNAPSHOT_BYTES } = options;
    const affordable = Math.max(2, Math.floor(options.maxMemory / BUDGET_PER_CORE));
    const cores = Math.min(availableParallelism(), 8, affordable);
    const threads = options.workers ?? cores;
    const pool = (
      script: string,
      threads: number,
      jobsPerThread: number,
      idleMillis = WORKER_IDLE_MILLIS,
    ): WorkerPool =>
      new WorkerPool({
        script: new URL(script, import.meta.url),
        threads,
        jobsPerThread,
        idleMillis,
      });
    // One builder more than there are cores, so that small merges do not wait for long builds.
    const builders = pool('./workers/build-worker.js', options.workers ?? cores + 1, 1);
    const budget = new MemoryBudget(options.maxMemory);
    this.context = {
      store,
      limits,
      logger,
      budget,
      builders,
      searchers: pool('./workers/query-worker.js', threads - 1, 1, SEARCHER_IDLE_MILLIS),
      threads,
      snapshotBytes,
      taken: new Set(),
      phase: 'loading',
    };
    this.parsers = pool('./workers/parse-worker.js', threads, UPLOADS_PER_THREAD);
    this.uploads = new UploadParser(budget, this.parsers, new RangeRelay(builders, budget, threads));
    this.patterns = options.datasets?.length ? options.datasets : ['*'];
    this.held = namePattern(this.patterns);
  }

  get ready(): boolean {
    return this.context.phase === 'serving' && this.loads === 0;
  }

  get isShared(): boolean {
    return this.context.store.kind === 'shared';
  }

  async load(preload?: () => Promise<void>): Promise<void> {
    const { context } = this;
    await context.store.load(this.follower());
    if (context.phase === 'loading') context.phase = 'indexing';
    // One at a time, so that whatever fitted when it was written fits again. A failure stays with its entry.
    for (const { entry } of [...this.queues.values()]) {
      if (context.phase === 'indexing') await finishLoading(entry).catch(() => undefined);
    }
    if (context.phase === 'indexing') context.phase = 'serving';
    for (const { snapshotter, expirer } of this.queues.values()) {
      snapshotter.consider();
      expirer.consider();
    }
    if (preload) await this.unready(preload);
  }

  async list(): Promise<Description[]> {
    this.checkServing();
    const descriptions: Description[] = [];
    for (const name of [...this.queues.keys()].sort()) {
      if (sliceSpent()) await turn();
      const dataset = this.queues.get(name)?.entry.dataset;
      try {
        if (dataset) descriptions.push(await this.get(name).describe());
      } catch (error) {
        // One that was dropped while it was being described is simply not listed.
        if (dataset === this.queues.get(name)?.entry.dataset) throw error;
      }
    }
    return descriptions;
  }

  get(name: string): DatasetReader {
    this.checkServing();
    const queue = this.queues.get(name);
    if (queue) return this.readerOf(queue.entry);
    this.checkHeld(name);
    throw notFound(name);
  }

  reach(name: string, version: number): Promise<void> | undefined {
    if (!this.isShared || (this.queues.get(name)?.entry.version ?? 0) >= version) return undefined;
    return this.withQueue(name, async ({ entry }) => {
      if (await entry.reach(version, MIN_VERSION_MILLIS)) return;
      const detail = `This replica has ${quote(name)} at version ${entry.version}, not yet ${version}. Try again, or ask another.`;
      throw entry.problem ?? new Problem('replica-behind', detail);
    });
  }

  async create(
    name: string,
    settings: Settings,
    precondition?: Precondition,
  ): Promise<{ created: boolean; description: Description }> {
    const { created } = await this.write(name, { kind: 'create', settings }, precondition);
    return { created, description: await this.get(name).describe() };
  }

  upload(name: string, request: UploadRequest): Promise<UploadResult> {
    const isRoomy = (request.contentLength ?? 0) > LARGE_UPLOAD_BYTES && this.context.budget.available > ROOMY_BYTES;
    return isRoomy ? withWideHeap(() => this.store(name, request)) : this.store(name, request);
  }

  private async store(name: string, request: UploadRequest): Promise<UploadResult> {
    const { mode, settings, ifNewer, precondition, body: source, ...read } = request;
    this.checkServing();
    this.checkHeld(name);
    const entry = (): DatasetEntry | undefined => this.queues.get(name)?.entry;
    const problem = entry()?.problem;
    if (problem) throw problem;
    const key = precondition?.key;
    if (precondition?.versions) {
      // So that a large body is not read in vain.
      await this.catchUp(name, precondition);
      checkPrecondition({ name, dataset: entry()?.dataset }, { versions: precondition.versions });
    }
    let schema = key === undefined ? entry()?.dataset?.schema : this.get(name).schema;
    let target = uploadTarget(schema, mode, settings);
    const patches = mode !== 'patch' ? undefined : key === undefined ? 'points' : 'point';

    const body = new Body(source);
    const first = await body.nextBlock();
    const repeatable = body.ended;
    if (!body.ended && (read.contentLength ?? Number.POSITIVE_INFINITY) > LARGE_UPLOAD_BYTES) this.warmBuilder();
    for (;;) {
      const options = { ...read, target, limits: this.context.limits, isStored: true, patches } as const;
      const begin: BeginLayout = (coordinates, held) =>
        beginLayout(this.context, structureOf(schema ?? DEFAULT_INDEX, settings), coordinates, held);
      const isBuiltAsItIs = !patches && ifNewer === undefined && this.holdsWholeDatasets;
      const upload = await this.uploads.parse(first, body, options, isBuiltAsItIs ? begin : undefined);
      try {
        const table = key === undefined ? upload.table : withKey(upload.table, this.get(name).schema, key);
        if (!table) throw pointNotFound(name, key as Scalar);
        const result = await this.write(name, writeOf({ mode, settings, ifNewer }, table), precondition);
        return { ...result, warnings: [...upload.warnings, ...result.warnings] };
      } catch (error) {
        // Another write gave a field its type meanwhile. A short body is simply read again, to that type.
        const overtaken = error instanceof Problem && error.code === 'conflict' && entry()?.dataset?.schema !== schema;
        if (!overtaken || !repeatable) throw error;
        schema = entry()?.dataset?.schema;
        target = uploadTarget(schema, mode, settings);
      } finally {
        upload.release();
      }
    }
  }

  async preview<T>(
    { settings, body: source, ...read }: Omit<UploadRequest, 'mode'>,
    look: (upload: Upload) => T,
  ): Promise<T> {
    this.checkServing();
    const options = { ...read, target: uploadTarget(undefined, 'replace', settings), limits: this.context.limits };
    const body = new Body(source);
    const upload = await this.uploads.parse(await body.nextBlock(), body, options);
    try {
      return look(upload);
    } finally {
      upload.release();
    }
  }

  async delete(
    name: string,
    what: { readonly keys: readonly Scalar[] } | Selection,
    precondition?: Precondition,
  ): Promise<WriteResult> {
    if (!('keys' in what)) return this.write(name, await this.get(name).planDelete(what), precondition);
    // A key that is not there changes nothing. A replica cannot be sure of that without the log.
    if (what.keys.length === 1 && !precondition && !this.isShared) {
      const dataset = this.get(name);
      const absent = dataset.point(what.keys[0]) === undefined;
      const { count, version } = dataset;
      if (absent) return { inserted: 0, updated: 0, deleted: 0, count, version, warnings: [] };
    }
    return this.write(name, { kind: 'delete-keys', keys: what.keys }, precondition);
  }

  async rebuild(name: string, settings: IndexSettings, precondition?: Precondition): Promise<Description> {
    await this.write(name, { kind: 'rebuild', settings }, precondition);
    return this.get(name).describe();
  }

  async drop(name: string, precondition?: Precondition): Promise<number> {
    if (precondition) await this.catchUp(name, precondition);
    return this.withQueue(name, (queue) => queue.drop(precondition));
  }

  reserve(bytes: number, purpose: string, advice?: (available: number) => string): Reservation {
    return this.context.budget.reserve(bytes, purpose, advice);
  }

  stats(): CatalogStats {
    const { budget, store } = this.context;
    const entries = [...this.queues.values()].map(({ entry }) => entry);
    const total = (figure: 'busy' | 'queued' | 'crashes'): number =>
      this.pools.reduce((sum, pool) => sum + pool[figure], 0);
    return {
      datasets: entries.flatMap(({ name, dataset }) =>
        dataset ? { name, count: dataset.count, version: dataset.version, bytes: dataset.bytes } : [],
      ),
      unavailable: entries.flatMap(({ name, problem }) => (problem ? { name, detail: problem.message } : [])),
      memory: { budget: budget.total, resident: budget.resident, reserved: budget.reserved },
      workers: { busy: total('busy'), queued: total('queued'), crashes: total('crashes') },
      jobs: this.pools.flatMap(({ tallies }) => [...tallies.values()]),
      store: store.stats(),
    };
  }

  shares(): Promise<SharesStatus> | undefined {
    return undefined;
  }

  async close(): Promise<void> {
    this.context.phase = 'closed';
    const queues = [...this.queues.values()];
    await Promise.all(queues.map((queue) => queue.drained()));
    await Promise.all(queues.map(({ snapshotter }) => snapshotter.running));
    for (const { entry } of queues) entry.dataset?.close();
    await Promise.all(this.pools.map((pool) => pool.close()));
    await this.context.store.close();
  }

  protected get holdsWholeDatasets(): boolean {
    return true;
  }

  private get pools(): WorkerPool[] {
    return [this.parsers, this.context.builders, this.context.searchers];
  }

  /** A worker starts and compiles while the points are still being read. If that fails, the build starts another. */
  private warmBuilder(): void {
    const { builders } = this.context;
    if (builders.size === 0) builders.run('rehearse', undefined).catch(() => undefined);
  }

  private write(name: string, write: Write, precondition?: Precondition): Promise<Committed> {
    const attempt = (): Promise<Committed> => this.withQueue(name, (queue) => queue.write(write, precondition));
    if (!precondition || !this.isShared) return attempt();
    if (precondition.versions) return this.catchUp(name, precondition).then(attempt);
    return attempt().catch(async (error: unknown) => {
      if (!(error instanceof Problem && error.code === 'point-not-found')) throw error;
      // Another replica may just have added the key. Only a write's place in the log shows that this one has seen all.
      await this.write(name, { kind: 'delete-keys', keys: [] });
      return attempt();
    });
  }

  /** Gives a replica a moment to reach the version that a client has seen elsewhere. */
  private async catchUp(name: string, { versions }: Precondition): Promise<void> {
    if (versions && versions !== 'any') await this.reach(name, Math.max(...versions))?.catch(() => undefined);
  }

  /** Lends out a name's queue, and forgets it afterwards if it stands for nothing. */
  protected async withQueue<T>(
    name: string,
    use: (queue: CommitQueue) => Promise<T>,
    whileLoading = false,
  ): Promise<T> {
    if (!whileLoading) this.checkServing();
    if (!this.queues.has(name)) this.checkHeld(name);
    const queue = this.queueOf(name);
    try {
      return await use(queue);
    } finally {
      if (!queue.entry.dataset) void this.forgetIfBlank(queue);
    }
  }

  private async forgetIfBlank(queue: CommitQueue): Promise<void> {
    await queue.snapshotter.running;
    await queue.drained();
    await new Promise(setImmediate);
    const { entry } = queue;
    if (queue.idle && entry.blank && this.queues.get(entry.name) === queue) this.queues.delete(entry.name);
  }

  protected queueOf(name: string): CommitQueue {
    const queue = this.queues.get(name) ?? this.newQueue(name);
    this.queues.set(name, queue);
    return queue;
  }

  protected newQueue(name: string): CommitQueue {
    return new CommitQueue(new DatasetEntry(name, this.context));
  }

  protected readerOf(entry: DatasetEntry): DatasetReader {
    return entry.require();
  }

  protected unready(load: () => Promise<void>): Promise<void> {
    this.loads++;
    return load().finally(() => this.loads--);
  }

  protected follower(): Follower {
    return {
      wants: (name) => this.held.test(name),
      restore: (name, version, payloads) =>
        this.unready(() => restoreSnapshot(this.queueOf(name).entry, version, payloads)),
      replay: async (name, logged) => {
        const { entry, snapshotter } = this.queueOf(name);
        await replayEntry(entry, logged);
        snapshotter.consider();
      },
      dropped: (name, version) => {
        const { entry } = this.queueOf(name);
        return entry.lock.run(() => (version <= entry.ownDropVersion ? undefined : entry.vacate(version)));
      },
      failed: (name, problem) => {
        const { entry } = this.queueOf(name);
        void entry.lock.run(() => entry.problem ?? entry.fail(problem));
      },
    };
  }

  private checkServing(): void {
    const { phase } = this.context;
    if (phase === 'serving') return;
    if (phase === 'closed') throw stopping();
    throw new Problem('starting', 'Stored datasets are still loading. Try again once /readyz answers 200.');
  }

  private checkHeld(name: string): void {
    if (this.held.test(name)) return;
    const detail = `This process holds only datasets that match ${this.patterns.join(', ')}. Ask one that holds ${quote(name)}.`;
    throw new Problem('dataset-not-held', detail);
  }
}

export function createCatalog(options: CatalogOptions): Catalog {
  return new DatasetCatalog(options);
}
