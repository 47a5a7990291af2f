/**
 * How much a query does at one go. Work is counted, never timed, so a query takes the same path on any machine.
 * One unit is about the cost of testing one point against one range: two or three nanoseconds.
 */
export interface Quota {
  /** The most work asked of the indexes in one call, which cannot pause. Beyond it, rows are read in steps. */
  readonly indexWork: number;
  /** The work between pauses. */
  readonly stepWork: number;
  /** The most rows listed from the indexes at once. With more than these, a scan of the columns finds them. */
  readonly listedRows: number;
  /** The most rows handled as one block. */
  readonly blockRows: number;
}

export const DEFAULT_QUOTA: Quota = { indexWork: 2 ** 20, stepWork: 2 ** 18, listedRows: 2 ** 18, blockRows: 2 ** 12 };

/** The cost of reading one value of a row out of order, cache miss included. */
export const LOOKUP_COST = 4;
