/** Deleting many points. It reserves nothing, since it must work when memory is short: it takes about a byte a row. */
import { inPieces, pace } from '../pace.js';
import { copyInto, textBytes } from '../points/cells.js';
import { RowSet } from '../points/row-set.js';
import { matchRows } from '../queries/select.js';
import type { Scalar, Selection } from '../query.js';
import { Segments } from '../segments/segments.js';
import type { State } from '../state.js';
import type { Steps } from '../view.js';
import { rowOfKey } from './incoming.js';
import { NO_CHANGE, type Outcome, type Staged } from './staged.js';

/** The most rows that a commit marks dead itself. More are marked in a copy. */
const COMMIT_ROWS = 65_536;
const BLOCK_ROWS = 8192;

export function prepareDelete(
  state: State,
  what: { readonly keys: readonly Scalar[] } | { readonly selection: Selection },
): Promise<Staged> {
  const doomed = 'keys' in what ? rowsOfKeys(state, what.keys) : rowsMatching(state, what.selection);
  return pace(stage(state, doomed), () => state.signal.throwIfAborted());
}

function* rowsOfKeys(state: State, keys: readonly Scalar[]): Steps<RowSet> {
  const rows = new RowSet();
  yield* inPieces(keys.length, 512, (from, to) => {
    for (let i = from; i < to; i++) {
      const row = rowOfKey(state, keys[i]);
      if (row >= 0) rows.add(row);
    }
  });
  return rows;
}

function* rowsMatching(state: State, selection: Selection): Steps<RowSet> {
  const { segments, rows } = state.contents;
  const view = state.viewWith(segments ?? new Segments([], yield* rows.alive.list()));
  // The write passed the limits of its day, and may be coming from the log.
  const limits = { ...state.host.limits, vertices: Number.POSITIVE_INFINITY };
  const { bits, count } = yield* matchRows(view, selection, limits);
  return RowSet.ofBits(bits, count);
}

function* stage(state: State, finding: Steps<RowSet>): Steps<Staged> {
  const doomed = yield* finding;
  const { contents } = state;
  const { rows } = contents;
  const few = doomed.size <= COMMIT_ROWS ? yield* doomed.list() : undefined;
  const live = few ? rows.live : yield* copyInto(rows.live, rows.length, new Uint8Array(rows.live.length));
  let garbage = 0;
  for (let row = doomed.next(0); row >= 0; yield) {
    const from = row - (row % BLOCK_ROWS);
    const block = doomed.between(from, from + BLOCK_ROWS);
    garbage += textBytes(rows.columns, block);
    if (!few) markDead(live, block);
    row = doomed.next(from + BLOCK_ROWS);
  }
  return {
    commit(): Outcome {
      if (doomed.size === 0) return NO_CHANGE;
      contents.retireAll(doomed);
      if (few) markDead(live, few);
      rows.live = live;
      rows.alive.deleteAll(doomed);
      rows.garbage += garbage;
      return { ...NO_CHANGE, deleted: doomed.size };
    },
  };
}

function markDead(live: Uint8Array, rows: Uint32Array): void {
  for (let i = 0; i < rows.length; i++) live[rows[i]] = 0;
}
