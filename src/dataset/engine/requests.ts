/** What a read asks of a peer, and what it gets back. All of it is plain data. */
import type { Selection } from '../query.js';
import type { Schema } from '../schema.js';
import type { Area } from '../selection/area.js';
import type { QueryField } from '../selection/fields.js';
import type { Effort } from './work.js';

/** How to find some matches again elsewhere. */
export interface Origin {
  readonly selection: Selection;
  /** Narrows the selection. `axes` are the latitude and the longitude. */
  readonly tile?: { readonly area: Area; readonly axes: readonly QueryField[] };
}

/** How to make a reducer again elsewhere: its name in queries/reducers.ts, and what it is made from. */
export interface Task {
  readonly name: string;
  readonly options?: unknown;
}

export interface ReduceRequest {
  readonly schema: Schema;
  /** What `now` stands for. */
  readonly now: number;
  /** The same in every round over the same matches. */
  readonly id: number;
  readonly origin: Origin;
  readonly shared: boolean;
  readonly task: Task;
}

/** A question about the partial result that the peer gave last. */
export interface FollowUpRequest {
  readonly question: unknown;
}

export interface Reply {
  readonly result: unknown;
  readonly effort: Effort;
}
