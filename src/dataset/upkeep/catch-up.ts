/** The last stage of a compaction, while writes wait. */
import type { Contents, Reserve } from '../contents.js';
import { type Holds, NOTHING_HELD } from '../holds.js';
import { gatherRows, textBytes } from '../points/cells.js';
import { RowSet } from '../points/row-set.js';
import { fillDraft } from '../segments/builder.js';
import { Holding } from '../segments/holding.js';
import { BUFFER_ROWS } from '../segments/policy.js';
import type { State } from '../state.js';
import type { Steps } from '../view.js';

const CATCH_UP_ROWS = 128;

/** Brings over the rows that were deleted, replaced or added since the reading. */
export function* catchUp(state: State, next: Contents, changed: RowSet, firstNew: number, holds: Holds): Steps<void> {
  const { schema, contents: old } = state;
  const reserve: Reserve = (bytes) => {
    holds.keep(state.reserve(bytes));
    return NOTHING_HELD;
  };
  const everyField = schema.fields.map((_, position) => position);
  const columns = old.columnsOf(schema);
  const list = yield* changed.list();
  const added = old.rows.length - firstNew;
  const end = next.rows.length + added;
  yield* next.makeRoom({ fields: schema.fields, rows: end, text: [] }, reserve);
  if (!old.keys.inOrder) yield* next.makeKeyRoom(added, reserve);

  for (let from = 0, to = 0; from < list.length; from = to) {
    to = Math.min(from + CATCH_UP_ROWS, list.length);
    if (textBytes(columns, list.subarray(from, to)) > 2 ** 21) to = from + 1;
    const rows = list.subarray(from, to);
    const sources = gatherRows(columns, rows, everyField).columns;
    yield* next.makeRoom(next.roomFor(schema, sources, 0), reserve);
    for (const [point, row] of rows.entries()) {
      if (row >= firstNew) next.append(schema, sources, point, old.rows.sequence[row], 'hurried');
      else if (old.rows.live[row]) next.overwrite(schema, next.find(old.keyColumn, row), sources, point, 'hurried');
      else next.remove(next.find(old.keyColumn, row), 'hurried');
    }
    yield;
  }
  for (const holding of next.segments?.holdings ?? []) yield* holding.catchUp();
  next.segments?.changed();
}

export async function indexBuffer(
  state: State,
  { segments, rows }: Contents,
  holds: Holds,
  signal: AbortSignal,
): Promise<void> {
  if (!segments || segments.bufferLength < BUFFER_ROWS) return;
  const holding = new Holding(RowSet.of(segments.buffer.subarray(0, segments.bufferLength)));
  await fillDraft(state.host, holding, state.schema, rows.columns, holds, signal);
  segments.replace([], holding);
}
