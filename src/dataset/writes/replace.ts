/** A first or replacing upload. The table's arrays become the dataset's, and one segment is built over them. */
import { Contents } from '../contents.js';
import type { Holds } from '../holds.js';
import { pace } from '../pace.js';
import { countUp } from '../points/cells.js';
import { missingColumn, ROW_BYTES, Rows } from '../points/rows.js';
import type { Schema } from '../schema.js';
import { indexAll } from '../segments/builder.js';
import type { State } from '../state.js';
import type { Table } from '../table.js';
import type { Steps, StoredColumn } from '../view.js';
import { type Batch, readBatch } from './batch.js';
import { NO_CHANGE, type Outcome, type Staged } from './staged.js';

export async function prepareReplace(state: State, schema: Schema, table: Table, holds: Holds): Promise<Staged> {
  const check = (): void => state.signal.throwIfAborted();
  const batch = await pace(readBatch(state, schema, table, holds), check);
  const rows = await pace(adopt(state, schema, batch, holds), check);
  const contents = new Contents(schema, undefined, rows, batch.keys);
  if (state.contents.segments) contents.segments = await indexAll(state.host, schema, rows, holds, state.signal);
  return {
    commit(): Outcome {
      state.schema = schema;
      state.contents = contents;
      state.nextKey = batch.nextKey;
      state.nextSequence += batch.length;
      return { ...NO_CHANGE, inserted: batch.length, warnings: batch.warnings };
    },
  };
}

function* adopt(state: State, { fields }: Schema, batch: Batch, holds: Holds): Steps<Rows> {
  const { length } = batch;
  const absent = fields.filter(({ type }, position) => type !== batch.columns[position].type);
  holds.keep(state.reserve(Math.ceil(length * (ROW_BYTES + 1 / 4 + 8 * absent.length))));
  const columns: StoredColumn[] = [];
  for (const [position, field] of fields.entries()) {
    columns.push(absent.includes(field) ? yield* missingColumn(field, length, length) : batch.columns[position]);
  }
  return yield* Rows.adopt(fields, columns, yield* countUp(new Float64Array(length), state.nextSequence));
}
