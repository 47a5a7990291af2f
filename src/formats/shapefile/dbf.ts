/**
 * A Shapefile's attributes: a dBASE table of fixed-width text. The reader that comes with shpjs would keep deleted
 * records, round long integers, read dates in the server's time zone, and take an unknown truth value for false.
 */

import { isAscii, isUtf8 } from 'node:buffer';
import type { TextDecoder } from 'node:util';
import { parseIsoDate } from '../../dataset/scalars.js';
import { quote } from '../../problem.js';
import type { TableBuilder } from '../table/builder.js';
import type { CellBuffer } from '../table/cells.js';
import { guessCodePage } from '../text/code-pages.js';
import { decoderFor, namedDecoder } from '../text/encoding.js';
import type { UploadContext } from '../upload-context.js';

const DESCRIPTOR_BYTES = 32;
const END_OF_HEADER = 0x0d;
const DELETED = 0x2a;
/** By the header's language driver. Writers put 0x57, "ANSI", on any text, so it is left out. */
const CODE_PAGES = new Map([
  [0x03, 'windows-1252'],
  [0x13, 'shift_jis'],
  [0x26, 'ibm866'],
  [0x4d, 'gbk'],
  [0x4e, 'euc-kr'],
  [0x4f, 'big5'],
  [0x65, 'ibm866'],
  [0xc8, 'windows-1250'],
  [0xc9, 'windows-1251'],
  [0xca, 'windows-1254'],
  [0xcb, 'windows-1253'],
]);

interface DbfField {
  readonly cells: CellBuffer;
  readonly type: string;
  readonly start: number;
  readonly end: number;
}

export class DbfTable {
  readonly length: number;
  private readonly records: Buffer;
  private readonly recordBytes: number;
  private readonly fields: DbfField[] = [];
  private readonly decoder: TextDecoder;
  private readonly context: UploadContext;

  /** Adds its fields to `table`. `cpg` is the text of the file that names its encoding. */
  constructor(dbf: Buffer, cpg: string | undefined, table: TableBuilder, context: UploadContext) {
    if (dbf.length <= DESCRIPTOR_BYTES) throw new Error('its .dbf has no header');
    const headerBytes = dbf.readUint16LE(8);
    this.context = context;
    this.length = dbf.readUint32LE(4);
    this.recordBytes = dbf.readUint16LE(10);
    this.records = dbf.subarray(headerBytes, headerBytes + this.length * this.recordBytes);
    if (this.records.length !== this.length * this.recordBytes) throw new Error('its .dbf lacks some of its records');
    const descriptors: Buffer[] = [];
    for (
      let at = DESCRIPTOR_BYTES;
      at + DESCRIPTOR_BYTES <= headerBytes && dbf[at] !== END_OF_HEADER;
      at += DESCRIPTOR_BYTES
    ) {
      descriptors.push(dbf.subarray(at, at + DESCRIPTOR_BYTES));
    }
    const names = descriptors.map((descriptor) => descriptor.subarray(0, Math.min(11, descriptor.indexOf(0) >>> 0)));
    this.decoder = this.chooseDecoder(cpg, dbf[29], Buffer.concat(names));

    let start = 1;
    for (const [i, descriptor] of descriptors.entries()) {
      const type = String.fromCharCode(descriptor[11]);
      const name = this.decode(names[i]);
      const end = start + descriptor[16];
      if ('CNFDL'.includes(type)) this.fields.push({ cells: table.addField(name), type, start, end });
      else context.warn(`The attribute ${quote(name)} is of the dBASE type ${quote(type)}, and was skipped.`);
      start = end;
    }
    if (start > this.recordBytes) throw new Error('the fields of its .dbf are wider than a record');
  }

  /** Sets a row from a record. False if the record is marked as deleted. */
  readRecord(record: number, row: number): boolean {
    if (record >= this.length) throw new Error('its .shp has more records than its .dbf');
    const at = record * this.recordBytes;
    if (this.records[at] === DELETED) {
      this.context.warn('Records that the .dbf marks as deleted were skipped.');
      return false;
    }
    for (const field of this.fields) {
      const text = this.decode(this.records.subarray(at + field.start, at + field.end));
      if (text !== '') setCell(field, row, text);
    }
    return true;
  }

  private decode(bytes: Buffer): string {
    if (isAscii(bytes)) return bytes.toString('latin1').replaceAll('\0', '').trim();
    // Only a streaming decoder maps windows-1252's 0x80 to 0x9F on every release of Node.
    const text = this.decoder.decode(bytes, { stream: true }) + this.decoder.decode();
    if (text.includes('\ufffd')) {
      const fact = `The .dbf has text that is not valid ${this.decoder.encoding}; it is stored with U+FFFD.`;
      this.context.warn(`${fact} If the encoding is another, name it with encoding=.`);
    }
    return text.replaceAll('\0', '').trim();
  }

  private chooseDecoder(cpg: string | undefined, driver: number, names: Buffer): TextDecoder {
    const { encoding } = this.context.options.overrides;
    if (encoding !== undefined) return namedDecoder(encoding);
    const label = cpg
      ?.trim()
      .replace(/^(?:ANSI |OEM )?(\d{3,4})$/i, 'cp$1')
      .replace(/^8859-?/, 'iso-8859-');
    const stated = decoderFor(label === '65001' ? 'utf-8' : (label ?? ''));
    if (stated) return stated;
    if (isUtf8(this.records) && isUtf8(names)) return namedDecoder('utf-8');
    const first = Math.max(0, this.records.findIndex((byte) => byte > 127) - 20);
    const name =
      CODE_PAGES.get(driver) ?? guessCodePage(Buffer.concat([names, this.records.subarray(first, first + 2 ** 16)]));
    this.context.warn(
      `The .dbf is not UTF-8, and was read as ${name}. If that is wrong, name the right one with encoding=.`,
    );
    return namedDecoder(name);
  }
}

/** Asterisks, zeros for a date and a question mark stand for no value. Text that does not suit its type stays text. */
function setCell({ cells, type }: DbfField, row: number, text: string): void {
  if (type === 'C') cells.setString(row, text);
  else if (/^(?:\*+|\?)$/.test(text) || (type === 'D' && /^0+$/.test(text))) cells.setNull(row);
  else if (type === 'L') cells.setBoolean(row, /^[ty]/i.test(text));
  else if (type === 'D') {
    const date = parseIsoDate(text.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3'));
    if (date) cells.setDate(row, date.millis);
    else cells.setString(row, text);
  } else if (!/^[-+]?(?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?$/i.test(text)) cells.setString(row, text);
  else if (/^-?\d{16,}$/.test(text)) cells.setValue(row, BigInt(text));
  else cells.setNumber(row, Number(text.replace(',', '.')));
}
