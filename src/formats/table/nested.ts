/** Plain values that lie inside nested ones: those named by a path, and those that MongoDB wraps. */
import { findName } from '../../dataset/names.js';
import { quote } from '../../problem.js';
import { CLOSE_ARRAY, CLOSE_OBJECT, JsonScanner, OPEN_ARRAY, OPEN_OBJECT } from '../text/json-scanner.js';
import type { UploadContext } from '../upload-context.js';
import { type CellBuffer, NESTED } from './cells.js';
import type { DraftTable } from './draft.js';
import { type ColumnDraft, hasKind } from './draft.js';
import { SPARE_BYTES } from './numeral.js';

const WRAPPED = /^\{"\$(oid|date|number(?:Int|Long|Double|Decimal))":(?:"([^"\\]*)"|\{"\$numberLong":"(-?\d+)"\})\}$/;

/** Adds a field for each setting or known field, such as location.lat, that is no column but a path into one. */
export function liftPaths(table: DraftTable, length: number, context: UploadContext): void {
  const { fields, key, dimensions } = context.options.target;
  for (const path of [key, ...dimensions, ...fields.map(({ name }) => name)]) {
    if (path.includes('.')) liftPath(table, path, length, context);
  }
}

export function liftPath(table: DraftTable, path: string, length: number, context: UploadContext): void {
  const names = table.fields.map(({ name }) => name);
  const source = table.fields.find(({ name }) => path.startsWith(`${name}.`));
  if (!source || findName(names, path) >= 0) return;
  const steps = path.slice(source.name.length + 1).split('.');
  let cells: CellBuffer | undefined;
  let text = Buffer.alloc(0);
  for (let row = 0; row < length; row++) {
    // A patch that gives the nested value anew must not leave the old one's parts behind.
    if (context.options.patches && source.isSet(row)) {
      cells ??= table.addField(path);
      cells.setNull(row);
    }
    if (source.kind(row) !== NESTED) continue;
    const end = source.detail(row);
    if (text.length < end + SPARE_BYTES) text = Buffer.alloc(2 * end + SPARE_BYTES);
    text.set(source.bytes(row));
    const scanner = new JsonScanner(context, text, end, true, table.numberOf(row));
    if (!steps.every((step) => stepInto(scanner, step))) continue;
    cells ??= table.addField(path);
    scanner.readCell(cells, row);
  }
}

/** Moves to an object's member, or to an array's item by its number from 0. False if there is none. */
function stepInto(scanner: JsonScanner, step: string): boolean {
  const open = scanner.peek();
  if (open !== OPEN_OBJECT && open !== OPEN_ARRAY) return false;
  const close = open === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_ARRAY;
  for (let more = scanner.enter(close), item = 0; more; more = scanner.more(close)) {
    if ((open === OPEN_OBJECT ? scanner.name() : String(item++)) === step) return true;
    scanner.skipValue();
  }
  return false;
}

/** Makes plain values of {"$oid": …}, {"$date": …} and the like, in a field with no other nesting. True if it did. */
export function unwrapMongo(draft: ColumnDraft): boolean {
  const { cells, length, context } = draft;
  if (!hasKind(draft, NESTED) || draft.source !== 'json' || draft.type === 'json') return false;
  for (let row = 0; row < length; row++) if (cells.kind(row) === NESTED && !WRAPPED.test(cells.text(row))) return false;
  for (let row = 0; row < length; row++) {
    const parts = cells.kind(row) === NESTED ? WRAPPED.exec(cells.text(row)) : null;
    if (!parts) continue;
    const [, wrapper, text = '', millis] = parts;
    if (millis) cells.setDate(row, Number(millis));
    else if (wrapper === 'oid' || wrapper === 'date') cells.setString(row, text);
    else if (text === 'NaN') cells.setNull(row);
    else if (/^-?(?:\d|Infinity$)/.test(text)) cells.setDecimal(row, text);
    else cells.setString(row, text);
  }
  context.warn(`Field ${quote(cells.name)} is in MongoDB's extended JSON, and was read as plain values.`);
  return true;
}
