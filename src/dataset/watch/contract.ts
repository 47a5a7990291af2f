/** What passes between a dataset and whoever watches it. */
import type { Selection } from '../query.js';
import type { Table } from '../table.js';

export interface WatchQuery extends Selection {
  /** All by default. The key is always among them. */
  readonly fields?: readonly string[];
}

/** How far a watcher has come: all events up to `version`, and the first `events` of the next. */
export interface Progress {
  readonly version: number;
  readonly events: number;
}

export interface WatchStatus {
  readonly count: number;
  readonly version: number;
  readonly warnings?: readonly string[];
}

export interface PointEvent {
  readonly kind: 'enter' | 'update' | 'leave';
  /** The point is this row: as the write left it, or if it was deleted, as it last was. */
  readonly table: Table;
  readonly row: number;
  /** The matches, once this event is taken into account. */
  readonly count: number;
}

/** Takes a watcher's events. No call may wait or throw. */
export interface WatchSink {
  /** While true it is sent nothing. It calls `Watch.resume` when that ends. */
  readonly isBlocked: boolean;
  /** `progress` is left out where a `reset` follows. */
  status(kind: 'ready' | 'reset', status: WatchStatus, progress: Progress | undefined): void;
  /** Takes the events of one version from the `first` on; or none, and returns false, if they are too many for it. */
  events(version: number, events: readonly PointEvent[], first: number): boolean;
  /** The watch cannot go on: the dataset is gone, or no longer suits the query. */
  end(): void;
}

export interface Watch {
  /** Resolves once the sink has had `ready`. If it rejects, the watch is closed. */
  readonly started: Promise<void>;
  /** Undefined while it is catching up. */
  readonly progress: Progress | undefined;
  resume(): void;
  close(): void;
}

export interface Watchable {
  /** Tells this dataset from another that has had its name and its versions, in this process or an earlier one. */
  readonly instance: string;
  /** "lost" is for a client that has watched before, but cannot say where it was. */
  watch(query: WatchQuery, sink: WatchSink, from: Progress | 'lost' | undefined): Watch;
}
