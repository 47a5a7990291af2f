/**
 * The one interface to stored datasets: a log of entries for each name, and snapshots that let its
 * start be trimmed. A store does not look inside what it keeps.
 */
import type { Problem } from '../problem.js';

/** JSON beside binary arrays. A blob that a store hands back starts on a multiple of 8 bytes, and is the reader's to keep. */
export interface Payload {
  readonly head: unknown;
  readonly blobs: readonly Uint8Array[];
  /** Told to a store: the lowest storage format that can hold it, if not the first. A snapshot's first payload tells it. */
  readonly format?: number;
}

/** A group of writes that takes a dataset from version `after` to `version`. It is stored whole or not at all. */
export interface LogEntry {
  /** 0 for a new name. In a shared store, versions go on rising through a drop. */
  readonly after: number;
  readonly version: number;
  readonly payload: Payload;
}

/** A follower of a shared store cannot take an entry yet. It is sent again, or a snapshot that covers it. */
export class Postponed extends Error {}

/**
 * Receives what a store holds. Calls for one name never overlap, and come in order. Once a call
 * rejects, other than with `Postponed`, the store sends nothing more for that name until it is dropped, and trims
 * nothing of it.
 */
export interface Follower {
  /** Shared stores only: this store's own entries are sent back like any other. */
  readonly wantsOwn?: boolean;
  /** Whether this process holds the dataset at all. */
  wants(name: string): boolean;
  /** The dataset as of `version`, in place of whatever the follower has. Damage makes `payloads` throw a Problem. */
  restore(name: string, version: number, payloads: AsyncIterable<Payload>): Promise<void>;
  /** The next entry. An entry for which this store's `append` answers "stored" is not sent back, unless `wantsOwn`. */
  replay(name: string, entry: LogEntry): Promise<void>;
  /** Shared stores only: the dataset was dropped, and that was its `version`. */
  dropped(name: string, version: number): Promise<void>;
  /** Shared stores only: a snapshot has been stored, so nobody needs the entries up to `version`. */
  covered?(name: string, version: number): void;
  /** What is stored cannot be read; the problem names the file or object. */
  failed(name: string, problem: Problem): void;
}

/** "behind": another process wrote first, and nothing was stored. The follower is being sent what it lacks. */
export type AppendOutcome = 'stored' | 'behind';

export interface StoreStats {
  readonly syncs: number;
  readonly syncSeconds: number;
  readonly bytesWritten: number;
  readonly snapshots: number;
  /** Entries stored by others that the follower has yet to take. */
  readonly lag: number;
  readonly connected: boolean;
}

/** Failures are Problems: `disk-full`, `storage-unavailable` (nothing was stored) or `outcome-unknown`. */
export interface Store {
  /** "none" keeps nothing, so callers need encode nothing for it. "shared" has other writers. */
  readonly kind: 'none' | 'local' | 'shared';
  /** Resolves once the follower has had all that is stored. A shared store then goes on sending what others write. */
  load(follower: Follower): Promise<void>;
  /**
   * Resolves once the entry is durable. One call at a time for a name, `drop` included. After "stored",
   * the follower may be sent later entries at once, and must order them after this one.
   */
  append(name: string, entry: LogEntry): Promise<AppendOutcome>;
  /**
   * As `append`, but it writes while the caller is still at work, and the entry counts only once `ready` has resolved.
   * If that rejects, so does this, and nothing is stored. A snapshot may have to wait for it.
   */
  appendAhead?(name: string, entry: LogEntry, ready: Promise<unknown>): Promise<AppendOutcome>;
  /** Removes a dataset at version `after`; in a shared store that makes version `after` + 1. */
  drop(name: string, after: number): Promise<AppendOutcome>;
  /**
   * Removes whatever is there, which is the way out for a dataset that is damaged or could not be followed.
   * A shared store resolves to the version that this made, which is above all that the name has had.
   */
  forceDrop(name: string): Promise<number | undefined>;
  /** Stores the dataset as of an entry's `version`, then trims the log behind it. Appends and a drop may run beside it. */
  snapshot(name: string, version: number, payloads: AsyncIterable<Payload>): Promise<void>;
  /** The part of the log that no snapshot covers. */
  backlog(name: string): { readonly entries: number; readonly bytes: number };
  stats(): StoreStats;
  close(): Promise<void>;
}
