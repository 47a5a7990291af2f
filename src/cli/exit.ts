/** Exit codes, for scripts. */
import { CommanderError } from 'commander';
import { OrthantError } from '../client/errors.js';

export const EXIT_HELP = `
Exit codes: 0 done, 1 refused or failed, 2 wrong usage, 3 no such dataset, 4 token missing or not enough,
5 service unreachable or busy.`;

export function exitCode(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (!(error instanceof OrthantError)) return 1;
  if (error.code === 'dataset-not-found') return 3;
  if (error.status === 401 || error.status === 403) return 4;
  return [0, 429, 502, 503, 504].includes(error.status) ? 5 : 1;
}
