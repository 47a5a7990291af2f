/**
 * A large upload into a dataset that has points. All slow work happens where no query looks: new
 * points go past the last row, and the upload gets a segment of its own. Replaced points are
 * overwritten at the commit if that fits in a slice, and otherwise in a copy of the columns.
 */
import type { Contents } from '../contents.js';
import type { Holds } from '../holds.js';
import { inPieces, pace, rush } from '../pace.js';
import { copyInto, countUp, isNumeric, isText, PIECE, textBytes } from '../points/cells.js';
import { KEY_PIECE, type KeyColumn } from '../points/keys.js';
import { RowSet } from '../points/row-set.js';
import type { Schema } from '../schema.js';
import { build, reserveBuild } from '../segments/builder.js';
import { Holding } from '../segments/holding.js';
import type { State } from '../state.js';
import type { Table } from '../table.js';
import type { Steps, StoredColumn } from '../view.js';
import { type Batch, readBatch } from './batch.js';
import type { Outcome, Staged } from './staged.js';

/** The most values that a commit overwrites. */
const COMMIT_VALUES = 2 ** 18;
const NEW = 0xffffffff;

/** Point `points[i]` of the batch goes to row `rows[i]`. The rows ascend, so those that are replaced come first. */
interface Placement {
  readonly points: Uint32Array;
  readonly rows: Uint32Array;
  readonly replaced: RowSet;
}

class BulkUpsert implements Staged {
  private readonly state: State;
  private readonly contents: Contents;
  private readonly schema: Schema;
  private readonly batch: Batch;
  private readonly placement: Placement;
  /** The number of rows, afterwards. */
  private readonly end: number;
  /** Where the batch's text starts in each column. */
  private readonly textStarts: number[] = [];
  private textAdded = 0;
  private textReplaced = 0;
  private keysInOrder = 0;
  private copies: StoredColumn[] | undefined;
  private holding: Holding | undefined;

  constructor(state: State, schema: Schema, batch: Batch, placement: Placement) {
    this.state = state;
    this.contents = state.contents;
    this.schema = schema;
    this.batch = batch;
    this.placement = placement;
    this.end = state.contents.rows.length + batch.length - placement.replaced.size;
  }

  async index(holds: Holds): Promise<void> {
    const { state, schema, batch, placement, end } = this;
    const order = { schema, columns: batch.columns, points: batch.length };
    holds.keep(reserveBuild(state.host, order));
    const holding = new Holding(placement.replaced.clone());
    holding.members.addRange(this.contents.rows.length, end);
    const rows = await pace(copyInto(placement.rows, batch.length, new Uint32Array(batch.length)));
    holding.fill(await build(state.host, order, rows, state.signal, placement.points));
    this.holding = holding;
  }

  *store(holds: Holds): Steps<void> {
    const { state, contents, schema, batch, placement, end } = this;
    const { rows } = contents;
    const replaced = placement.replaced.size;
    yield* contents.makeRoom(contents.roomFor(schema, batch.sources, end - rows.length), state.reserve);
    state.resized();
    for (const [position, column] of batch.columns.entries()) {
      if (!isText(column)) continue;
      this.textAdded += column.bytes.length;
      this.textStarts[position] = yield* rows.appendText(position, column);
    }
    yield* this.scatter(rows.columns, replaced, batch.length);
    yield* countUp(rows.sequence.subarray(rows.length, end), state.nextSequence);
    this.keysInOrder = yield* contents.keys.countInOrder(contents.keyColumn, rows.length, end);
    yield* contents.makeKeyRoom(end - rows.length - this.keysInOrder, state.reserve);
    state.resized();
    yield* inPieces(replaced, Math.ceil(PIECE / rows.columns.length), (from, to) => {
      this.textReplaced += textBytes(rows.columns, placement.rows.subarray(from, to));
    });
    if (replaced * rows.columns.length <= COMMIT_VALUES) return;
    holds.keep(state.reserve(rows.bytesToCopy));
    this.copies = yield* rows.copyColumns(end);
    yield* this.scatter(this.copies, 0, replaced);
  }

