/**
 * Runs the reads that arrive in one turn of the event loop back to back, and then writes their answers
 * back to back. A system call between two queries empties the processor's caches, and waking a client
 * once for each answer costs more than a count does. A lone request waits for nothing.
 */
import type { ServerResponse } from 'node:http';
import { performance } from 'node:perf_hooks';

/** The longest that an answer is held for others, beyond the read that is running. */
const HOLD_MILLIS = 2;

export class ReadCoalescer {
  private reads: (() => void)[] = [];
  private held: { readonly response: ServerResponse; readonly body: string | Buffer }[] = [];
  private running = false;

  /** `read` must not throw. */
  join(read: () => void): void {
    if (this.reads.push(read) === 1) setImmediate(this.run);
  }

  end(response: ServerResponse, body: string | Buffer): void {
    if (this.running) this.held.push({ response, body });
    else response.end(body);
  }

  private readonly run = (): void => {
    const { reads } = this;
    this.reads = [];
    this.running = true;
    let due = performance.now() + HOLD_MILLIS;
    for (const read of reads) {
      read();
      if (performance.now() < due) continue;
      this.flush();
      due = performance.now() + HOLD_MILLIS;
    }
    this.running = false;
    this.flush();
  };

  private flush(): void {
    const { held } = this;
    this.held = [];
    for (const { response, body } of held) response.end(body);
  }
}
