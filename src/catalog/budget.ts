/** The memory budget: what datasets hold, plus what work in progress has set aside. */
import type { Reservation } from '../dataset/contract.js';
import { formatBytes, Problem } from '../problem.js';
import { noteGarbage } from './garbage.js';

const DEFAULT_ADVICE = 'Delete data that you no longer need, send less at a time, or raise --max-memory.';

export class MemoryBudget {
  readonly total: number;
  resident = 0;
  reserved = 0;

  constructor(total: number) {
    this.total = total;
  }

  get available(): number {
    return Math.max(0, this.total - this.resident - this.reserved);
  }

  reserve(bytes: number, purpose: string, advice?: (available: number) => string): Reservation {
    if (bytes > this.available) throw this.refusal(bytes, purpose, advice?.(this.available));
    let held = Math.ceil(bytes);
    this.reserved += held;
    return {
      release: (): void => {
        this.reserved -= held;
        noteGarbage(held);
        held = 0;
      },
    };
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
}
