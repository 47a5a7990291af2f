/** The counters behind a store's `stats`. */
export class StoreCounters {
  syncs = 0;
  syncSeconds = 0;
  bytesWritten = 0;
  snapshots = 0;

  /** Counts and times a step that makes data durable. */
  async sync<Result>(step: () => Promise<Result>): Promise<Result> {
    const start = performance.now();
    try {
      return await step();
    } finally {
      this.syncs++;
      this.syncSeconds += (performance.now() - start) / 1000;
    }
  }
}
