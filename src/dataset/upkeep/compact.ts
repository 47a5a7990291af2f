/**
 * Gives back the memory of dead rows and replaced text. That renumbers the rows, so it makes new
 * contents, index and all, from a reading. Writes wait only while it copies what they changed meanwhile.
 */
import { quote } from '../../problem.js';
import { Contents, type Reserve } from '../contents.js';
import { Holds } from '../holds.js';
import { pace } from '../pace.js';
import { gatherRows, isText, textBytes } from '../points/cells.js';
import { RowSet } from '../points/row-set.js';
import { ROW_BYTES } from '../points/rows.js';
import { bytesToBuild, fillDraft, indexAll } from '../segments/builder.js';
import { Holding } from '../segments/holding.js';
import { BUFFER_ROWS } from '../segments/policy.js';
import type { State } from '../state.js';
import type { Steps } from '../view.js';
import { loadPart } from './load.js';

/** The share of the rows, or of their bytes, that is waste when a compaction is due. */
const WASTE = { busy: 1 / 3, idle: 1 / 8 };
/** Less waste than this is not worth the work, however small the dataset. */
const LEAST_BYTES = 2 ** 14;
const CATCH_UP_ROWS = 128;

const reservedAlready: Reserve = () => ({ release: (): void => undefined });

export function compactionDue({ rows, count }: Contents, idle: boolean): boolean {
  const dead = rows.length - count;
  const waste = dead * (ROW_BYTES + 8 * rows.columns.length) + rows.garbage;
  if (waste < LEAST_BYTES) return false;
  const share = idle ? WASTE.idle : WASTE.busy;
  return dead >= share * rows.length || waste >= share * rows.bytes;
}

export async function compact(state: State, signal: AbortSignal): Promise<void> {
  const { contents: old, schema, host } = state;
  const check = (): void => signal.throwIfAborted();
  const { count, rows } = old;
  const holds = new Holds();
  const reserve = (bytes: number): void => holds.keep(host.reserve(bytes, `Compacting ${quote(state.name)}`));
  // Nothing is copied unless the index will fit as well.
  const bytes = bytesToHold(old);
  reserve(bytes + (old.segments ? bytesToBuild({ schema, columns: rows.columns, points: count }) : 0));
  holds.release();
  reserve(bytes);

  const firstNew = rows.length;
  const kept = old.draft(rows.alive.clone());
  const reading = state.read(rows.alive.clone());
  try {
    const next = new Contents(schema, undefined);
    await pace(next.makeRoom({ fields: schema.fields, rows: count, text: [] }, reservedAlready), check);
    for await (const part of reading) {
      check();
      await pace(loadPart(next, schema, part, count, reservedAlready), check);
    }
    reading.close();
    if (old.segments) next.segments = await indexAll(host, schema, next.rows, holds, signal);
    await state.writes.holdAlone(async () => {
      check();
      const changed = rows.alive.clone();
      changed.deleteAll(kept.members);
      await pace(catchUp(state, next, RowSet.union([changed, kept.hidden]), firstNew, holds), check);
      await indexBuffer(state, next, holds, signal);
      check();
      state.contents = next;
    });
  } finally {
    reading.close();
    old.endDraft(kept);
    holds.release();
    state.resized();
  }
}

/** What the live points take in arrays of their own. Text grows in steps, so it may have some to spare. */
function bytesToHold({ rows, keys, count }: Contents): number {
  if (count === 0) return 0;
  const text = rows.columns.reduce((sum, column, field) => sum + (isText(column) ? rows.textUsed[field] : 0), 0);
  const fixed = ROW_BYTES + 8 * rows.columns.filter(({ type }) => type !== null).length + (keys.inOrder ? 0 : 8);
  return Math.ceil(count * fixed + 2.25 * Math.max(text - rows.garbage, 0));
}

/** Brings over the rows that were deleted, replaced or added since the reading. */
function* catchUp(state: State, next: Contents, changed: RowSet, firstNew: number, holds: Holds): Steps<void> {
  const { schema, contents: old } = state;
  const reserve: Reserve = (bytes) => {
    holds.keep(state.reserve(bytes));
    return reservedAlready(bytes);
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
  for (const holding of next.segments?.holdings ?? []) yield* holding.purge();
  next.segments?.changed();
}

async function indexBuffer(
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
