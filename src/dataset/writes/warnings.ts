/** What an upload's answer says of points that were stored, but perhaps not as they were meant. */

import { quote } from '../../problem.js';
import { fieldPositions } from '../fields.js';
import { listNames } from '../names.js';
import { formatDate } from '../scalars.js';
import type { Schema } from '../schema.js';
import type { KeyColumn } from '../segments/key-table.js';
import type { Location } from '../state.js';
import { isMissing } from '../table.js';
import type { Finding, Findings, PointsWrite } from '../write.js';
import type { Sources } from './keys.js';

function showKey(keys: KeyColumn, point: number): string {
  if ('values' in keys) return keys.type === 'date' ? formatDate(keys.values[point]) : `${keys.values[point]}`;
  return quote(new TextDecoder().decode(keys.bytes.subarray(keys.offsets[point], keys.offsets[point + 1])));
}

export class UploadWarnings {
  private repeats: { -readonly [Key in keyof Finding]: Finding[Key] } | undefined = undefined;
  private losses: UploadWarnings['repeats'] = undefined;
  private readonly dimensions: readonly number[];

  constructor(
    private readonly schema: Schema,
    private readonly write: PointsWrite,
  ) {
    this.dimensions = schema.dimensions.map((name) => fieldPositions(schema.fields).get(name) as number);
  }

  /** The point has the key of an earlier one of the upload. */
  repeat(keys: KeyColumn, point: number): void {
    this.repeats ??= { count: 0, row: this.write.portion?.rows[point] ?? point, text: showKey(keys, point) };
    this.repeats.count++;
  }

  /** The point takes the place of a stored one. */
  replace(sources: Sources, keys: KeyColumn, point: number, { state, slot }: Location): void {
    if (this.write.kind === 'patch') return;
    for (const field of this.dimensions) {
      if (!isMissing(sources[field], point) || !state.segment.hasValue(field, slot)) continue;
      this.losses ??= {
        count: 0,
        row: this.write.portion?.firstRowOf(keys, point) ?? point,
        text: `${quote(this.schema.fields[field].name)} of the key ${showKey(keys, point)}`,
      };
      this.losses.count++;
      return;
    }
  }

  list(sources: Sources): string[] {
    const { repeats, losses } = this;
    const findings = { repeats, losses, isUnplaced: this.dimensions.every((field) => !sources[field]) };
    this.write.portion?.found(findings);
    return warningsOf(this.schema, findings);
  }
}

export function warningsOf({ dimensions }: Schema, { repeats, losses, isUnplaced }: Findings): string[] {
  const warnings: string[] = [];
  if (isUnplaced) {
    // They were most likely meant for other fields.
    const names = listNames(dimensions);
    warnings.push(`No point of this upload has a value in any dimension (${names}), so no range on them matches it.`);
  } else if (losses) {
    const many = losses.count === 1 ? '1 point lost a coordinate' : `${losses.count} points lost a coordinate`;
    warnings.push(
      `${many}, first ${losses.text}. A point replaces the stored one whole, so send all its fields, or PATCH.`,
    );
  }
  if (repeats) {
    const many = repeats.count === 1 ? '1 point repeats a key' : `${repeats.count} points repeat a key`;
    const first = `first point ${repeats.row + 1} with ${repeats.text}`;
    warnings.push(`${many} of this upload, ${first}. For each key, the last point was kept.`);
  }
  return warnings;
}
