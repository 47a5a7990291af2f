/** A structure, option, point or query that the index cannot accept. The message says what is allowed. */
export class IndexError extends Error {
  override readonly name = 'IndexError';
}

/** A query gave up because it had tested more points than `meter.limit`. The index is unharmed. */
export class WorkLimitError extends Error {
  override readonly name = 'WorkLimitError';

  constructor(readonly limit: number) {
    super(`The query needs to test more than ${limit} points. Narrow it, or raise meter.limit.`);
  }
}
