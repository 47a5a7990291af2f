/**
 * A cursor is the place of the last point seen, so it means the same after any write, rebuild or restart, and on any
 * replica. In base64url it holds the sequence number in 6 bytes, the values of any sort keys as JSON, and 3 bytes of
 * checksum. That also covers the name of the order, so that a cursor is refused under any other.
 */
import { crc32 } from 'node:zlib';
import { Problem, quote } from '../../problem.js';
import type { Place } from './page.js';

const SEQUENCE_BYTES = 6;
const CHECK_BYTES = 3;

/** `order` is empty for upload order. No place is the start. */
export function writeCursor(place: Place | undefined, order: string): string {
  const values = place && place.length > 1 ? JSON.stringify(place.slice(0, -1)) : '';
  const end = SEQUENCE_BYTES + values.length;
  const bytes = Buffer.allocUnsafe(end + CHECK_BYTES);
  bytes.writeUIntBE((place?.at(-1) as number | undefined) ?? 0, 0, SEQUENCE_BYTES);
  bytes.write(values, SEQUENCE_BYTES, 'latin1');
  bytes.writeUIntBE(checksum(bytes.subarray(0, end), order), end, CHECK_BYTES);
  return bytes.toString('base64url');
}

function checksum(bytes: Buffer, order: string): number {
  return crc32(bytes, order === '' ? 0 : crc32(order)) >>> 8;
}

/** `kinds` are those of the sort keys' values. Undefined for the start. */
export function readCursor(
  cursor: string | null | undefined,
  order: string,
  kinds: readonly ('number' | 'string')[],
): Place | undefined {
  if (!cursor || cursor === writeCursor(undefined, order)) return undefined;
  const place = placeIn(Buffer.from(cursor, 'base64url'));
  const fits =
    place?.length === kinds.length + 1 && kinds.every((kind, i) => place[i] === null || typeof place[i] === kind);
  if (fits && writeCursor(place, order) === cursor) return place;
  throw new Problem(
    'invalid-cursor',
    `${quote(cursor)} is not a cursor of this query. Pass the "next" of the page before, unchanged and with the same ` +
      'order, or leave it out for the first page.',
  );
}

function placeIn(bytes: Buffer): Place | undefined {
  try {
    const values = JSON.parse(bytes.toString('latin1', SEQUENCE_BYTES, bytes.length - CHECK_BYTES) || '[]');
    return [...values, bytes.readUIntBE(0, SEQUENCE_BYTES)];
  } catch {
    return undefined;
  }
}
