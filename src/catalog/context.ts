import type { Logger } from 'pino';
import type { Limits } from '../limits.js';
import type { Store } from '../storage/store.js';
import type { MemoryBudget } from './budget.js';
import type { WorkerPool } from './workers/pool.js';

/** What all of a catalog's datasets share. */
export interface CatalogContext {
  readonly store: Store;
  readonly limits: Limits;
  readonly logger: Logger;
  readonly budget: MemoryBudget;
  readonly builders: WorkerPool;
  /** They take a part of long queries. */
  readonly searchers: WorkerPool;
  /** How many workers one upload may keep busy. */
  readonly threads: number;
  readonly snapshotBytes: number;
  /** Names that hold a dataset, serving or not, or are about to. */
  readonly taken: Set<string>;
  /** While "loading", replayed writes build no index. */
  phase: 'loading' | 'indexing' | 'serving' | 'closed';
}
