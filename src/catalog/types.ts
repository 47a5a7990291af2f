/** What the HTTP layer asks of the catalog. Failures meant for the caller are Problems. */
import type { Logger } from 'pino';
import type { DatasetReader, Host } from '../dataset/contract.js';
import type { Scalar, Selection } from '../dataset/query.js';
import type { Description, IndexSettings, Settings } from '../dataset/schema.js';
import type { Shard } from '../dataset/shares/placement.js';
import type { Table } from '../dataset/table.js';
import type { WriteResult } from '../dataset/write.js';
import type { ReadOptions, Upload } from '../formats/types.js';
import type { Limits } from '../limits.js';
import type { Store, StoreStats } from '../storage/store.js';
import type { Precondition } from './precondition.js';

export interface CatalogOptions {
  readonly store: Store;
  readonly limits: Limits;
  /** The memory budget, in bytes. */
  readonly maxMemory: number;
  readonly logger: Logger;
  /** Names to hold, with * and ? as wildcards. All by default. */
  readonly datasets?: readonly string[];
  /** How many threads may work on one upload, build or long query. */
  readonly workers?: number;
  /** A log shorter than this is never worth a snapshot. */
  readonly snapshotBytes?: number;
}

export interface UploadRequest extends Omit<ReadOptions, 'target' | 'limits' | 'patches'> {
  readonly mode: 'upsert' | 'patch' | 'replace';
  readonly settings: Settings;
  /** Not for a replacement. */
  readonly ifNewer?: string;
  /** With a key, the upload is the patch of that one point. */
  readonly precondition?: Precondition;
  /** The raw body. On failure it is left unread, not destroyed, so that the answer can still be sent. */
  readonly body: AsyncIterable<Uint8Array>;
}

export interface UploadResult extends WriteResult {
  readonly created: boolean;
  /** The point that the precondition names, as the write left it. */
  readonly point?: Table;
}

export interface DatasetStats {
  readonly name: string;
  readonly count: number;
  readonly version: number;
  readonly bytes: Description['bytes'];
}

export interface CatalogStats {
  readonly datasets: readonly DatasetStats[];
  /** Datasets that answer 503, and why. */
  readonly unavailable: readonly { readonly name: string; readonly detail: string }[];
  readonly memory: { readonly budget: number; readonly resident: number; readonly reserved: number };
  readonly workers: { readonly busy: number; readonly queued: number; readonly crashes: number };
  /** Work done on workers, by job: parsing, index builds and so on. */
  readonly jobs: readonly {
    readonly job: string;
    readonly done: number;
    readonly failed: number;
    readonly seconds: number;
  }[];
  readonly store: StoreStats;
}

export interface SharesStatus extends Shard {
  /** The shares of which no process answers. */
  readonly missing: readonly number[];
}

export interface Catalog {
  /**
   * Whether to send traffic here: loaded, not closing, and not catching up from a snapshot.
   * Before `load` has resolved and after `close`, all but `stats` throw a 503.
   */
  readonly ready: boolean;
  /** True if other replicas write to its store. Versions then go on rising through a drop. */
  readonly isShared: boolean;
  /** `preload` may use the catalog, which is not `ready` until it is done. */
  load(preload?: () => Promise<void>): Promise<void>;
  /** The datasets that are serving, by name. */
  list(): Promise<Description[]>;
  get(name: string): DatasetReader;
  /** Undefined if this process has that version already; else a short wait that may end in `replica-behind`. */
  reach(name: string, version: number): Promise<void> | undefined;
  create(
    name: string,
    settings: Settings,
    precondition?: Precondition,
  ): Promise<{ created: boolean; description: Description }>;
  upload(name: string, request: UploadRequest): Promise<UploadResult>;
  /** Reads an upload as a new dataset would, and keeps nothing of it but what `look` returns. */
  preview<T>(request: Omit<UploadRequest, 'mode'>, look: (upload: Upload) => T): Promise<T>;
  delete(
    name: string,
    what: { readonly keys: readonly Scalar[] } | Selection,
    precondition?: Precondition,
  ): Promise<WriteResult>;
  rebuild(name: string, settings: IndexSettings, precondition?: Precondition): Promise<Description>;
  /** Resolves to the version that the drop made. */
  drop(name: string, precondition?: Precondition): Promise<number>;
  /** Sets part of the memory budget aside, for work that is no dataset's. */
  readonly reserve: Host['reserve'];
  /** Of this process alone. */
  stats(): CatalogStats;
  /** Undefined unless this process holds one share. */
  shares(): Promise<SharesStatus> | undefined;
  /** Lets writes under way finish, then stops the workers and closes the store. */
  close(): Promise<void>;
}
