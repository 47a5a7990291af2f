/** The memory budget: what datasets hold, plus what work in progress has set aside. */
import type { Reservation } from '../dataset/contract.js';
import { formatBytes, Problem } from '../problem.js';
import { noteGarbage } from './garbage.js';

const DEFAULT_ADVICE = 'Delete data that you no longer need, send less at a time, or raise --max-memory.';

/** How often work that lacks memory waits for background work. More may start meanwhile, so it could go on for ever. */
const WAITS = 4;

/** Memory that can be given back at once, at the price of slower queries. */
export interface Cache {
  readonly bytes: number;
  clear(): void;
}

export interface BudgetReservation extends Reservation {
  /** As `release`, for memory that left no garbage on this thread. */
  handBack(): void;
}

export class MemoryBudget {
  readonly total: number;
  resident = 0;
  reserved = 0;
  /** Those that hold any memory, which is part of `resident`. */
  readonly caches = new Set<Cache>();
  private readonly background = new Set<Promise<unknown>>();

  constructor(total: number) {
    this.total = total;
  }

  get available(): number {
    let free = this.free;
    for (const { bytes } of this.caches) free += bytes;
    return Math.max(0, free);
  }

  private get free(): number {
    return this.total - this.resident - this.reserved;
  }

  reserve(bytes: number, purpose: string, advice?: (available: number) => string): BudgetReservation {
    if (bytes > this.available) throw this.refusal(bytes, purpose, advice?.(this.available));
    return this.take(bytes);
  }

  /** See `Host.overdraw`. */
  overdraw(bytes: number, purpose: string): Reservation {
    if (bytes <= this.available || bytes <= process.availableMemory()) return this.take(bytes);
    throw this.refusal(bytes, purpose, 'The machine has no more memory either. Give it more.');
  }

  /** See `Host.inBackground`. */
  inBackground(work: Promise<unknown>): void {
    this.background.add(work);
    void work.then(() => this.background.delete(work));
  }

  /** See `Host.whenMemoryAllows`. */
  async whenMemoryAllows<T>(work: () => T | Promise<T>): Promise<T> {
    for (let waits = 0; ; waits++) {
      const before = [...this.background];
      try {
        return await work();
      } catch (error) {
        const holders = [...before, ...this.background];
        const isShort = error instanceof Problem && error.code === 'out-of-memory';
        if (!isShort || holders.length === 0 || waits === WAITS) throw error;
        await Promise.all(holders);
      }
    }
  }

  /** Records that datasets grew or shrank. Growth is never refused here: it was reserved beforehand. */
  adjust(bytes: number): void {
    this.resident += bytes;
    if (bytes < 0) noteGarbage(-bytes);
  }

  refusal(
    bytes: number,
    purpose: string,
    advice: string = DEFAULT_ADVICE,
    available: number = this.available,
  ): Problem {
    const busy = bytes <= this.total - this.resident ? ' Other work holds some of it, so a later try may fit.' : '';
    return new Problem(
      'out-of-memory',
      `${purpose} needs about ${formatBytes(bytes)} of memory, and ${formatBytes(available)} ` +
        `of the ${formatBytes(this.total)} budget is free.${busy} ${advice}`,
    );
  }

  private take(bytes: number): BudgetReservation {
    for (const cache of this.caches) if (bytes > this.free) cache.clear();
    let held = Math.ceil(bytes);
    this.reserved += held;
    const handBack = (): void => {
      this.reserved -= held;
      held = 0;
    };
    return {
      handBack,
      release: (): void => {
        noteGarbage(held);
        handBack();
      },
    };
  }
}
