/** The form in which each kind of write is handed to the writer. */
import type { WriteResult } from '../write.js';

export type Outcome = Pick<WriteResult, 'inserted' | 'updated' | 'deleted' | 'warnings'>;

export interface Staged {
  /** Slow work that cannot be undone, and that no query sees. It never fails. */
  approach?(): Promise<void>;
  /** Makes the write visible, schema and all, within about a slice. */
  commit(): Outcome;
  /** Called in place of both. */
  discard?(): void;
}

export const NO_CHANGE: Outcome = { inserted: 0, updated: 0, deleted: 0, warnings: [] };
