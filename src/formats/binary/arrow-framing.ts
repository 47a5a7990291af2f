/**
 * Checks that Arrow IPC bytes are whole, and that every length in their metadata lies inside them. flechette takes
 * those lengths on trust: it reads past a cut, and builds an array of whatever size a damaged count names.
 * Slots are the positions of fields in Arrow's Message.fbs, Schema.fbs and File.fbs.
 */
import { unsupportedFormat } from '../unsupported.js';
import { bufferOf } from './values.js';

const MAGIC = 'ARROW1';
const [SCHEMA, DICTIONARY, BATCH] = [1, 2, 3];
const UNION_TYPE = 14;
const DEEPEST_FIELD = 200;

/** A FlatBuffers table. Reading outside `bytes` throws. */
class FlatBufferTable {
  readonly #bytes: Buffer;
  readonly #at: number;

  constructor(bytes: Buffer, pointer: number) {
    this.#bytes = bytes;
    this.#at = pointer + bytes.readInt32LE(pointer);
  }

  /** Where a field lies, or 0 if it was left out. */
  find(slot: number): number {
    const slots = this.#at - this.#bytes.readInt32LE(this.#at);
    const offset = 4 + 2 * slot < this.#bytes.readInt16LE(slots) ? this.#bytes.readInt16LE(slots + 4 + 2 * slot) : 0;
    return offset && this.#at + offset;
  }

  byte(slot: number): number {
    return this.find(slot) && this.#bytes.readUint8(this.find(slot));
  }

  long(slot: number): number {
    return this.find(slot) && this.longAt(this.find(slot));
  }

