/** The form in which each kind of write is handed to the applier. */
import type { Slice } from '../segments/gather.js';
import type { WriteResult } from '../write.js';

/** The points that a write took out and put in. One that it changed is in both, with the same sequence number. */
export interface Delta {
  readonly removed: readonly Slice[];
  readonly added: readonly Slice[];
}

export interface Outcome extends Pick<WriteResult, 'inserted' | 'updated' | 'deleted' | 'skipped' | 'warnings'> {
  /** Called before the next write, and only if the dataset is watched. */
  delta(): Delta;
}

export interface Staged {
  /** Slow work that must come after all earlier writes, and that no query sees. It never fails. */
  approach?(): Promise<void>;
  /** Makes the write visible, schema and all, without a pause. */
  commit(): Outcome;
}

export const NO_CHANGE: Outcome = {
  inserted: 0,
  updated: 0,
  deleted: 0,
  warnings: [],
  delta: (): Delta => ({ removed: [], added: [] }),
};
