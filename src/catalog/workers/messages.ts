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

function viewsIn(value: unknown): ArrayBufferView[] {
  const views: ArrayBufferView[] = [];
  const seen = new Set<object>();
  const pending = [value];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== 'object' || next === null || seen.has(next)) continue;
    seen.add(next);
    if (ArrayBuffer.isView(next)) views.push(next);
    else for (const member of next instanceof Map ? next.values() : Object.values(next)) pending.push(member);
  }
  return views;
}

/** The buffers of all typed arrays within a value, for a transfer list. */
export function buffersIn(value: unknown): ArrayBuffer[] {
  const buffers = new Set<ArrayBuffer>();
  for (const view of viewsIn(value)) {
    // A slice of Node's Buffer pool cannot be given away, and an empty array may be a shared constant.
    const pooled = Buffer.isBuffer(view) && view.byteLength !== view.buffer.byteLength;
    if (!pooled && view.buffer instanceof ArrayBuffer && view.buffer.byteLength > 0) buffers.add(view.buffer);
  }
  return [...buffers];
}

export function hasSharedMemory(value: unknown): boolean {
  return viewsIn(value).some(({ buffer }) => buffer instanceof SharedArrayBuffer);
}