  longAt(position: number): number {
    const value = Number(this.#bytes.readBigInt64LE(position));
    if (value < 0) throw new Error('it has a negative length');
    return value;
  }

  table(slot: number): FlatBufferTable {
    if (!this.find(slot)) throw new Error('a part of its metadata is missing');
    return new FlatBufferTable(this.#bytes, this.find(slot));
  }

  /** Where each item of a vector lies. */
  items(slot: number, stride: number): number[] {
    const pointer = this.find(slot);
    if (!pointer) return [];
    const start = pointer + this.#bytes.readInt32LE(pointer) + 4;
    const length = this.#bytes.readUint32LE(start - 4);
    if (start + length * stride > this.#bytes.length) throw new Error('a list runs past the end of its metadata');
    return Array.from({ length }, (_, i) => start + i * stride);
  }

  tables(slot: number): FlatBufferTable[] {
    return this.items(slot, 4).map((pointer) => new FlatBufferTable(this.#bytes, pointer));
  }
}

/** Told of each field in the schema and in each batch, for which the library will make objects. */
type CountFields = (count: number) => void;

interface FramingCheck {
  readonly countFields: CountFields;
  readonly isFile: boolean;
  /** How many arrays the schema gives each record batch. */
  arrays: number;
}

/** Returns false for a stream that stops after a whole message with no end marker, as the format allows. */
export function checkFraming(data: Uint8Array, countFields: CountFields): boolean {
  const bytes = bufferOf(data);
  const check = { countFields, arrays: 0, isFile: bytes.toString('latin1', 0, MAGIC.length) === MAGIC };
  try {
    if (!check.isFile) return checkStream(bytes, check);
    checkFile(bytes, check);
    return true;
  } catch (cause) {
    throw cause instanceof RangeError ? new Error('its metadata points past its end', { cause }) : cause;
  }
}

function checkFile(bytes: Buffer, check: FramingCheck): void {
  const end = bytes.length - MAGIC.length - 4;
  if (end < 8 || bytes.toString('latin1', end + 4) !== MAGIC) throw new Error('its footer is missing');
  const footerStart = end - bytes.readUint32LE(end);
  const footer = new FlatBufferTable(bytes.subarray(footerStart, end), 0);
  checkSchema(footer.table(1), check);
  footer.tables(4);
  // The footer's slots for its two lists happen to be the numbers of their kinds of message.
  const listed = new Set<number>();
  let last = bytes.readInt32LE(8) === -1 ? checkMessage(bytes, 8, check).end : 0;
  for (const kind of [DICTIONARY, BATCH]) {
    for (const start of footer.items(kind, 24).map((block) => footer.longAt(block))) {
      const message = checkMessage(bytes, start, check);
      if (message.kind !== kind || listed.has(start)) throw new Error('its footer points at a wrong batch');
      listed.add(start);
      last = Math.max(last, message.end);
    }
  }
  const unlisted = last > 0 && bytes.subarray(last, footerStart).some((byte) => byte !== 0 && byte !== 0xff);
  if (unlisted) throw new Error('its footer leaves out a batch');
}

function checkStream(bytes: Buffer, check: FramingCheck): boolean {
  let message = checkMessage(bytes, 0, check);
  if (message.kind !== SCHEMA) throw new Error('it does not begin with a schema');
  while (message.kind !== undefined) {
    if (message.end === bytes.length) {
      if (message.kind === BATCH) return false;
      throw new Error('it ends where a batch should follow');
    }
    message = checkMessage(bytes, message.end, check);
    if (message.kind === SCHEMA) throw new Error('it has a second schema');
  }
  if (bytes.subarray(message.end).some((byte) => byte !== 0)) throw new Error('more bytes follow its end marker');
  return true;
}

/** The end marker has no kind. */
function checkMessage(bytes: Buffer, at: number, check: FramingCheck): { kind?: number; end: number } {
  const start = at + (bytes.readInt32LE(at) === -1 ? 8 : 4);
  const bodyStart = start + bytes.readUint32LE(start - 4);
  if (bodyStart === start) return { end: start };
  const message = new FlatBufferTable(bytes.subarray(start, bodyStart), 0);
  const kind = message.byte(1);
  const bodyLength = message.long(3);
  if (bodyStart + bodyLength > bytes.length) throw new Error(`the message at byte ${at} runs past its end`);
  message.tables(4);
  if (kind === SCHEMA) checkSchema(message.table(2), check);
  else if (kind === DICTIONARY) checkBatch(message.table(2).table(1), bodyLength, check);
  else if (kind === BATCH) checkBatch(message.table(2), bodyLength, check);
  else throw new Error(`the message at byte ${at} is no schema or batch`);
  if (kind === BATCH && message.table(2).items(1, 16).length !== check.arrays) {
    throw new Error('a batch does not have the columns of the schema');
  }
  return { kind, end: bodyStart + bodyLength };
}

function checkSchema(schema: FlatBufferTable, check: FramingCheck): void {
  const checkField = (field: FlatBufferTable, depth: number): number => {
    if (depth > DEEPEST_FIELD) throw new Error(`its fields nest more than ${DEEPEST_FIELD} deep`);
    check.countFields(1 + field.tables(6).length);
    if (field.byte(2) === UNION_TYPE) field.table(3).items(1, 4);
    const inner = field.tables(5).reduce((sum, child) => sum + checkField(child, depth + 1), 0);
    // The children of a dictionary's values come in batches of their own.
    return field.find(4) ? 1 : 1 + inner;
  };
  if (schema.byte(0) !== 0) throw unsupportedFormat(check.isFile ? 'bigEndianArrow' : 'bigEndianArrowStream');
  schema.tables(2);
  check.arrays = schema.tables(1).reduce((sum, field) => sum + checkField(field, 0), 0);
}

function checkBatch(batch: FlatBufferTable, bodyLength: number, check: FramingCheck): void {
  const nodes = batch.items(1, 16);
  const buffers = batch.items(2, 16);
  check.countFields(nodes.length + buffers.length / 4);
  if (nodes.length > 0 && batch.longAt(nodes[0]) !== batch.long(0)) throw new Error('a batch has two lengths');
  if (buffers.some((at) => batch.longAt(at) + batch.longAt(at + 8) > bodyLength)) {
    throw new Error('a column runs past the end of its batch');
  }
  if (batch.items(4, 8).some((at) => batch.longAt(at) > buffers.length)) throw new Error('a batch lacks buffers');
}