  async approach(): Promise<void> {
    const { keys, keyColumn, rows } = this.contents;
    await pace(keys.addAll(keyColumn, rows.length, this.end, this.keysInOrder));
    if (this.copies || rows.readers.size === 0) return;
    const save = (from: number, to: number): void => {
      for (const reader of rows.readers) for (let i = from; i < to; i++) reader.save(this.placement.rows[i]);
    };
    await pace(inPieces(this.placement.replaced.size, Math.ceil(KEY_PIECE / rows.columns.length), save));
  }

  commit(): Outcome {
    const { state, contents, batch, end } = this;
    const { replaced } = this.placement;
    const { rows } = contents;
    const inserted = end - rows.length;
    contents.retireAll(replaced);
    if (this.copies) rows.swapColumns(this.copies);
    else rush(this.scatter(rows.columns, 0, replaced.size));
    rows.extend(end);
    rows.garbage += this.textReplaced;
    contents.segments?.replace([], this.holding);
    state.schema = this.schema;
    state.nextKey = batch.nextKey;
    state.nextSequence += inserted;
    return { inserted, updated: replaced.size, deleted: 0, warnings: batch.warnings };
  }

  discard(): void {
    this.contents.rows.garbage += this.textAdded;
  }

  private *scatter(columns: readonly StoredColumn[], first: number, last: number): Steps<void> {
    const points = this.placement.points.subarray(first, last);
    const rows = this.placement.rows.subarray(first, last);
    for (const [position, column] of columns.entries()) {
      const source = this.batch.columns[position];
      const textStart = this.textStarts[position];
      yield* inPieces(rows.length, PIECE, (from, to) =>
        copyValues(source, points.subarray(from, to), column, rows.subarray(from, to), textStart),
      );
    }
  }
}

function copyValues(
  source: StoredColumn,
  points: Uint32Array,
  column: StoredColumn,
  rows: Uint32Array,
  textStart: number,
): void {
  if (isNumeric(column)) {
    const { values } = column;
    if (isNumeric(source)) for (let i = 0; i < rows.length; i++) values[rows[i]] = source.values[points[i]];
    else for (let i = 0; i < rows.length; i++) values[rows[i]] = Number.NaN;
  } else if (isText(column)) {
    const { starts, lengths } = column;
    for (let i = 0; i < rows.length; i++) {
      starts[rows[i]] = isText(source) ? textStart + source.starts[points[i]] : 0;
      lengths[rows[i]] = isText(source) ? source.lengths[points[i]] : 0;
    }
  }
}

function* place(contents: Contents, batch: Batch): Steps<Placement> {
  const { length } = batch;
  const keys = batch.columns[contents.keyField] as KeyColumn;
  const found = new Uint32Array(length);
  const replaced = new RowSet();
  yield* inPieces(length, KEY_PIECE, (from, to) => {
    for (let point = from; point < to; point++) {
      const row = contents.find(keys, point);
      found[point] = row < 0 ? NEW : row;
      if (row >= 0) replaced.add(row);
    }
  });
  const rankOf = replaced.ranking();
  const points = new Uint32Array(length);
  const rows = new Uint32Array(length);
  const shift = contents.rows.length - replaced.size;
  let next = replaced.size;
  yield* inPieces(length, PIECE, (from, to) => {
    for (let point = from; point < to; point++) {
      const at = found[point] === NEW ? next++ : rankOf(found[point]);
      points[at] = point;
      rows[at] = found[point] === NEW ? at + shift : found[point];
    }
  });
  return { points, rows, replaced };
}

export async function prepareBulkUpsert(state: State, schema: Schema, table: Table, holds: Holds): Promise<Staged> {
  const check = (): void => state.signal.throwIfAborted();
  const batch = await pace(readBatch(state, schema, table, holds), check);
  holds.keep(state.reserve(12 * batch.length));
  const staged = new BulkUpsert(state, schema, batch, await pace(place(state.contents, batch), check));
  try {
    if (state.contents.segments) await staged.index(holds);
    await pace(staged.store(holds), check);
  } catch (error) {
    staged.discard();
    throw error;
  }
  return staged;
}
