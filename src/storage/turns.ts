/** Runs tasks one at a time, in the order given. A task that fails does not stop the next. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  run<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(task);
    this.last = result.catch(() => {});
    return result;
  }

  /** Resolves once the tasks given so far have ended. */
  async idle(): Promise<void> {
    await this.last;
  }
}

/** Runs `task` for every item, `width` at a time. After a failure no more start, and it rejects once the rest have ended. */
export async function forEachAtOnce<Item>(
  items: readonly Item[],
  width: number,
  task: (item: Item) => Promise<void>,
): Promise<void> {
  let next = 0;
  const failures: unknown[] = [];
  const lane = async (): Promise<void> => {
    while (next < items.length && failures.length === 0)
      await task(items[next++]).catch((error) => failures.push(error));
  };
  await Promise.all(Array.from({ length: width }, lane));
  if (failures.length > 0) throw failures[0];
}
