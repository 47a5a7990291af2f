/** Writes of a few points, applied one point at a time. Several may be prepared before the first is applied. */

import { keyPosition } from '../fields.js';
import type { Scalar } from '../query.js';
import type { Schema } from '../schema.js';
import type { Slice } from '../segments/gather.js';
import type { KeyColumn } from '../segments/key-table.js';
import type { DatasetState, Location } from '../state.js';
import { runToEnd } from '../steps.js';
import type { Column } from '../table.js';
import { merges, type PointsWrite } from '../write.js';
import { assignKeys, findKey, firstKey, type Sources, type Survey, sourcesOf, surveyKeys } from './keys.js';
import type { Locations } from './locations.js';
import { mergePoints } from './merge.js';
import { type Delta, NO_CHANGE, type Outcome, type Staged } from './staged.js';
import { UploadWarnings } from './warnings.js';

export class LightUpsert implements Staged {
  private readonly sources: (Column | undefined)[];
  private readonly survey: Survey = { lacking: 0, highest: 0 };

  constructor(
    private readonly dataset: DatasetState,
    private readonly schema: Schema,
    private readonly write: PointsWrite,
  ) {
    this.sources = sourcesOf(schema, write.table);
    surveyKeys(this.survey, schema.key, this.sources[keyPosition(schema)], 0, write.table.length);
  }

  /** The dataset's next key after this write, if it is this one before. Throws if keys would run out. */
  keyAfter(nextKey: number): number {
    return firstKey(this.schema, this.survey, nextKey) + this.survey.lacking;
  }

  commit(): Outcome {
    const { dataset, schema, write, sources } = this;
    dataset.schema = schema;
    this.completeKeys();
    if (!merges(write)) return this.append(sources, write.table.length);
    const merged = runToEnd(mergePoints(dataset, schema, write, sources));
    return { ...this.append(merged.sources, merged.length, merged.stored), skipped: merged.skipped };
  }

  private append(sources: Sources, length: number, located?: Locations): Outcome {
    if (length === 0) return NO_CHANGE;
    const { dataset, schema } = this;
    const keys = sources[keyPosition(schema)] as KeyColumn;
    const warnings = new UploadWarnings(schema, this.write);
    const given = this.write.portion?.sequence;
    const { buffer, state } = dataset.openBuffer();
    const firstSlot = buffer.length;
    const replaced: Location[] = [];
    let inserted = 0;
    buffer.makeRoom(sources, length);
    for (let point = 0; point < length; point++) {
      const stored = located ? located.get(point) : dataset.find(keys, point);
      if (!stored) inserted++;
      else if (stored.state === state && stored.slot >= firstSlot) warnings.repeat(keys, point);
      else {
        warnings.replace(sources, keys, point, stored);
        replaced.push(stored);
      }
      stored?.state.delete(stored.slot);
      const sequence = stored?.state.segment.sequenceAt(stored.slot) ?? given?.[inserted - 1] ?? dataset.nextSequence++;
      buffer.append(sources, point, sequence);
      state.extend(buffer.segment());
    }
    if (buffer.full) dataset.sealBuffer();
    const delta = (): Delta => {
      const slots = Uint32Array.from({ length }, (_, i) => firstSlot + i).filter((slot) => !state.deletions?.has(slot));
      return { removed: slicesOf(replaced), added: [{ segment: state.segment, slots }] };
    };
    return { inserted, updated: replaced.length, deleted: 0, warnings: warnings.list(sources), delta };
  }

  private completeKeys(): void {
    const { dataset, schema, sources, survey } = this;
    const keyField = keyPosition(schema);
    const first = firstKey(schema, survey, dataset.nextKey);
    dataset.nextKey = first + survey.lacking;
    if (survey.lacking > 0) {
      sources[keyField] = runToEnd(
        assignKeys(schema.fields[keyField], sources[keyField], this.write.table.length, survey, first),
      );
    }
  }
}

export function stageLightDelete(dataset: DatasetState, keys: readonly Scalar[]): Staged {
  return {
    commit(): Outcome {
      const deleted: Location[] = [];
      for (const key of keys) {
        const stored = findKey(dataset, key);
        stored?.state.delete(stored.slot);
        if (stored) deleted.push(stored);
      }
      return { ...NO_CHANGE, deleted: deleted.length, delta: (): Delta => ({ removed: slicesOf(deleted), added: [] }) };
    },
  };
}

function slicesOf(locations: readonly Location[]): Slice[] {
  return [...new Set(locations.map(({ state }) => state))].map((home) => ({
    segment: home.segment,
    slots: Uint32Array.from(locations.flatMap(({ state, slot }) => (state === home ? slot : []))),
  }));
}
