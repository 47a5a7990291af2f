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
const LONGEST_ESCAPE = 6;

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
  writeMembers(output, members, row);
  // The opening brace takes the place of the first comma.
  if (output.length === start) output.length++;
  output.view.setUint8(start, 0x7b);
  output.view.setUint8(output.length++, 0x7d);
}

/** Writes `,"name":value` for each member, and leaves room for two more bytes. */
export function writeMembers(output: Output, members: readonly Member[], row: number): void {
  output.reserve(roomFor(members, row) + 2);
  const { view } = output;
  let at = output.length;
  for (let i = 0; i < members.length; i++) {
    const member = members[i];
    const { words, length } = member.label;
    for (let word = 0; word < words.length; word++) view.setUint32(at + word * 4, words[word], true);
    at += length;
    if (member.type !== 'number') at = writeOther(output, at, member, row);
    else if (Number.isNaN(member.values[row])) at = writeNull(view, at);
    else at = writeNumber(view, at, member.values, row);
  }
  output.length = at;
}

function roomFor(members: readonly Member[], row: number): number {
  let room = 0;
  for (let i = 0; i < members.length; i++) {
    const { label, offsets } = members[i];
    room += label.length + NUMBER_BYTES;
    if (offsets !== NO_OFFSETS) room += LONGEST_ESCAPE * (offsets[row + 1] - offsets[row]);
  }
  return room;
}

function writeOther(output: Output, at: number, { type, values, offsets, bytes }: Member, row: number): number {
  const { view } = output;
  if (type === 'string' || type === 'json') {
    const start = offsets[row];
    const end = offsets[row + 1];
    if (start === end) return writeNull(view, at);
    if (type === 'string') return writeString(view, at, bytes, start, end);
    output.bytes.set(bytes.subarray(start, end), at);
    return at + end - start;
  }
  if (type === null || Number.isNaN(values[row])) return writeNull(view, at);
  if (type === 'boolean') return writeAscii(view, at, values[row] ? 'true' : 'false');
  const end = writeDate(view, at + 1, values[row]);
  view.setUint8(at, QUOTE);
  view.setUint8(end, QUOTE);
  return end + 1;
}

function writeNull(view: DataView, at: number): number {
  view.setUint32(at, NULL_WORD, true);
  return at + 4;
}

function writeString(view: DataView, at: number, source: Uint8Array, start: number, end: number): number {
  view.setUint8(at++, QUOTE);
  for (let i = start; i < end; i++) {
    const byte = source[i];
    if (IS_ESCAPED[byte] === 0) view.setUint8(at++, byte);
    else at = writeAscii(view, at, ESCAPES[byte]);
  }
  view.setUint8(at, QUOTE);
  return at + 1;
}
