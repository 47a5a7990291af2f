/**
 * The writes of one log entry with every key assigned, ready to be cut into portions.
 *
 * A row that inserts a point takes the next sequence number, and only the share of its key knows whether it does. So the
 * keys of all the writes are put in one list, each share marks its own rows that insert, and the marks number them all.
 */
import { firstWhere } from '../../index/arrays.js';
import type { Limits } from '../../limits.js';
import type { Dataset } from '../dataset.js';
import { keyPosition, matchColumns } from '../fields.js';
import { isLight, planWrite } from '../plan.js';
import type { Schema } from '../schema.js';
import { gatherColumn } from '../segments/gather.js';
import { compareKeys, type KeyColumn } from '../segments/key-table.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';
import type { Table } from '../table.js';
import type { Findings, PointsWrite, Write } from '../write.js';
import { assignKeys, firstKey, probeFor, surveyKeys } from '../writes/keys.js';
import { type KeyList, markInserts, unpackMarks } from './marks.js';
import { rowsOf, type Shard, sliceOf, takeRows } from './placement.js';

interface Keyed {
  readonly write: Write;
  /** The schema that it leaves, and likewise the next key. */
  readonly schema: Schema;
  readonly nextKey: number;
  /** Its table with every key given. */
  readonly table: Table | undefined;
  /** Its keys are `length` rows of the list, from `start` on. The marks leave deletes out, so there it has `firstMark`. */
  readonly start: number;
  readonly firstMark: number;
  readonly length: number;
}

/** A write as one share applies it. */
export interface LocalWrite {
  readonly write: Write;
  readonly schema: Schema;
  /** The rows of the whole write. */
  readonly wholeLength: number;
  /** Set as it is applied. */
  findings?: Findings;
}

const NO_KEYS: KeyColumn = { name: '', type: 'number', values: new Float64Array(0) };

export class KeyedWrites {
  readonly writes: Keyed[] = [];
  /** As the writes leave it. */
  schema: Schema | undefined;
  length = 0;
  /** The rows of all its tables. */
  points = 0;
  /** Whether any row brings a key that may be stored. If none does, every share can mark all rows by itself. */
  needsLookups = false;
  private areAllAssigned = true;
  private readonly pieces: { readonly keys: KeyColumn; readonly length: number; readonly deletes: boolean }[] = [];
  private list: KeyList | undefined;
  private readonly rows = new Map<number, Uint32Array>();
  private readonly counters: Dataset['counters'];
  private readonly existed: boolean;

  constructor(
    dataset: Pick<Dataset, 'schema' | 'counters'> | undefined,
    private readonly shares: number,
  ) {
    this.schema = dataset?.schema;
    this.counters = dataset?.counters ?? { nextKey: 1, nextSequence: 1 };
    this.existed = dataset !== undefined;
  }

  /** Throws, and adds nothing, if the write is not allowed after those before it. */
  *add(write: Write, limits: Limits): Steps<void> {
    const schema = planWrite(this.schema, write, limits);
    const [start, firstMark] = [this.length, this.points];
    let { nextKey } = this.writes.at(-1) ?? this.counters;
    let table: Table | undefined;
    if ('table' in write) ({ table, nextKey } = yield* this.addPoints(write, schema, nextKey));
    // Deletes matter only to the rows that follow them, and only light writes are followed.
    else if ('keys' in write && isLight(write)) {
      for (const key of write.keys) this.addKeys(probeFor(schema.fields[keyPosition(schema)], key), 1, true);
    }
    this.schema = schema;
    this.writes.push({ write, schema, nextKey, table, start, firstMark, length: this.length - start });
    this.points += table?.length ?? 0;
  }

  /** The rows of the list that belong to a share. */
  *rowsOf(index: number): Steps<Uint32Array> {
    const { keys, length } = yield* this.all();
    const rows = this.rows.get(index) ?? (yield* rowsOf(keys, length, { index, count: this.shares }));
    this.rows.set(index, rows);
    return rows;
  }

  *keysOf(index: number): Steps<KeyList> {
    const { keys, length, deletes } = yield* this.all();
    const rows = yield* this.rowsOf(index);
    const { columns } = yield* takeRows({ length, columns: [keys] }, rows);
    return {
      length: rows.length,
      keys: columns[0] as KeyColumn,
      deletes: deletes && Uint8Array.from(rows, (row) => deletes[row]),
    };
  }

  /** The marks of all rows, where they need no lookups. */
  *evidentMarks(): Steps<Uint8Array> {
    if (this.areAllAssigned) return new Uint8Array(this.points).fill(1);
    return yield* this.withoutDeletes(yield* markInserts(yield* this.all(), () => false));
  }

