/** Writes of a few points, applied one point at a time. Several may be prepared before the first is applied. */
import { keyPosition } from '../fields.js';
import type { Scalar } from '../query.js';
import type { Schema } from '../schema.js';
import type { KeyColumn } from '../segments/key-table.js';
import type { DatasetState } from '../state.js';
import { runToEnd } from '../steps.js';
import type { Column, Table } from '../table.js';
import { assignKeys, findKey, firstKey, type Survey, sourcesOf, surveyKeys } from './keys.js';
import { NO_CHANGE, type Outcome, type Staged } from './staged.js';
import { UploadWarnings } from './warnings.js';

export class LightUpsert implements Staged {
  private readonly sources: (Column | undefined)[];
  private readonly survey: Survey = { lacking: 0, highest: 0 };

  constructor(
    private readonly dataset: DatasetState,
    private readonly schema: Schema,
    private readonly table: Table,
  ) {
    this.sources = sourcesOf(schema, table);
    surveyKeys(this.survey, schema.key, this.sources[keyPosition(schema)], 0, table.length);
  }

  /** The dataset's next key after this write, if it is this one before. Throws if keys would run out. */
  keyAfter(nextKey: number): number {
    return firstKey(this.schema, this.survey, nextKey) + this.survey.lacking;
  }

  commit(): Outcome {
    const { dataset, schema, sources } = this;
    const { length } = this.table;
    dataset.schema = schema;
    if (length === 0) return NO_CHANGE;
    const keys = this.completeKeys();
    const warnings = new UploadWarnings(schema);
    const { buffer, state } = dataset.openBuffer();
    const firstSlot = buffer.length;
    let [inserted, updated] = [0, 0];
    buffer.makeRoom(sources, length);
    for (let point = 0; point < length; point++) {
      const stored = dataset.find(keys, point);
      if (!stored) inserted++;
      else if (stored.state === state && stored.slot >= firstSlot) warnings.repeat(keys, point);
      else {
        warnings.replace(sources, keys, point, stored);
        updated++;
      }
      stored?.state.delete(stored.slot);
      buffer.append(sources, point, stored ? stored.state.segment.sequenceAt(stored.slot) : dataset.nextSequence++);
      state.extend(buffer.segment());
    }
    if (buffer.full) dataset.sealBuffer();
    return { inserted, updated, deleted: 0, warnings: warnings.list(sources) };
  }

  private completeKeys(): KeyColumn {
    const { dataset, schema, sources, survey } = this;
    const keyField = keyPosition(schema);
    const first = firstKey(schema, survey, dataset.nextKey);
    dataset.nextKey = first + survey.lacking;
    if (survey.lacking > 0) {
      sources[keyField] = runToEnd(
        assignKeys(schema.fields[keyField], sources[keyField], this.table.length, survey, first),
      );
    }
    return sources[keyField] as KeyColumn;
  }
}

export function stageLightDelete(dataset: DatasetState, keys: readonly Scalar[]): Staged {
  return {
    commit(): Outcome {
      let deleted = 0;
      for (const key of keys) {
        const stored = findKey(dataset, key);
        stored?.state.delete(stored.slot);
        if (stored) deleted++;
      }
      return { ...NO_CHANGE, deleted };
    },
  };
}
