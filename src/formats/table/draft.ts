/** A field whose cells are all in, on its way to becoming a typed column. */
import type { FieldType } from '../../dataset/table.js';
import { Problem, type ProblemCode, quote } from '../../problem.js';
import type { UploadContext } from '../upload-context.js';
import { type CellBuffer, NESTED, TEXT } from './cells.js';

/**
 * How much a file says of its values' types. In `text` (CSV, a sheet) any cell may be a number or a date. In `json`
 * a string may be an ISO date, since JSON has no other way to write one. In `typed` a string is a string.
 */
export type SourceTyping = 'text' | 'json' | 'typed';

/** A table whose cells are in but not yet typed, as the steps that add fields to it see it. */
export interface DraftTable {
  readonly fields: readonly CellBuffer[];
  addField(name: string): CellBuffer;
  /** The field of this name, added if it is new. */
  field(name: string): CellBuffer;
  /** The line or row of the file that a row came from. */
  numberOf(row: number): number;
  /** How a message about a row begins: "Line 3". */
  place(row: number): string;
}

export interface ColumnDraft {
  readonly cells: CellBuffer;
  readonly length: number;
  /** The kinds of cell that it has, a bit for each. */
  readonly kinds: number;
  /** The type that the dataset has for it, or that the user declared. */
  readonly type: FieldType | null;
  readonly isKey: boolean;
  readonly isDimension: boolean;
  readonly source: SourceTyping;
  readonly context: UploadContext;
}

/** What is worth a warning if a reading of a column stands: a remark, and the first row that it is true of. */
export type ColumnWarnings = Map<string, number>;

export function addNote(notes: ColumnWarnings, row: number, remark: string): void {
  if (!notes.has(remark)) notes.set(remark, row);
}

export function hasKind(draft: ColumnDraft, kind: number): boolean {
  return (draft.kinds & (1 << kind)) !== 0;
}

/** How a message about one value begins: 'Line 3, field "x": "abc"'. */
export function describeCell({ cells }: ColumnDraft, row: number): string {
  return `${cells.place(row)}: ${quote(cells.text(row))}`;
}

export function refuseCell(draft: ColumnDraft, row: number, why: string, code: ProblemCode = 'invalid-value'): Problem {
  return new Problem(code, `${describeCell(draft, row)} ${why}`);
}

/** The option that keeps a field as text. */
export function asString({ cells }: ColumnDraft): string {
  return `types=${cells.name}:string`;
}

const NOT_AVAILABLE = /^(?:na|n\/a|nan)$/i;
const NULL_WORD =
  /^(?:null|nat|<na>|\\N|n\.a\.?|-nan|0000-00-00(?: 00:00:00)?|#(?:n\/a|nv|div\/0!|value!|wert!|ref!|name\?|num!|null!|spill!|calc!|error!)|err:\d{3})$/i;
const PLACEHOLDER = /^(?:none|nil|undefined|missing|[-–—?.]{1,3}|:)$/i;

/**
 * How a cell says that it has no value, if it does. Among numbers or dates all three are missing values; a
 * placeholder (`None`, `-`) is also ordinary text, so it says nothing when it stands alone.
 */
export function missingMark(text: string): 'not-available' | 'null' | 'placeholder' | undefined {
  const word = text.trim();
  if (word === '' || NOT_AVAILABLE.test(word)) return 'not-available';
  if (NULL_WORD.test(word)) return 'null';
  return PLACEHOLDER.test(word) ? 'placeholder' : undefined;
}

/** True if the cell is text that stands for no value; all but the usual marks are noted. */
export function readsAsMissing({ cells }: ColumnDraft, row: number, notes: ColumnWarnings): boolean {
  const kind = cells.kind(row);
  const mark = kind >= TEXT && kind !== NESTED ? missingMark(cells.text(row)) : undefined;
  if (mark === 'null' || mark === 'placeholder')
    addNote(notes, row, 'was read as a missing value, as were any like it.');
  return mark !== undefined;
}
