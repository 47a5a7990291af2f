/** The JetStream store's time limits, in milliseconds. */
export interface Timing {
  /** For NATS and its streams to answer at start. */
  readonly start: number;
  /** For one request. */
  readonly request: number;
  /** For a write to learn its fate, and for JetStream to be silent before writes are refused at once. It outlasts an election. */
  readonly patience: number;
  /** Between checks of where the log ends. */
  readonly poll: number;
  /** For other replicas to finish reading an object that a snapshot has replaced. */
  readonly grace: number;
  /** The age at which an object that the log never named is removed. */
  readonly orphan: number;
  /** Between searches for such objects. */
  readonly sweep: number;
}

export const TIMING: Timing = {
  start: 30_000,
  request: 2000,
  patience: 15_000,
  poll: 500,
  grace: 60_000,
  orphan: 3_600_000,
  sweep: 600_000,
};
