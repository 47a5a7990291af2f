/** Writes of up to a buffer of points, applied one point at a time. Several may be prepared before the first is applied. */

import { keyPosition } from '../fields.js';
import type { Scalar } from '../query.js';
import type { Schema } from '../schema.js';
import type { KeyColumn } from '../segments/key-table.js';
import type { DatasetState } from '../state.js';
import { runToEnd } from '../steps.js';
import type { Column } from '../table.js';
import { merges, type PointsWrite } from '../write.js';
import { assignKeys, findKey, firstKey, type Sources, type Survey, sourcesOf, surveyKeys } from './keys.js';
import { LightRemoval } from './light-removal.js';
import type { Locations } from './locations.js';
import { mergePoints } from './merge.js';
import { type Delta, NO_CHANGE, type Outcome, type Staged } from './staged.js';
import { UploadWarnings } from './warnings.js';

/** Where assigned keys are stored: they are above all that were ever used. */
const NOWHERE = { get: (): undefined => undefined };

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
    const { length } = write.table;
    if (!merges(write)) return this.append(sources, length, this.survey.lacking === length ? NOWHERE : undefined);
    const merged = runToEnd(mergePoints(dataset, schema, write, sources));
    return { ...this.append(merged.sources, merged.length, merged.stored), skipped: merged.skipped };
  }

  private append(sources: Sources, length: number, located: Pick<Locations, 'get'> | undefined): Outcome {
    if (length === 0) return NO_CHANGE;
    const { dataset, schema } = this;
    const keys = sources[keyPosition(schema)] as KeyColumn;
    const warnings = new UploadWarnings(schema, this.write);
    const given = this.write.portion?.sequence;
    const { buffer, state } = dataset.openBuffer();
    const firstSlot = buffer.length;
    const replaced = new LightRemoval();
    let inserted = 0;
    buffer.makeRoom(sources, length);
    state.extend(buffer.segment(length));
    for (let point = 0; point < length; point++) {
      const stored = located ? located.get(point) : dataset.find(keys, point);
      if (!stored) inserted++;
      else if (stored.state === state && stored.slot >= firstSlot) {
        warnings.repeat(keys, point);
        state.delete(stored.slot);
      } else {
        warnings.replace(sources, keys, point, stored);
        replaced.add(stored);
      }
      const sequence = stored?.state.segment.sequenceAt(stored.slot) ?? given?.[inserted - 1] ?? dataset.nextSequence++;
      buffer.append(sources, point, sequence);
    }
    const delta = (): Delta => {
      const slots = new Uint32Array(inserted + replaced.count);
      for (let slot = firstSlot, i = 0; i < slots.length; slot++) if (!state.deletions?.has(slot)) slots[i++] = slot;
      return { removed: replaced.slices(), added: [{ segment: state.segment, slots }] };
    };
    return { inserted, updated: replaced.count, deleted: 0, warnings: warnings.list(sources), delta };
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
      const deleted = new LightRemoval();
      for (const key of keys) {
        const stored = findKey(dataset, key);
        if (stored) deleted.add(stored);
      }
      return { ...NO_CHANGE, deleted: deleted.count, delta: (): Delta => ({ removed: deleted.slices(), added: [] }) };
    },
  };
}
