/** What passes between the main thread and a worker. */
import { Problem, type ProblemCode } from '../../problem.js';

export interface JobMessage {
  readonly id: number;
  readonly job: string;
  readonly input: unknown;
}

export interface Failure {
  readonly code?: ProblemCode;
  readonly message: string;
  readonly stack?: string;
}

export type ResultMessage = { readonly id: number } & ({ readonly output: unknown } | { readonly failure: Failure });

export function toFailure(error: unknown): Failure {
  if (error instanceof Problem) return { code: error.code, message: error.message };
  if (error instanceof RangeError && /allocation failed/i.test(error.message)) {
    return { code: 'out-of-memory', message: 'The system refused memory that the budget allowed. Lower --max-memory.' };
  }
  return error instanceof Error ? { message: error.message, stack: error.stack } : { message: String(error) };
}

export function fromFailure({ code, message, stack }: Failure): Error {
  return code ? new Problem(code, message) : Object.assign(new Error(message), { stack });
}

/** The buffers of all typed arrays within a value, for a transfer list. */
export function buffersIn(value: unknown): ArrayBuffer[] {
  const buffers = new Set<ArrayBuffer>();
  const seen = new Set<object>();
  const pending = [value];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== 'object' || next === null || seen.has(next)) continue;
    seen.add(next);
    if (!ArrayBuffer.isView(next)) {
      for (const member of next instanceof Map ? next.values() : Object.values(next)) pending.push(member);
      continue;
    }
    // A slice of Node's Buffer pool cannot be given away, and an empty array may be a shared constant.
    const pooled = Buffer.isBuffer(next) && next.byteLength !== next.buffer.byteLength;
    if (!pooled && next.buffer instanceof ArrayBuffer && next.buffer.byteLength > 0) buffers.add(next.buffer);
  }
  return [...buffers];
}
