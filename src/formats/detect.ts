/** Tells a file's format from its first bytes. A content type is too often absent or wrong to be asked first. */
import { Problem } from '../problem.js';
import type { ReadOptions, UploadFormat } from './types.js';

export const BINARY_FORMATS: readonly UploadFormat[] = ['arrow', 'parquet', 'xlsx'];

/** Old Excel files go to the xlsx reader too, which says what to do with them. */
const SIGNATURES: readonly (readonly [start: string, format: UploadFormat])[] = [
  ['ARROW1\0', 'arrow'],
  ['\xff\xff\xff\xff', 'arrow'],
  ['FEA1', 'arrow'],
  ['PAR1', 'parquet'],
  ['PARE', 'parquet'],
  ['PK\x03\x04', 'xlsx'],
  ['\xd0\xcf\x11\xe0', 'xlsx'],
];

const UNPACK = 'Unpack it first, or compress the file with gzip.';
const CONVERT = 'Send CSV, JSON, NDJSON, GeoJSON, Arrow, Parquet or xlsx.';
const UNSUPPORTED: readonly (readonly [start: string, what: string, advice: string])[] = [
  ['\x28\xb5\x2f\xfd', 'compressed with zstd', UNPACK],
  ['BZh91AY', 'compressed with bzip2', UNPACK],
  ['\xfd7zXZ', 'compressed with xz', UNPACK],
  ['7z\xbc\xaf', 'a 7z archive', UNPACK],
  ['%PDF-', 'a PDF file', CONVERT],
  ['\x89PNG', 'an image', CONVERT],
  ['\xff\xd8\xff', 'an image', CONVERT],
  ['SQLite format 3', 'an SQLite database', CONVERT],
  ['\xff\xfe\0\0', 'UTF-32 text', 'Save it as UTF-8.'],
  ['\0\0\xfe\xff', 'UTF-32 text', 'Save it as UTF-8.'],
];

/** What may come before JSON: a byte-order mark, blanks, a record separator, comments, a Markdown fence. */
const BEFORE_JSON = /^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)*(?:[^!-\xff]|(?:\/\/|```)[^\r\n]*[\r\n]|\/\*[\s\S]*?\*\/)*/;
const JSON_START =
  /^(?:\{\s*(?:["'}/]|\w+\s*:|$)|\[\s*(?:[[\]{"'/]|-?\d[\d.eE+-]*\s*(?:[,\]]|$)|null|true|false|NaN|$))/;
const MARKUP = /^<(?:\?xml|!doctype|html|kml|gpx|table)/i;

function startsWith(bytes: Uint8Array, start: string, at = 0): boolean {
  for (let i = 0; i < start.length; i++) if (bytes[at + i] !== start.charCodeAt(i)) return false;
  return true;
}

export function isGzip(head: Uint8Array): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

export function isMultipart({ contentType }: Pick<ReadOptions, 'contentType'>, head: Uint8Array): boolean {
  if (contentType === undefined || !/^\s*multipart\/form-data/i.test(contentType)) return false;
  return /boundary=/i.test(contentType) || startsWith(head, '--');
}

/** A header that begins PARENT is no Parquet file: there the signature is followed by more than text. */
export function binaryFormat(head: Uint8Array): UploadFormat | undefined {
  const format = SIGNATURES.find(([start]) => startsWith(head, start))?.[1];
  return (format === 'parquet' || head[0] === 70) && !head.subarray(0, 64).some((byte) => byte < 9)
    ? undefined
    : format;
}

/** Bytes that text does not hold. NUL, which pads text and halves UTF-16, and ESC are not counted. */
function countControls(bytes: Uint8Array): number {
  return bytes.reduce((count, byte) => count + Number((byte > 0 && byte < 9) || (byte > 13 && byte < 26)), 0);
}

function unsupported(what: string, advice: string): Problem {
  return new Problem('unsupported-format', `The upload is ${what}. ${advice}`);
}

/** `csv` stands for any delimiter, and `json` for NDJSON and GeoJSON too: their readers tell those apart. */
export function detectFormat(head: Buffer, options: ReadOptions, isUtf16: boolean): UploadFormat {
  if (startsWith(head, '{"') || startsWith(head, '[{')) return 'json';
  const binary = binaryFormat(head);
  if (binary) return binary;
  const other = UNSUPPORTED.find(([start]) => startsWith(head, start));
  if (other) throw unsupported(other[1], other[2]);
  if (startsWith(head, 'ustar', 257) && head.includes(0)) throw unsupported('a tar archive', UNPACK);
  if (!isUtf16 && countControls(head) > Math.max(2, head.length / 50))
    throw unsupported('neither text nor a known format', CONVERT);

  const text = head.toString('latin1').replaceAll('\0', '').replace(BEFORE_JSON, '');
  if (MARKUP.test(text)) throw unsupported('XML or HTML', CONVERT);
  if (text === '') return options.contentType?.includes('json') ? 'json' : 'csv';
  return JSON_START.test(text) ? 'json' : 'csv';
}
