/** Writes, as the log holds them. Applying the same writes in the same order gives the same dataset anywhere. */
import type { Scalar, Selection } from './query.js';
import type { IndexSettings, Settings } from './schema.js';
import type { Table } from './table.js';

export type Write =
  | { readonly kind: 'create'; readonly settings: Settings }
  /** Adds points, replacing those with known keys. `settings` must agree with the dataset's, or create it. */
  | { readonly kind: 'upsert'; readonly settings: Settings; readonly table: Table }
  /** Replaces all points. Assigned keys and sequence numbers go on from where they were. */
  | { readonly kind: 'replace'; readonly settings: Settings; readonly table: Table }
  | { readonly kind: 'delete-keys'; readonly keys: readonly Scalar[] }
  | { readonly kind: 'delete-matches'; readonly selection: Selection }
  /**
   * The same, for a selection with more than boxes of ranges and the four plain shapes. A reader that knows only those
   * would pass over the rest and delete too much; under another name, it refuses the write.
   */
  | { readonly kind: 'delete-where'; readonly where: Selection }
  | { readonly kind: 'rebuild'; readonly settings: IndexSettings };

export interface WriteResult {
  readonly inserted: number;
  readonly updated: number;
  readonly deleted: number;
  readonly count: number;
  readonly version: number;
  readonly warnings: readonly string[];
}

/** The selection of a write that deletes by one. */
export function selectionOf(write: Write): Selection | undefined {
  if (write.kind === 'delete-where') return write.where;
  return write.kind === 'delete-matches' ? write.selection : undefined;
}
