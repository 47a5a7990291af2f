/**
 * A cursor is the sequence number of the last point seen, so it means the same after any write, rebuild or restart,
 * and on any replica. Its 12 base64url characters hold the number in 6 bytes, then 3 bytes of checksum.
 */
import { crc32 } from 'node:zlib';
import { Problem, quote } from '../../problem.js';
import type { View } from '../view.js';

export function writeCursor(sequence: number): string {
  const bytes = Buffer.allocUnsafe(9);
  bytes.writeUIntBE(sequence, 0, 6);
  bytes.writeUIntBE(crc32(bytes.subarray(0, 6)) >>> 8, 6, 3);
  return bytes.toString('base64url');
}

/** The sequence number in a cursor; 0, which is before every point, for none. */
export function readCursor(cursor: string | null | undefined): number {
  if (!cursor) return 0;
  const bytes = Buffer.from(cursor, 'base64url');
  if (bytes.length === 9 && writeCursor(bytes.readUIntBE(0, 6)) === cursor) return bytes.readUIntBE(0, 6);
  throw new Problem(
    'invalid-cursor',
    `${quote(cursor)} is not a cursor. Pass the "next" of the page before, unchanged, or leave it out for the first page.`,
  );
}

/** The first row that comes after that sequence number; `rowCount` if none does. */
export function rowAfter({ sequence, rowCount }: View, after: number): number {
  let low = 0;
  let high = after === 0 ? 0 : rowCount;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sequence[middle] <= after) low = middle + 1;
    else high = middle;
  }
  return low;
}
