/** Whether a share has the memory for its portion of an entry. It is asked before the entry is logged, and not after. */
import { quote } from '../../problem.js';
import type { DatasetReader, Host } from '../contract.js';
import { isLight } from '../plan.js';
import type { Schema } from '../schema.js';
import { bytesToIndex, reserveIndex } from '../segments/build-memory.js';
import { tableBytes } from '../table.js';
import type { KeyedWrites } from './keyed-writes.js';

/** A point's sequence number, and its places in the orders of upload and of keys. */
const POINT_BYTES = 16;

export type Demand =
  | { readonly kind: 'buffer'; readonly bytes: number }
  | { readonly kind: 'build'; readonly bytes: number; readonly points: number; readonly schema: Schema }
  | { readonly kind: 'rebuild'; readonly schema: Schema };

/** What the share that gets so many of the rows needs. Undefined if nothing: a delete works when memory is short. */
export function demandOf({ writes, length }: KeyedWrites, points: number): Demand | undefined {
  const [{ write, schema }] = writes;
  if (write.kind === 'rebuild') return { kind: 'rebuild', schema };
  const whole = writes.reduce((bytes, { table }) => bytes + (table ? tableBytes(table) : 0), 0);
  if (points === 0 || whole === 0) return undefined;
  const bytes = Math.ceil((whole * points) / length) + POINT_BYTES * points;
  return isLight(write) ? { kind: 'buffer', bytes: 2 * bytes } : { kind: 'build', bytes, points, schema };
}

/** Throws `out-of-memory` if it cannot be met. */
export function checkRoom(
  host: Host,
  name: string,
  dataset: Pick<DatasetReader, 'schema' | 'count' | 'bytes'> | undefined,
  demand: Demand,
): void {
  if (demand.kind === 'buffer') host.reserve(demand.bytes, `Storing more points in ${quote(name)}`).release();
  else if (demand.kind === 'build') {
    const { schema, points, bytes } = demand;
    reserveIndex(host, schema, points, bytes + bytesToIndex(schema, points)).release();
  } else if (dataset) {
    // The new index may take the place of the old, and a lighter one always does.
    const { count, bytes } = dataset;
    const needed = bytesToIndex(demand.schema, count);
    if (needed <= bytesToIndex(dataset.schema, count)) return;
    reserveIndex(host, demand.schema, count, Math.max(bytes.points + needed - bytes.index, 0)).release();
  }
}
