/** The points of a dataset with their keys and index, kept in step. A replacement or compaction makes a new one. */
import type { Reservation } from './contract.js';
import { fieldPositions } from './fields.js';
import { isText } from './points/cells.js';
import { Extents } from './points/extents.js';
import { type KeyColumn, Keys } from './points/keys.js';
import type { RowSet } from './points/row-set.js';
import { type Room, Rows, type Sources } from './points/rows.js';
import type { Schema } from './schema.js';
import { Holding } from './segments/holding.js';
import type { Segments } from './segments/segments.js';
import type { Steps, StoredColumn } from './view.js';

export type Reserve = (bytes: number) => Reservation;

/** How much a full array grows by, and by how much if memory is short. */
const SPARE = 0.25;
const LEAST_SPARE = 0.01;

/** How the index takes a row: in place if it can, in the buffer, or with all slow work put off. */
export type Haste = 'in-place' | 'buffered' | 'hurried';

export function keyPosition({ fields, key }: Schema): number {
  return fieldPositions(fields).get(key) as number;
}

export class Contents {
  readonly rows: Rows;
  readonly keys: Keys;
  readonly extents = new Extents();
  /** The position of the key among the fields. */
  readonly keyField: number;
  /** Undefined while loading. */
  segments: Segments | undefined;
  /** Segments being built beside the index. They lose the rows that it loses. */
  private drafts: readonly Holding[] = [];

  constructor(schema: Schema, segments: Segments | undefined, rows = new Rows(), keys = new Keys()) {
    this.keyField = keyPosition(schema);
    this.segments = segments;
    this.rows = rows;
    this.keys = keys;
  }

  get count(): number {
    return this.rows.alive.size;
  }

  get keyColumn(): KeyColumn {
    return this.rows.columns[this.keyField] as KeyColumn;
  }

  get pointBytes(): number {
    return this.rows.bytes + this.keys.bytes;
  }

  /** The columns of the schema's fields, without what writes being prepared have added. */
  columnsOf({ fields }: Schema): readonly StoredColumn[] {
    const { columns } = this.rows;
    if (fields === this.rows.fields) return columns;
    return fields.map(({ name, type }, position) => {
      const column: StoredColumn | undefined = columns[position];
      return column?.name === name && column.type === type ? column : { name, type: null };
    });
  }

  /** The live row with the key `probe[at]`, or -1. */
  find(probe: KeyColumn, at: number): number {
    const row = this.keys.find(this.keyColumn, probe, at);
    return row >= 0 && row < this.rows.length && this.rows.live[row] === 1 ? row : -1;
  }

  /** The room that the rows need to take these points as well as those of `before`. */
  roomFor({ fields }: Schema, sources: Sources, points: number, before?: Room): Room {
    const { length, columns, textUsed } = this.rows;
    let text = before?.text ?? [];
    for (let position = 0; position < sources.length; position++) {
      const source = sources[position];
      if (!source || !('bytes' in source)) continue;
      const column: StoredColumn | undefined = columns[position];
      const used = column?.name === fields[position].name && isText(column) ? textUsed[position] : 0;
      if (text === before?.text) text = text.slice();
      (text as number[])[position] = (text[position] ?? used) + source.bytes.length;
    }
    return { fields, rows: (before?.rows ?? length) + points, text };
  }

  *makeRoom(room: Room, reserve: Reserve): Steps<void> {
    if (this.rows.hasRoom(room)) return;
    let spare = SPARE;
    let reservation: Reservation;
    try {
      reservation = reserve(this.rows.bytesToGrow(room, spare));
    } catch {
      spare = LEAST_SPARE;
      reservation = reserve(this.rows.bytesToGrow(room, spare));
    }
    try {
      yield* this.rows.makeRoom(room, spare);
    } finally {
      reservation.release();
    }
  }

  *makeKeyRoom(slots: number, reserve: Reserve): Steps<void> {
    const bytes = this.keys.bytesToAdd(slots);
    if (bytes === 0) return;
    const reservation = reserve(bytes);
    try {
      yield* this.keys.makeRoom(this.keyColumn, slots);
    } finally {
      reservation.release();
    }
  }

  append(schema: Schema, sources: Sources, point: number, sequence: number, haste: Haste): void {
    const row = this.rows.append(sources, point, sequence);
    this.keys.add(this.keyColumn, row);
    this.admit(schema, row, haste);
  }

  overwrite(schema: Schema, row: number, sources: Sources, point: number, haste: Haste): void {
    this.retire(row, haste);
    this.rows.overwrite(row, sources, point, this.keyField);
    this.admit(schema, row, haste);
  }

  remove(row: number, haste: Haste): void {
    this.retire(row, haste);
    this.rows.remove(row);
  }

  /** Takes live rows out of the index, ahead of their deletion or replacement. */
  retireAll(rows: RowSet): void {
    this.extents.forget();
    if (rows.size === 0) return;
    for (const draft of this.drafts) draft.retireAll(rows);
    this.segments?.retireAll(rows);
  }

  draft(members: RowSet): Holding {
    const draft = new Holding(members);
    this.drafts = [...this.drafts, draft];
    return draft;
  }

  endDraft(draft: Holding): void {
    this.drafts = this.drafts.filter((other) => other !== draft);
  }

  private admit(schema: Schema, row: number, haste: Haste): void {
    const { segments, rows } = this;
    this.extents.added(rows, row);
    if (segments && !(haste === 'in-place' && segments.insert(row, schema, rows.columns))) segments.enqueue(row);
  }

  private retire(row: number, haste: Haste): void {
    this.extents.removing(this.rows, row);
    const columns = haste === 'hurried' ? undefined : this.rows.columns;
    for (const draft of this.drafts) draft.retire(row, columns);
    this.segments?.retire(row, columns);
  }
}
