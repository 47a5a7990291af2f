const FIRST_MILLIS = 500;
const LONGEST_MILLIS = 60_000;

/** The wait after a failure. It doubles with each failure in a row. */
export class Backoff {
  private readonly onOver: () => void;
  private millis = FIRST_MILLIS;
  private timer: NodeJS.Timeout | undefined;

  constructor(onOver: () => void) {
    this.onOver = onOver;
  }

  get waiting(): boolean {
    return this.timer !== undefined;
  }

  fail(): void {
    if (this.timer) return;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.onOver();
    }, this.millis).unref();
    this.millis = Math.min(2 * this.millis, LONGEST_MILLIS);
  }

  reset(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.millis = FIRST_MILLIS;
  }
}