  /** The marks of all rows, from the bits that each share gave its own. */
  *joinMarks(byShare: readonly Uint8Array[]): Steps<Uint8Array> {
    const marks = new Uint8Array(this.length);
    for (const [index, own] of byShare.entries()) {
      const rows = yield* this.rowsOf(index);
      const unpacked = unpackMarks(own, rows.length);
      for (let i = 0; i < rows.length; i++) marks[rows[i]] = unpacked[i];
      yield;
    }
    return yield* this.withoutDeletes(marks);
  }

  *portions({ index }: Shard, marks: Uint8Array): Steps<LocalWrite[]> {
    const own = yield* this.rowsOf(index);
    const { keys } = yield* this.all();
    const portions: LocalWrite[] = [];
    let { nextSequence } = this.counters;
    for (const { write, schema, nextKey, table, start, firstMark, length } of this.writes) {
      if (!table) {
        portions.push({ write, schema, wholeLength: 0 });
        continue;
      }
      const from = (row: number): number => firstWhere(own.length, (i) => own[i] >= row);
      const rows = own.slice(from(start), from(start + length));
      for (let i = 0; start > 0 && i < rows.length; i++) rows[i] -= start;
      const numbered = yield* number(marks.subarray(firstMark, firstMark + length), rows, nextSequence);
      ({ nextSequence } = numbered);
      const portion = {
        ...numbered,
        isLight: isLight(write),
        rows,
        nextKey,
        firstRowOf: (probe: KeyColumn, at: number): number =>
          rows.find((row) => compareKeys(keys, start + row, probe, at) === 0) as number,
        found(findings: Findings): void {
          local.findings = findings;
        },
      };
      const local: LocalWrite = {
        schema,
        wholeLength: length,
        write: { ...(write as PointsWrite), table: yield* takeRows(table, rows), portion },
      };
      portions.push(local);
    }
    return portions;
  }

  private *addPoints(
    { kind, table }: PointsWrite,
    schema: Schema,
    nextKey: number,
  ): Steps<{ table: Table; nextKey: number }> {
    const { length } = table;
    const field = keyPosition(schema);
    const at = matchColumns(schema.fields, table).indexOf(field);
    const given = table.columns[at]?.type ? table.columns[at] : undefined;
    const survey = { lacking: 0, highest: 0 };
    yield* inPieces(length, 4 * STEP_VALUES, (from, to) => surveyKeys(survey, schema.key, given, from, to));
    const first = firstKey(schema, survey, nextKey);
    const keys = survey.lacking > 0 ? yield* assignKeys(schema.fields[field], given, length, survey, first) : given;
    this.addKeys(keys as KeyColumn | undefined, length, false);
    this.areAllAssigned &&= survey.lacking === length;
    this.needsLookups ||= survey.lacking < length && kind !== 'replace' && this.existed;
    const columns = !keys ? table.columns : at < 0 ? [...table.columns, keys] : table.columns.with(at, keys);
    return { table: { ...table, columns }, nextKey: first + survey.lacking };
  }

  private *withoutDeletes(marks: Uint8Array): Steps<Uint8Array> {
    const { deletes } = yield* this.all();
    return deletes ? marks.filter((_, row) => !deletes[row]) : marks;
  }

  private addKeys(keys: KeyColumn | undefined, length: number, deletes: boolean): void {
    if (!keys || length === 0) return;
    this.pieces.push({ keys, length, deletes });
    this.length += length;
  }

  private *all(): Steps<KeyList> {
    if (this.list) return this.list;
    const { pieces, length } = this;
    let keys = pieces[0]?.keys ?? NO_KEYS;
    if (pieces.length > 1) {
      const slices = pieces.map((piece) => sliceOf({ length: piece.length, columns: [piece.keys] }));
      keys = (yield* gatherColumn({ slices, length }, keys, 0)) as KeyColumn;
    }
    const deletes = pieces.some((piece) => piece.deletes)
      ? Uint8Array.from(pieces.flatMap((piece) => new Array<number>(piece.length).fill(Number(piece.deletes))))
      : undefined;
    this.list = { length, keys, deletes };
    return this.list;
  }
}

/** Counts the marked rows from `first` on, and keeps the numbers of those among `rows`. */
function* number(
  marks: Uint8Array,
  rows: Uint32Array,
  first: number,
): Steps<{ sequence: Float64Array; nextSequence: number }> {
  const sequence = new Float64Array(rows.length);
  let [next, own, inserted] = [first, 0, 0];
  yield* inPieces(marks.length, 8 * STEP_VALUES, (from, to) => {
    for (let row = from; row < to; row++) {
      if (own < rows.length && rows[own] === row) {
        own++;
        if (marks[row]) sequence[inserted++] = next;
      }
      next += marks[row];
    }
  });
  return { sequence: sequence.subarray(0, inserted), nextSequence: next };
}
