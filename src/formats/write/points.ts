/** Points as JSON objects, written from columns straight into bytes. `npm run bench:json` measures the gain. */
import type { Column, FieldType, Table } from '../../dataset/table.js';
import { writeDate } from './dates.js';
import { NUMBER_BYTES, writeAscii, writeNumber } from './numbers.js';
import { Output } from './output.js';

const QUOTE = 0x22;
const COMMA = 0x2c;
const NULL_WORD = Buffer.from('null').readUint32LE();
/** What stands for each byte inside a JSON string; empty where it stands for itself. */
const ESCAPES = Array.from({ length: 256 }, (_, byte) => {
  const text = JSON.stringify(String.fromCharCode(byte)).slice(1, -1);
  return text.length > 1 ? text : '';
});
const IS_ESCAPED = Uint8Array.from(ESCAPES, (text) => text.length);

/** The text `,"name":` as little-endian words, the last one padded. */
interface Label {
  readonly words: Uint32Array;
  readonly length: number;
}

/** A column of any type in one shape, which keeps the row loop monomorphic. */
export interface Member {
  readonly label: Label;
  readonly type: FieldType | null;
  readonly values: Float64Array;
  readonly offsets: Uint32Array;
  readonly bytes: Uint8Array;
}

const NO_VALUES = new Float64Array(0);
const NO_OFFSETS = new Uint32Array(0);
const NO_BYTES = new Uint8Array(0);
const LABELS_KEPT = 4096;
const LONGEST_NAME_KEPT = 256;
const labels = new Map<string, Label>();
const shared = new Output();

/** `prefix`, the table's points as a JSON array, then `suffix`. */
export function pointsJson(table: Table, prefix: string, suffix: string): Buffer {
  const members = table.columns.map((column) => memberOf(column));
  shared.length = 0;
  shared.text(`${prefix}[`);
  for (let row = 0; row < table.length; row++) {
    if (row > 0) shared.byte(COMMA);
    writeObject(shared, members, row);
  }
  shared.text(`]${suffix}`);
  return shared.take();
}

export function pointJson(table: Table, row: number): Buffer {
  const members = table.columns.map((column) => memberOf(column));
  shared.length = 0;
  writeObject(shared, members, row);
  return shared.take();
}

export function memberOf(column: Column, name: string = column.name): Member {
  return {
    label: labelOf(name),
    type: column.type,
    values: 'values' in column ? column.values : NO_VALUES,
    offsets: 'offsets' in column ? column.offsets : NO_OFFSETS,
    bytes: 'bytes' in column ? column.bytes : NO_BYTES,
  };
}

function labelOf(name: string): Label {
  const known = labels.get(name);
  if (known) return known;
  const text = Buffer.from(`,${JSON.stringify(name)}:\0\0\0`);
  const words = Uint32Array.from({ length: text.length >> 2 }, (_, i) => text.readUint32LE(i * 4));
  const label = { words, length: text.length - 3 };
  if (labels.size >= LABELS_KEPT) labels.clear();
  if (name.length <= LONGEST_NAME_KEPT) labels.set(name, label);
  return label;
}

export function writeObject(output: Output, members: readonly Member[], row: number): void {
  const start = output.length;
  for (let i = 0; i < members.length; i++) writeMember(output, members[i], row);
  if (members.length === 0) output.byte(COMMA);
  // The opening brace takes the place of the first comma.
  output.bytes[start] = 0x7b;
  output.byte(0x7d);
}

/** Writes `,"name":value`. */
export function writeMember(output: Output, member: Member, row: number): void {
  const { words, length } = member.label;
  output.reserve(length + NUMBER_BYTES);
  const { view } = output;
  for (let i = 0; i < words.length; i++) view.setUint32(output.length + i * 4, words[i], true);
  const at = output.length + length;
  const { type } = member;
  if (type === 'number') {
    const value = member.values[row];
    output.length = Number.isNaN(value) ? writeNull(view, at) : writeNumber(view, at, value);
  } else if (type === 'string' || type === 'json') {
    output.length = at;
    writeText(output, member, row);
  } else if (type === null || Number.isNaN(member.values[row])) {
    output.length = writeNull(view, at);
  } else if (type === 'date') {
    view.setUint8(at, QUOTE);
    output.length = writeDate(view, at + 1, member.values[row]);
    view.setUint8(output.length++, QUOTE);
  } else {
    output.length = writeAscii(view, at, member.values[row] ? 'true' : 'false');
  }
}

function writeNull(view: DataView, at: number): number {
  view.setUint32(at, NULL_WORD, true);
  return at + 4;
}

function writeText(output: Output, { type, offsets, bytes }: Member, row: number): void {
  const start = offsets[row];
  const end = offsets[row + 1];
  if (start === end) {
    output.length = writeNull(output.view, output.length);
  } else if (type === 'json') {
    output.reserve(end - start);
    output.bytes.set(bytes.subarray(start, end), output.length);
    output.length += end - start;
  } else {
    writeString(output, bytes, start, end);
  }
}

function writeString(output: Output, source: Uint8Array, start: number, end: number): void {
  output.reserve(6 * (end - start) + 2);
  const { bytes, view } = output;
  let at = output.length;
  bytes[at++] = QUOTE;
  for (let i = start; i < end; i++) {
    const byte = source[i];
    if (IS_ESCAPED[byte] === 0) bytes[at++] = byte;
    else at = writeAscii(view, at, ESCAPES[byte]);
  }
  bytes[at++] = QUOTE;
  output.length = at;
}
