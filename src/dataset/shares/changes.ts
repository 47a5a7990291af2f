/** What writes did to one share's points, as plain data, and the whole of each write from those of all shares. */

import { identity } from '../../index/arrays.js';
import { keyPosition } from '../fields.js';
import type { Schema } from '../schema.js';
import type { Slice } from '../segments/gather.js';
import { RawSegment } from '../segments/raw-segment.js';
import type { Side } from '../watch/change.js';
import type { History } from '../watch/history.js';
import type { Delta, Outcome } from '../writes/staged.js';

type Points = Pick<Side, 'length' | 'columns' | 'sequence'>;

export interface ShareChanges {
  /** The share has nothing of the versions up to this. */
  readonly floor: number;
  /** By version. One that changed none of its points is left out. */
  readonly changes: ReadonlyMap<number, { readonly before: Points; readonly after: Points }>;
}

export function changesIn(history: History, from: number, to: number): ShareChanges {
  const plain = ({ length, columns, sequence }: Side): Points => ({ length, columns, sequence });
  const changes = new Map<number, { before: Points; after: Points }>();
  for (let version = Math.max(from, history.floor) + 1; version <= to; version++) {
    const change = history.get(version);
    if (change && change.before.length + change.after.length > 0)
      changes.set(version, { before: plain(change.before), after: plain(change.after) });
  }
  return { floor: history.floor, changes };
}

export function joinChanges(
  schema: Schema,
  byShare: readonly ShareChanges[],
  version: number,
): Omit<Outcome, 'warnings'> {
  const parts = byShare.flatMap(({ changes }) => changes.get(version) ?? []);
  const slices = (side: 'before' | 'after'): Slice[] =>
    parts
      .map((part) => part[side])
      .filter(({ length }) => length > 0)
      .map((points) => ({
        segment: new RawSegment({ ...points, keyField: keyPosition(schema) }),
        slots: identity(points.length),
      }));
  // Only the sum of the counts matters to a history, and a write either brings points or deletes them.
  const touched = parts.reduce((total, { before, after }) => total + Math.max(before.length, after.length), 0);
  const delta = (): Delta => ({ removed: slices('before'), added: slices('after') });
  return { inserted: 0, updated: touched, deleted: 0, delta };
}
