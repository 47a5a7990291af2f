/** Bounds the requests under way and the bytes they hold, so that overload is a quick 503 and not a crash. */
import { noteGarbage } from '../catalog/garbage.js';
import type { Catalog } from '../catalog/types.js';
import type { Reservation } from '../dataset/contract.js';
import { formatBytes, Problem } from '../problem.js';
import type { HttpOptions } from './options.js';

/** Bodies and answers up to this size always pass: the limit on requests bounds them. */
export const SMALL_BYTES = 16 * 1024;
/** What a request of this size leaves behind is worth a collection. */
const HUGE_BYTES = 4 * 2 ** 20;

export interface AdmissionTicket {
  admitted: boolean;
  heldBytes: number;
}

/** Methods return the refusal, if there is one. */
export class AdmissionControl {
  requests = 0;
  bytes = 0;
  /** What a lone request has taken from the memory budget, because it is over the limit by itself. */
  private readonly loans: Reservation[] = [];
  private borrowedBytes = 0;

  constructor(
    private readonly options: HttpOptions,
    private readonly budget: Pick<Catalog, 'reserve'>,
  ) {}

  admit(ticket: AdmissionTicket): Problem | undefined {
    if (this.requests >= this.options.maxRequests) return overloaded(`${this.requests} requests`, '--max-requests');
    this.requests++;
    ticket.admitted = true;
    return undefined;
  }

  /** A request that is alone may pass the limit, or it could never be served. */
  lacksRoom(bytes: number, own = 0): Problem | undefined {
    const others = this.bytes - own;
    if (bytes <= SMALL_BYTES || others === 0 || others + bytes <= this.options.bufferedBytes) return undefined;
    return overloaded(`${formatBytes(others)} of bodies and answers`, '--max-buffered');
  }

  /** Sets the bytes that a request holds in all. */
  hold(ticket: AdmissionTicket, bytes: number): Problem | undefined {
    if (bytes <= SMALL_BYTES) return undefined;
    const refusal =
      bytes > ticket.heldBytes ? (this.lacksRoom(bytes, ticket.heldBytes) ?? this.borrow(bytes)) : undefined;
    if (refusal) return refusal;
    this.bytes += bytes - ticket.heldBytes;
    ticket.heldBytes = bytes;
    return undefined;
  }

  release(ticket: AdmissionTicket): void {
    if (ticket.admitted) this.requests--;
    if (ticket.heldBytes >= HUGE_BYTES) noteGarbage(ticket.heldBytes);
    this.bytes -= ticket.heldBytes;
    ticket.admitted = false;
    ticket.heldBytes = 0;
    if (this.borrowedBytes === 0 || this.bytes > this.options.bufferedBytes) return;
    for (const loan of this.loans.splice(0)) loan.release();
    this.borrowedBytes = 0;
  }

  private borrow(bytes: number): Problem | undefined {
    const lack = bytes - this.options.bufferedBytes - this.borrowedBytes;
    if (lack <= 0) return undefined;
    try {
      const purpose = `The request has reached ${formatBytes(bytes)}, which is over --max-buffered. Its next part`;
      const advice = 'Split the request, ask for fewer points or fields, or raise --max-buffered.';
      this.loans.push(this.budget.reserve(lack, purpose, () => advice));
      this.borrowedBytes += lack;
      return undefined;
    } catch (error) {
      if (error instanceof Problem) return error;
      throw error;
    }
  }
}

function overloaded(load: string, flag: string): Problem {
  return new Problem('overloaded', `The service has ${load} under way. Try again shortly, or raise ${flag}.`);
}
