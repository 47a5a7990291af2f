/** What must hold of a dataset for a write to go ahead. It is checked at the write's place in the log, and not logged. */
import type { Scalar } from '../dataset/query.js';
import { Problem, quote } from '../problem.js';
import type { DatasetEntry } from './dataset-entry.js';

export interface Precondition {
  /** The dataset must exist, and be at one of these. */
  readonly versions?: readonly number[] | 'any';
  /** A point must have this key. The write's result then has that point, as the write left it. */
  readonly key?: Scalar;
}

export function pointNotFound(name: string, key: Scalar): Problem {
  const cause = `Dataset ${quote(name)} has no point with the key ${quote(`${key}`)}.`;
  return new Problem('point-not-found', `${cause} Give a value of its key field, escaped as in any URL.`);
}

export function checkPrecondition(
  { name, dataset }: Pick<DatasetEntry, 'name' | 'dataset'>,
  { versions, key }: Precondition,
): void {
  if (versions && !(dataset && (versions === 'any' || versions.includes(dataset.version)))) {
    const state = dataset ? `is at version ${dataset.version}` : 'does not exist';
    const detail = `Dataset ${quote(name)} ${state}, so If-Match does not hold. Nothing was changed: read it again.`;
    throw new Problem('precondition-failed', detail);
  }
  if (key !== undefined && !dataset?.has(key)) throw pointNotFound(name, key);
}
