/** Divides a container's or machine's memory between the budget, the requests under way and the process itself. */
import { totalmem } from 'node:os';
import { DEFAULT_HTTP_OPTIONS } from '../http/options.js';

/** What no limit counts: Node and the code, the workers' heaps, and garbage. docs/operations.md promises this figure. */
const PROCESS_BYTES = 300 * 2 ** 20;
const BUDGET_SHARE = 0.7;
/** The share of the requests under way, and the least share of the budget where the process leaves nothing. */
const SMALL_SHARE = 1 / 8;

/** Outside a container, the constraint is absent, 0 or a huge number. */
export function usableMemory(machine = totalmem(), container = process.constrainedMemory()): number {
  return Math.min(machine, container || machine);
}

export function defaultBuffered(usable: number): number {
  return Math.floor(Math.min(DEFAULT_HTTP_OPTIONS.bufferedBytes, SMALL_SHARE * usable));
}

export function defaultBudget(usable: number, buffered: number): number {
  const left = usable - PROCESS_BYTES - buffered;
  return Math.floor(Math.max(SMALL_SHARE * usable, Math.min(BUDGET_SHARE * usable, left)));
}
