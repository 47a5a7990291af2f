/** Decompression inside Arrow and Parquet files. Each function gives exactly `length` bytes, or throws. */
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { Decompress } from 'fzstd';

export type Codec = (input: Uint8Array, length: number) => Uint8Array;

const LZ4_MAGIC = 0x184d2204;
/** The most that any zstd level asks for. */
const LARGEST_WINDOW = 2 ** 27;
const wrongSize = (): Error => new Error('a compressed block is not of the size that its header gives');
const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function exactly(output: Uint8Array, length: number): Uint8Array {
  if (output.length !== length) throw wrongSize();
  return new Uint8Array(output.buffer, output.byteOffset, length);
}

export const gzip: Codec = (input, length) => exactly(gunzipSync(input, { maxOutputLength: length + 1 }), length);

export const brotli: Codec = (input, length) =>
  exactly(brotliDecompressSync(input, { maxOutputLength: length + 1 }), length);

export const zstd: Codec = (input, length) => {
  if (zstdWindow(input) > Math.max(length, LARGEST_WINDOW)) throw wrongSize();
  const output = new Uint8Array(length);
  let at = 0;
  new Decompress((block) => {
    if (at + block.length > length) throw wrongSize();
    output.set(block, at);
    at += block.length;
  }).push(input, true);
  return exactly(output.subarray(0, at), length);
};

/** What the decoder will allocate for the frame, if that can be large (RFC 8878, 3.1.1.1). */
function zstdWindow(input: Uint8Array): number {
  const descriptor = input[4];
  if ((descriptor & 0x20) === 0) return 2 ** (10 + (input[5] >> 3));
  const sizeAt = 5 + [0, 1, 2, 4][descriptor & 3];
  return descriptor >> 6 >= 2 ? viewOf(input).getUint32(sizeAt, true) : 0;
}

/** The LZ4 frame format, whose blocks may refer to earlier ones. The Parquet codecs read lone blocks only. */
export const lz4Frame: Codec = (input, length) => {
  const view = viewOf(input);
  if (view.getUint32(0, true) !== LZ4_MAGIC) throw new Error('a compressed block is not an LZ4 frame');
  const flags = input[4];
  const checksumBytes = flags & 0x10 ? 4 : 0;
  const output = new Uint8Array(length);
  let written = 0;
  let at = 7 + (flags & 0x08 ? 8 : 0) + (flags & 0x01 ? 4 : 0);
  for (let header = view.getInt32(at, true); header !== 0; header = view.getInt32(at, true)) {
    const block = input.subarray(at + 4, at + 4 + (header & 0x7fffffff));
    written = header < 0 ? copy(block, 0, block.length, output, written) : lz4Block(block, output, written);
    at += 4 + block.length + checksumBytes;
  }
  return exactly(output.subarray(0, written), length);
};

/** A block is pairs of literal bytes and a repeat of earlier output; the last pair has no repeat. */
function lz4Block(block: Uint8Array, output: Uint8Array, written: number): number {
  let at = 0;
  const extended = (count: number): number => {
    for (let more = count === 15; more; more = block[at++] === 255) count += block[at];
    return count;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = extended(token >> 4);
    written = copy(block, at, literals, output, written);
    at += literals;
    if (at === block.length) break;
    const distance = block[at++] | (block[at++] << 8);
    if (distance === 0 || distance > written) throw new Error('an LZ4 block refers to bytes before its start');
    written = copy(output, written - distance, extended(token & 15) + 4, output, written);
  }
  return written;
}

/** Byte by byte, since a repeat may overlap what it writes. */
function copy(source: Uint8Array, from: number, count: number, output: Uint8Array, to: number): number {
  if (!(from + count <= source.length && to + count <= output.length)) throw wrongSize();
  for (let i = 0; i < count; i++) output[to + i] = source[from + i];
  return to + count;
}
