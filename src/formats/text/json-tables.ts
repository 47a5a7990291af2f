/** Reads a JSON object that is a whole table. All of it must be in the window; each reader returns the number of rows. */
import { Problem, quote } from '../../problem.js';
import type { TableBuilder } from '../table/builder.js';
import { type CellBuffer, TEXT } from '../table/cells.js';
import type { UploadContext } from '../upload-context.js';
import { lookAt } from './json-outline.js';
import type { JsonRecords } from './json-records.js';
import { CLOSE_OBJECT, type JsonScanner, OPEN_OBJECT } from './json-scanner.js';

/** The field for the rows' labels, named as data frames name them. */
const LABELS = 'index';

/** {"x": [1, 2], "y": [3, 4]}, or with labels: {"x": {"a": 1, "b": 2}, "y": {"a": 3, "b": 4}}. `open` begins a column. */
export function readColumns(scanner: JsonScanner, open: number, table: TableBuilder, context: UploadContext): number {
  let first: { name: string; at: number; length: number; labels: number } | undefined;
  for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
    const name = scanner.name();
    if (scanner.peek() !== open) {
      context.warn(`The member ${quote(name)} is no column, and was skipped.`);
      scanner.skipValue();
      continue;
    }
    const { at } = scanner;
    const { length, labels } = readColumn(scanner, table.addField(name));
    first ??= { name, at, length, labels };
    if (length === first.length && labels === first.labels) continue;
    const fact = length === first.length ? 'different labels' : `${first.length} and ${length} values`;
    throw new Problem(
      'malformed-upload',
      `The columns ${quote(first.name)} and ${quote(name)} have ${fact}. Give each the same rows in the same order, with null for a missing value.`,
    );
  }
  if (first && open === OPEN_OBJECT) keepLabels(scanner, first.at, table, context);
  return first?.length ?? 0;
}

/** `labels` is a hash of the labels in order, so that columns are compared without keeping them. */
function readColumn(scanner: JsonScanner, cells: CellBuffer): { length: number; labels: number } {
  const { bytes } = scanner;
  const open = scanner.peek();
  let length = 0;
  let labels = 0;
  for (let more = scanner.enter(open + 2); more; more = scanner.more(open + 2)) {
    if (open === OPEN_OBJECT) {
      scanner.scanName();
      for (let at = scanner.start; at <= scanner.stop; at++) labels = Math.imul(labels ^ bytes[at], 0x01000193);
    }
    scanner.readCell(cells, length++);
  }
  return { length, labels };
}

/** {"a": {"x": 1, "y": 3}, "b": {"x": 2, "y": 4}}. */
export function readLabelled(
  scanner: JsonScanner,
  table: TableBuilder,
  records: JsonRecords,
  context: UploadContext,
): number {
  const { at } = scanner;
  let length = 0;
  for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
    scanner.scanName();
    if (scanner.peek() !== OPEN_OBJECT) scanner.fail('a point, such as {"x": 1, "y": 2}');
    table.numberRow(length, scanner.line);
    records.readObject(scanner, length++);
  }
  keepLabels(scanner, at, table, context);
  return length;
}

/** Makes a field of the names in the object at `at`, unless they only count its members from 0. */
function keepLabels(scanner: JsonScanner, at: number, table: TableBuilder, context: UploadContext): void {
  const forEachLabel = (visit: (label: string, row: number) => void): void =>
    lookAt(scanner, at, () => {
      for (let more = scanner.enter(CLOSE_OBJECT), row = 0; more; more = scanner.more(CLOSE_OBJECT)) {
        visit(scanner.name(), row++);
        scanner.skipValue(0);
      }
    });
  let counts = true;
  forEachLabel((label, row) => {
    counts &&= label === String(row);
  });
  if (counts) return;
  const cells = table.addField(LABELS);
  forEachLabel((label, row) => cells.setText(row, TEXT, label));
  context.warn(`The points' labels, such as ${quote(cells.text(0))}, are in the field ${quote(cells.name)}.`);
}
