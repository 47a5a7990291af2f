/** What an upload's answer says of points that were stored, but perhaps not as they were meant. */

import { quote } from '../../problem.js';
import { fieldPositions } from '../fields.js';
import { listNames } from '../names.js';
import { formatDate } from '../scalars.js';
import type { Schema } from '../schema.js';
import type { KeyColumn } from '../segments/key-table.js';
import type { Location } from '../state.js';
import type { Column } from '../table.js';
import type { PointsWrite } from '../write.js';
import type { Sources } from './keys.js';

function showKey(keys: KeyColumn, point: number): string {
  if ('values' in keys) return keys.type === 'date' ? formatDate(keys.values[point]) : `${keys.values[point]}`;
  return quote(new TextDecoder().decode(keys.bytes.subarray(keys.offsets[point], keys.offsets[point + 1])));
}

function isMissing(column: Column | undefined, point: number): boolean {
  if (!column || column.type === null) return true;
  return 'values' in column ? Number.isNaN(column.values[point]) : column.offsets[point] === column.offsets[point + 1];
}

export class UploadWarnings {
  private repeats = 0;
  private firstRepeat = '';
  private losses = 0;
  private firstLoss = '';
  private readonly dimensions: readonly number[];

  constructor(
    private readonly schema: Schema,
    private readonly kind: PointsWrite['kind'],
  ) {
    this.dimensions = schema.dimensions.map((name) => fieldPositions(schema.fields).get(name) as number);
  }

  /** The point has the key of an earlier one of the upload. */
  repeat(keys: KeyColumn, point: number): void {
    if (this.repeats++ === 0) this.firstRepeat = `first point ${point + 1} with ${showKey(keys, point)}`;
  }

  /** The point takes the place of a stored one. */
  replace(sources: Sources, keys: KeyColumn, point: number, { state, slot }: Location): void {
    if (this.kind === 'patch') return;
    for (const field of this.dimensions) {
      const stored = isMissing(sources[field], point) ? state.segment.column(field) : undefined;
      if (!stored || stored.codes[slot] === stored.encoding.missing) continue;
      if (this.losses++ === 0)
        this.firstLoss = `first ${quote(this.schema.fields[field].name)} of the key ${showKey(keys, point)}`;
      return;
    }
  }

  list(sources: Sources): string[] {
    const { repeats, losses } = this;
    const warnings: string[] = [];
    if (this.dimensions.every((field) => !sources[field])) {
      // They were most likely meant for other fields.
      const names = listNames(this.schema.dimensions);
      warnings.push(`No point of this upload has a value in any dimension (${names}), so no range on them matches it.`);
    } else if (losses > 0) {
      const many = losses === 1 ? '1 point lost a coordinate' : `${losses} points lost a coordinate`;
      warnings.push(
        `${many}, ${this.firstLoss}. A point replaces the stored one whole, so send all its fields, or PATCH.`,
      );
    }
    if (repeats > 0) {
      const many = repeats === 1 ? '1 point repeats a key' : `${repeats} points repeat a key`;
      warnings.push(`${many} of this upload, ${this.firstRepeat}. For each key, the last point was kept.`);
    }
    return warnings;
  }
}
