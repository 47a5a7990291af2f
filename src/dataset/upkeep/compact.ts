/**
 * Gives back the memory of dead rows and replaced text. That renumbers the rows, so it makes new
 * contents, index and all, from a reading. Writes wait only while it copies what they changed meanwhile.
 */
import { quote } from '../../problem.js';
import { Contents } from '../contents.js';
import type { Reservation } from '../contract.js';
import { Holds, NOTHING_HELD } from '../holds.js';
import { inPieces, pace } from '../pace.js';
import { isText, PIECE } from '../points/cells.js';
import { RowSet } from '../points/row-set.js';
import { ROW_BYTES, type Rows } from '../points/rows.js';
import { bytesToBuild, indexAll } from '../segments/builder.js';
import { Segments } from '../segments/segments.js';
import type { State } from '../state.js';
import type { Steps, StoredColumn } from '../view.js';
import { catchUp, indexBuffer } from './catch-up.js';
import { loadPart } from './load.js';

/** The share of the rows, or of their bytes, that is waste when a compaction is due. */
const WASTE = { busy: 1 / 3, idle: 1 / 8 };
/** Less waste than this is not worth the work, however small the dataset. */
const LEAST_BYTES = 2 ** 14;

export function compactionDue({ rows, count }: Contents, idle: boolean): boolean {
  const dead = rows.length - count;
  const waste = dead * (ROW_BYTES + 8 * rows.columns.length) + rows.garbage;
  if (waste < LEAST_BYTES) return false;
  const share = idle ? WASTE.idle : WASTE.busy;
  return dead >= share * rows.length || waste >= share * rows.bytes;
}

/** `onStart` is called once the memory has been granted. */
export async function compact(state: State, signal: AbortSignal, onStart: () => void): Promise<void> {
  const { contents: old, schema, host } = state;
  const { count, rows } = old;
  const holds = new Holds();
  // Nothing is copied unless the index will fit as well.
  const building = old.segments ? bytesToBuild({ schema, columns: rows.columns, points: count }) : 0;
  reserve(state, bytesToHold(old) + building).release();
  holds.keep(reserve(state, bytesToHold(old)));
  onStart();

  const firstNew = rows.length;
  const kept = old.draft(rows.alive.clone());
  try {
    const next = await copyLive(state, signal);
    if (old.segments) next.segments = await indexAll(host, schema, next.rows, holds, signal);
    await state.writes.holdAlone(async () => {
      signal.throwIfAborted();
      const changed = rows.alive.clone();
      changed.deleteAll(kept.members);
      changed.deleteAll(kept.hidden);
      const steps = catchUp(state, next, RowSet.union([changed, kept.hidden]), firstNew, holds);
      await pace(steps, () => signal.throwIfAborted());
      await indexBuffer(state, next, holds, signal);
      signal.throwIfAborted();
      state.contents = next;
    });
  } finally {
    old.endDraft(kept);
    holds.release();
    state.resized();
  }
}

/** True if only the memory of the index would make room for a compaction. */
export function needsIndexMemory({ contents, schema, host }: State): boolean {
  const { segments, rows, count } = contents;
  if (!segments) return false;
  const short = bytesToHold(contents) - host.available();
  return (
    short + bytesToBuild({ schema, columns: rows.columns, points: count }) > 0 && short + 8 * count <= segments.bytes
  );
}

/**
 * The way out of a full budget, where deleting would otherwise never free anything. It gives up the index
 * to make room, and leaves every row in the buffer. Until that is flushed, queries scan and writes wait.
 */
export function compactWithoutIndex(state: State, signal: AbortSignal): Promise<void> {
  return state.writes.holdAlone(async () => {
    const old = state.contents;
    const everyRow = await pace(old.rows.alive.list());
    signal.throwIfAborted();
    old.segments = new Segments([], everyRow);
    state.resized();
    const reservation = reserve(state, bytesToHold(old) + everyRow.byteLength);
    try {
      const next = await copyLive(state, signal);
      next.segments = new Segments([], await pace(next.rows.alive.list()));
      signal.throwIfAborted();
      state.contents = next;
    } finally {
      reservation.release();
      state.resized();
    }
  });
}

function reserve({ host, name }: State, bytes: number): Reservation {
  return host.reserve(bytes, `Compacting ${quote(name)}`);
}

/** What the live points take in arrays of their own. */
function bytesToHold({ rows, keys, count }: Contents): number {
  if (count === 0) return 0;
  const text = rows.textUsed.reduce((sum, used) => sum + used, 0) - rows.garbage;
  const fixed = ROW_BYTES + 8 * rows.columns.filter(({ type }) => type !== null).length + (keys.inOrder ? 0 : 8);
  return count * fixed + Math.max(text, 0);
}

/** The points that are live at the call, in new contents with no index. Their memory must be reserved. */
async function copyLive(state: State, signal: AbortSignal): Promise<Contents> {
  const { schema, contents } = state;
  const { count, rows } = contents;
  const check = (): void => signal.throwIfAborted();
  const reading = state.read(rows.alive.clone());
  try {
    const next = new Contents(schema, undefined);
    const text = await pace(liveText(contents.columnsOf(schema), rows), check);
    await pace(
      next.makeRoom({ fields: schema.fields, rows: count, text }, () => NOTHING_HELD),
      check,
    );
    for await (const part of reading) {
      check();
      await pace(
        loadPart(next, schema, part, count, () => NOTHING_HELD),
        check,
      );
    }
    return next;
  } finally {
    reading.close();
  }
}

/** The bytes of text in each column's live rows; near enough, if writes go on. */
function* liveText(columns: readonly StoredColumn[], { live, length }: Rows): Steps<number[]> {
  const totals = columns.map(() => 0);
  for (const [field, column] of columns.entries()) {
    if (!isText(column)) continue;
    yield* inPieces(length, 4 * PIECE, (from, to) => {
      for (let row = from; row < to; row++) totals[field] += live[row] * column.lengths[row];
    });
  }
  return totals;
}
