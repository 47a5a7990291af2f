/** Bounds the requests under way and the bytes they hold, so that overload is a quick 503 and not a crash. */
import { formatBytes, Problem } from '../problem.js';
import type { HttpOptions } from './options.js';

/** Bodies and answers up to this size always pass: the limit on requests bounds them. */
export const SMALL_BYTES = 16 * 1024;

export interface AdmissionTicket {
  admitted: boolean;
  heldBytes: number;
}

/** Methods return the refusal, if there is one. */
export class AdmissionControl {
  requests = 0;
  bytes = 0;

  constructor(private readonly options: HttpOptions) {}

  admit(ticket: AdmissionTicket): Problem | undefined {
    if (this.requests >= this.options.maxRequests) return overloaded(`${this.requests} requests`, '--max-requests');
    this.requests++;
    ticket.admitted = true;
    return undefined;
  }

  /** A request that is alone fits whatever its size, or it could never be served. */
  lacksRoom(bytes: number, own = 0): Problem | undefined {
    const others = this.bytes - own;
    if (bytes <= SMALL_BYTES || others === 0 || others + bytes <= this.options.bufferedBytes) return undefined;
    return overloaded(`${formatBytes(others)} of bodies and answers`, '--max-buffered');
  }

  /** Sets the bytes that a request holds in all. */
  hold(ticket: AdmissionTicket, bytes: number): Problem | undefined {
    if (bytes <= SMALL_BYTES) return undefined;
    const refusal = this.lacksRoom(bytes, ticket.heldBytes);
    if (refusal) return refusal;
    this.bytes += bytes - ticket.heldBytes;
    ticket.heldBytes = bytes;
    return undefined;
  }

  release(ticket: AdmissionTicket): void {
    if (ticket.admitted) this.requests--;
    this.bytes -= ticket.heldBytes;
    ticket.admitted = false;
    ticket.heldBytes = 0;
  }
}

function overloaded(load: string, flag: string): Problem {
  return new Problem('overloaded', `The service has ${load} under way. Try again shortly, or raise ${flag}.`);
}
