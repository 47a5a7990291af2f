/** Turns an upload that has been read into the write that is logged. */
import { keyPosition, matchColumns } from '../dataset/fields.js';
import type { Scalar } from '../dataset/query.js';
import type { Schema } from '../dataset/schema.js';
import { compareKeys, type KeyColumn } from '../dataset/segments/key-table.js';
import type { Table } from '../dataset/table.js';
import type { PointsWrite } from '../dataset/write.js';
import { probeFor } from '../dataset/writes/keys.js';
import { Problem, quote } from '../problem.js';
import type { UploadRequest } from './types.js';

export function writeOf(
  { mode, settings, ifNewer }: Pick<UploadRequest, 'mode' | 'settings' | 'ifNewer'>,
  table: Table,
): PointsWrite {
  if (mode === 'patch') return { kind: mode, settings, table, ifNewer };
  if (mode === 'upsert' && ifNewer !== undefined) return { kind: 'upsert-if-newer', settings, table, ifNewer };
  return { kind: mode, settings, table };
}

/** Gives the patch of one point its key. Undefined if no point could have that key. */
export function withKey(table: Table, schema: Schema, key: Scalar): Table | undefined {
  if (table.length !== 1) {
    const advice = 'Send one JSON object, such as {"x": 5}; to patch many points, leave the key out of the path.';
    throw new Problem('invalid-request', `The body holds ${table.length} points. ${advice}`);
  }
  const column = probeFor(schema.fields[keyPosition(schema)], key);
  const given = table.columns[matchColumns(schema.fields, table).indexOf(keyPosition(schema))];
  if (!column || !given) return column && { length: 1, columns: [...table.columns, column] };
  if (given.type === column.type && compareKeys(given as KeyColumn, 0, column, 0) === 0) return table;
  const advice = 'A key cannot be changed: leave it out, or add the new point and delete the old.';
  throw new Problem('invalid-value', `The body's ${quote(schema.key)} is not the key in the path. ${advice}`);
}
