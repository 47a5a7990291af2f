/** Lets tasks wait for a condition on state that others change. */
export class ConditionVariable {
  private readonly waiters = new Set<() => void>();

  /** Has every waiter check its condition again. */
  notify(): void {
    for (const check of this.waiters) check();
  }

  /** Resolves to true once the condition holds, or to false after `millis`. */
  until(condition: () => boolean, millis?: number): Promise<boolean> {
    if (condition()) return Promise.resolve(true);
    return new Promise((resolve) => {
      const finish = (held: boolean): void => {
        clearTimeout(timer);
        this.waiters.delete(check);
        resolve(held);
      };
      const check = (): void => {
        if (condition()) finish(true);
      };
      const timer = millis === undefined ? undefined : setTimeout(finish, millis, false);
      this.waiters.add(check);
    });
  }
}
