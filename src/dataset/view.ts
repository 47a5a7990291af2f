/** What a query sees of a dataset: one version. Every point is a live slot of exactly one segment. */
import type { Schema } from './schema.js';
import type { SegmentView } from './segments/segment.js';

/** Valid until the next write, or for good once it has been frozen. */
export interface View {
  readonly schema: Schema;
  readonly version: number;
  readonly count: number;
  /** The largest first. */
  readonly segments: readonly SegmentView[];
  /** Tells the dataset that a field has earned a secondary index. */
  onEarned?(): void;
}

export function freeze({ segments }: View): void {
  for (const { deletions } of segments) if (deletions) deletions.frozen = true;
}
