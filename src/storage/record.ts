/**
 * The bytes that every store keeps: a preamble, and then records. Integers are unsigned and little-endian, and
 * checksums are CRC-32 as in zlib.
 *
 *   part      bytes   content
 *   preamble  8       "ORTHANT\n"
 *             4       the format
 *             4       checksum of those 12 bytes
 *   header    2       the `Kind`
 *             6       length of the body
 *             6       entry: the version that it follows; part: its number, from 0; end: the number of parts
 *             6       the version that the entry makes, or that the snapshot is of
 *             4       checksum of those 20 bytes, so that a damaged length is not taken for a torn tail
 *   body      4       length of the JSON
 *             4       number of blobs
 *             6 each  their lengths
 *                     the JSON in UTF-8, the blobs, and zeros up to a multiple of 8 bytes
 *   trailer   4       checksum of the body
 *             4       "END\n"
 *
 * A snapshot's parts and end come first, if there is one. Each entry then follows the version before it, from the
 * snapshot's or from 0. Formats differ only in what the JSON may hold, which codec.ts specifies.
 */
import { crc32 } from 'node:zlib';
import type { LogEntry, Payload } from './store.js';

/** The newest format that this release reads. */
export const FORMAT = 2;
/**
 * What is stored bears the lowest format that can hold it, so that an older release reads all that it is able to.
 * Folders, streams and message headers have not changed since this one.
 */
export const FIRST_FORMAT = 1;
export const MAGIC = 'ORTHANT\n';
export const END_MARK = 0x0a444e45;
export const PREAMBLE_BYTES = 16;
export const HEADER_BYTES = 24;
export const TRAILER_BYTES = 8;

/** A snapshot is `part` records, numbered from 0 in `after`, and then an `end` record that has their count there. */
export const Kind = { entry: 1, part: 2, end: 3 } as const;

/** The most that is copied or checksummed in one go. */
export const CHUNK_BYTES = 2 ** 20;

/** Bytes of known length. Chunks are made as they are asked for, and may be views of the payload's blobs. */
export interface Encoded {
  readonly length: number;
  readonly chunks: Iterable<Uint8Array>;
}

export function preamble(format: number = FIRST_FORMAT): Buffer {
  const bytes = Buffer.alloc(PREAMBLE_BYTES, MAGIC);
  bytes.writeUInt32LE(format, 8);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, 12)), 12);
  return bytes;
}

export function padding(length: number): number {
  return (8 - (length % 8)) % 8;
}

export function encodeEntry({ after, version, payload }: LogEntry): Encoded {
  return encodeRecord(Kind.entry, after, version, payload);
}

export async function* encodeSnapshot(version: number, payloads: AsyncIterable<Payload>): AsyncGenerator<Uint8Array> {
  let count = 0;
  for await (const payload of payloads) yield* encodeRecord(Kind.part, count++, version, payload).chunks;
  yield* encodeRecord(Kind.end, count, version, { head: null, blobs: [] }).chunks;
}

function encodeRecord(kind: number, after: number, version: number, { head, blobs }: Payload): Encoded {
  const json = JSON.stringify(head ?? null);
  const jsonStart = HEADER_BYTES + 8 + 6 * blobs.length;
  const jsonBytes = Buffer.byteLength(json);
  const unpadded = blobs.reduce((sum, blob) => sum + blob.length, jsonStart + jsonBytes);
  const length = unpadded + padding(unpadded) + TRAILER_BYTES;
  const whole = length <= CHUNK_BYTES;

  const front = Buffer.allocUnsafe(whole ? length : jsonStart + jsonBytes);
  front.writeUInt16LE(kind, 0);
  front.writeUIntLE(length - HEADER_BYTES - TRAILER_BYTES, 2, 6);
  front.writeUIntLE(after, 8, 6);
  front.writeUIntLE(version, 14, 6);
  front.writeUInt32LE(crc32(front.subarray(0, 20)), 20);
  front.writeUInt32LE(jsonBytes, HEADER_BYTES);
  front.writeUInt32LE(blobs.length, HEADER_BYTES + 4);
  for (let i = 0; i < blobs.length; i++) front.writeUIntLE(blobs[i].length, HEADER_BYTES + 8 + 6 * i, 6);
  front.write(json, jsonStart);
  if (!whole) return { length, chunks: inChunks(front, [...blobs, new Uint8Array(padding(unpadded))]) };

  let position = jsonStart + jsonBytes;
  for (const blob of blobs) {
    front.set(blob, position);
    position += blob.length;
  }
  front.fill(0, position);
  writeTrailer(front, crc32(front.subarray(HEADER_BYTES, length - TRAILER_BYTES)));
  return { length, chunks: [front] };
}

function* inChunks(front: Buffer, rest: readonly Uint8Array[]): Generator<Uint8Array> {
  yield front.subarray(0, HEADER_BYTES);
  let checksum = 0;
  for (const piece of [front.subarray(HEADER_BYTES), ...rest]) {
    for (let start = 0; start < piece.length; start += CHUNK_BYTES) {
      const chunk = piece.subarray(start, start + CHUNK_BYTES);
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  }
  yield writeTrailer(Buffer.alloc(TRAILER_BYTES), checksum);
}

function writeTrailer(bytes: Buffer, checksum: number): Buffer {
  bytes.writeUInt32LE(checksum, bytes.length - 8);
  bytes.writeUInt32LE(END_MARK, bytes.length - 4);
  return bytes;
}
