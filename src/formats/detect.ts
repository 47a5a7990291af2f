/** Tells a file's format from its first bytes. A content type is too often absent or wrong to be asked first. */
import type { ReadOptions, UploadFormat } from './types.js';
import { findUnsupported, unsupportedFormat } from './unsupported.js';

/** Which kind of zip archive a file is, its members tell. */
export type DetectedFormat = UploadFormat | 'zip';

export const PLAIN_TEXT_FORMATS: readonly DetectedFormat[] = ['csv', 'tsv', 'json', 'ndjson', 'geojson'];

const SIGNATURES: readonly (readonly [start: string, format: DetectedFormat])[] = [
  ['ARROW1\0', 'arrow'],
  ['\xff\xff\xff\xff', 'arrow'],
  ['FEA1', 'arrow'],
  ['PAR1', 'parquet'],
  ['PARE', 'parquet'],
  ['PK\x03\x04', 'zip'],
];

/** What may come before JSON: a byte-order mark, blanks, a record separator, comments, a Markdown fence. */
const BEFORE_JSON = /^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)*(?:[^!-\xff]|(?:\/\/|```)[^\r\n]*[\r\n]|\/\*[\s\S]*?\*\/)*/;
const JSON_START =
  /^(?:\{\s*(?:["'}/]|\w+\s*:|$)|\[\s*(?:[[\]{"'/]|-?\d[\d.eE+-]*\s*(?:[,\]]|$)|null|true|false|NaN|$))/;
const MARKUP = /^<(?:\?xml|!--|!doctype|html|table|osm\b|(?:\w+:)?(?:kml|gpx|Document\b|Folder\b|Placemark\b))/i;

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

/** Before 0.15 a stream had no marker: it begins with the length of its schema, and that with two small offsets. */
function isOldArrow(head: Uint8Array): boolean {
  if (head.length < 72 || head[3] !== 0 || head[5] !== 0) return false;
  const view = new DataView(head.buffer, head.byteOffset, head.length);
  const [length, root] = [view.getUint32(0, true), view.getUint32(4, true)];
  if (length % 4 !== 0 || root % 4 !== 0 || root < 4 || root > 64 || length <= root) return false;
  return Math.abs(view.getInt32(4 + root, true)) <= length;
}

/** A header that begins PARENT is no Parquet file: there the signature is followed by more than text. */
export function binaryFormat(head: Uint8Array): DetectedFormat | undefined {
  if (isOldArrow(head)) return 'arrow';
  const format = SIGNATURES.find(([start]) => startsWith(head, start))?.[1];
  return (format === 'parquet' || head[0] === 70) && !head.subarray(0, 64).some((byte) => byte < 9)
    ? undefined
    : format;
}

/** Bytes that text does not hold. NUL, which pads text and halves UTF-16, and ESC are not counted. */
function countControls(bytes: Uint8Array): number {
  return bytes.reduce((count, byte) => count + Number((byte > 0 && byte < 9) || (byte > 13 && byte < 26)), 0);
}

/** The first characters past any blanks and comments, in UTF-16 too. */
function startOfText(head: Buffer): string {
  return head.toString('latin1').replaceAll('\0', '').replace(BEFORE_JSON, '');
}

export function isMarkup(head: Buffer): boolean {
  return head.subarray(0, 64).includes(60) && MARKUP.test(startOfText(head));
}

/**
 * `csv` stands for any delimiter, `json` for NDJSON and GeoJSON too, and `kml` for any XML: their readers tell those
 * apart.
 */
export function detectFormat(head: Buffer, options: ReadOptions, isUtf16: boolean): DetectedFormat {
  if (startsWith(head, '{"') || startsWith(head, '[{')) return 'json';
  const binary = binaryFormat(head);
  if (binary) return binary;
  const other = findUnsupported(head);
  if (other) throw unsupportedFormat(other);
  if (!isUtf16 && countControls(head) > Math.max(2, head.length / 50)) throw unsupportedFormat('unknown');

  const text = startOfText(head);
  if (MARKUP.test(text)) return 'kml';
  if (text === '') return options.contentType?.includes('json') ? 'json' : 'csv';
  return JSON_START.test(text) ? 'json' : 'csv';
}
