/** Runs tasks one at a time, in the order they were given. One that fails does not stop the next. */
export class Lock {
  private tail: Promise<unknown> = Promise.resolve();
  private holders = 0;

  /** No task is running or waiting. */
  get free(): boolean {
    return this.holders === 0;
  }

  run<T>(task: () => T | Promise<T>): Promise<T> {
    this.holders++;
    const result = this.tail.then(task);
    const release = (): void => {
      this.holders--;
    };
    this.tail = result.then(release, release);
    return result;
  }

  /** Resolves, in its turn, to the function that ends that turn. */
  acquire(): Promise<() => void> {
    return new Promise((granted) => void this.run(() => new Promise<void>(granted)));
  }

  /** Resolves once the tasks given so far have ended. */
  async idle(): Promise<void> {
    await this.tail;
  }
}
