/** Many may hold it together, or one alone. The two kinds take turns, so neither starves the other. */
export class Gate {
  private readonly width: number;
  private sharing = 0;
  private alone = false;
  private readonly waitingToShare: (() => void)[] = [];
  private readonly waitingAlone: (() => void)[] = [];

  /** `width` is the most that may share it. */
  constructor(width: number) {
    this.width = width;
  }

  get free(): boolean {
    return this.sharing === 0 && !this.alone;
  }

  get queued(): number {
    return this.waitingToShare.length;
  }

  /** Undefined if there was no need to wait. */
  share(): Promise<void> | undefined {
    if (this.alone || this.waitingAlone.length + this.queued > 0 || this.sharing === this.width) {
      return new Promise((resolve) => this.waitingToShare.push(resolve));
    }
    this.sharing++;
    return undefined;
  }

  leave(): void {
    this.sharing--;
    if (this.waitingAlone.length === 0) this.admitSharers();
    else this.admitOne();
  }

  async holdAlone<T>(work: () => T | Promise<T>): Promise<T> {
    if (this.free) this.alone = true;
    else await new Promise<void>((resolve) => this.waitingAlone.push(resolve));
    try {
      return await work();
    } finally {
      this.alone = false;
      // Whatever follows at once, such as the rest of a group of writes, still finds the gate free.
      setImmediate(() => {
        this.admitSharers();
        this.admitOne();
      });
    }
  }

  private admitSharers(): void {
    while (!this.alone && this.sharing < this.width && this.queued > 0) {
      this.sharing++;
      this.waitingToShare.shift()?.();
    }
  }

  private admitOne(): void {
    if (!this.free || this.waitingAlone.length === 0) return;
    this.alone = true;
    this.waitingAlone.shift()?.();
  }
}
