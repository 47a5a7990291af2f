/** The form in which each kind of write is handed to the applier. */
import type { WriteResult } from '../write.js';

export type Outcome = Pick<WriteResult, 'inserted' | 'updated' | 'deleted' | 'warnings'>;

export interface Staged {
  /** Slow work that must come after all earlier writes, and that no query sees. It never fails. */
  approach?(): Promise<void>;
  /** Makes the write visible, schema and all, without a pause. */
  commit(): Outcome;
}

export const NO_CHANGE: Outcome = { inserted: 0, updated: 0, deleted: 0, warnings: [] };
