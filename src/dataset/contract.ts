/** What the catalog asks of a dataset, and what it gives one. */
import type { Limits } from '../limits.js';
import type { Peer } from './engine/peer.js';
import type { QueryThreads } from './engine/threads.js';
import type { Answer, CompareRequest, Comparison, ExportQuery, Query, Scalar, Selection } from './query.js';
import type { Description, Schema } from './schema.js';
import type { Table } from './table.js';
import type { Watchable } from './watch/contract.js';
import type { Write, WriteResult } from './write.js';

/** Memory set aside for work in progress. Releasing twice is harmless. */
export interface Reservation {
  release(): void;
}

export interface Host {
  readonly limits: Limits;
  /** How many workers one upload may keep busy. */
  readonly threads: number;
  readonly queryThreads: QueryThreads | undefined;
  /** Bytes that the memory budget still has, or could get back from secondary indexes. */
  available(): number;
  /** Throws `out-of-memory` if they do not fit. `purpose` begins its message, and `advice` may end it. */
  reserve(bytes: number, purpose: string, advice?: (available: number) => string): Reservation;
  /** As `reserve`, for what must not be refused: it goes past the budget, for as long as the machine has the memory. */
  overdraw(bytes: number, purpose: string): Reservation;
  /** Tells the budget of background work, which gives back what it has reserved when it ends. It never rejects. */
  inBackground(work: Promise<unknown>): void;
  /** Runs `work`, and again after the background work of all datasets if that holds the memory which it lacks. */
  whenMemoryAllows<T>(work: () => Promise<T>): Promise<T>;
  /** Tells the budget that the dataset's `bytes` changed outside `apply`. */
  resized(): void;
  /**
   * Runs the function of that name in jobs.ts on a worker. Every typed array in the input and the
   * output is transferred, not copied. Fails with `worker-failed` if the worker dies.
   */
  run<Output>(job: string, input: unknown, signal?: AbortSignal): Promise<Output>;
  /** Background work failed; the dataset still answers rightly. */
  warn(error: unknown, work: string): void;
}

/** A write for which all that can fail has been done. Exactly one of its methods is called. */
export interface PreparedWrite {
  /** Raises the version by one. No query sees a part of it. Calls never overlap. */
  apply(): WriteResult | Promise<WriteResult>;
  discard(): void;
}

/** Tables read from one version while writes go on. `close` must be called, however the reading ends. */
export interface Reading<Part> extends AsyncIterable<Part> {
  readonly version: number;
  close(): void;
}

/** At least one table, perhaps of no points, each with the same columns. */
export interface Export extends Reading<Table> {
  readonly schema: Schema;
  readonly count: number;
  readonly warnings: readonly string[];
}

/** All of a dataset but its points, as plain JSON. */
export interface SnapshotHead {
  readonly schema: Schema;
  readonly count: number;
  readonly nextSequence: number;
  readonly nextKey: number;
}

/** A few MiB of points in upload order, with every field of the schema. */
export interface SnapshotPart {
  readonly table: Table;
  readonly sequence: Float64Array;
}

export interface Snapshot extends Reading<SnapshotPart> {
  readonly head: SnapshotHead;
}

/** Whoever asks a query. */
export interface Caller {
  readonly signal?: AbortSignal;
  /** Is told the bytes that the query holds in all, before it allocates them. It throws to refuse. */
  hold?(bytes: number): void;
  /** The holders of the rest of the points, which the answer takes in. The caller closes them. */
  readonly peers?: readonly Peer[];
}

/** A read sees the version at its call, and no write waits for it. Long ones yield, and keep to the query deadline. */
export interface DatasetReader {
  readonly schema: Schema;
  readonly version: number;
  /** This and `bytes` are of the points that this process holds. */
  readonly count: number;
  readonly bytes: Description['bytes'];
  readonly watching: Watchable;
  /** `bytes` leaves the caller's peers out. */
  describe(caller?: Caller): Description | Promise<Description>;
  /** The point as a table of one row. */
  point(key: Scalar): Table | undefined | Promise<Table | undefined>;
  query(query: Query, caller?: Caller): Answer | Promise<Answer>;
  batch(queries: readonly Query[], caller?: Caller): Answer[] | Promise<Answer[]>;
  export(query: ExportQuery, caller?: Caller): Promise<Export>;
  compare(request: CompareRequest, signal?: AbortSignal): Promise<Comparison>;
  /** The write that deletes a selection, with the clock read. Refuses one that looks like a slip. */
  planDelete(selection: Selection, caller?: Caller): Promise<Write>;
}

export interface DatasetWriter {
  /** About what its points take as tables, which is how they are stored. */
  readonly storedBytes: number;
  /** The part of `bytes.index` that `dropSecondaryIndexes` gives back. */
  readonly secondaryBytes: number;
  dropSecondaryIndexes(): void;
  /**
   * Reserves memory and builds what a write needs, changing nothing that a query sees. `schema` is
   * what `planWrite` gave for it. The write's table stays intact, so that it can be logged.
   *
   * - Light writes (see `isLight`) may be prepared in a row, and are then applied in that order.
   * - A rebuild is prepared while other writes are applied, and keeps them. Its `apply` takes the
   *   fields as they are by then. No other rebuild, and no `replace`, runs beside it.
   * - Any other write is prepared and applied with none between.
   */
  prepare(write: Write, schema: Schema): PreparedWrite | Promise<PreparedWrite>;
  /** Called between writes. The head's `count` leaves the caller's peers out. */
  snapshot(caller?: Caller): Snapshot;
  /** Ends recovery: indexes what was restored and replayed, as far as memory allows. */
  finishLoading(): Promise<void>;
  /** Resolves once no background work is running or due. */
  settled(): Promise<void>;
  /** Stops background work. Readings that are open may finish. */
  close(): void;
}
