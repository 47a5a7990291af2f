/** Decompression inside Arrow and Parquet files. Each function gives exactly `length` bytes, or throws. */
import zlib, { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { Decompress } from 'fzstd';
import type { ZSTDDecoder } from 'zstddec';

export type Codec = (input: Uint8Array, length: number) => Uint8Array;

const LZ4_MAGIC = 0x184d2204;
const ZSTD_BLOCK_BYTES = 2 ** 17;
const wrongSize = (): Error => new Error('a compressed block is not of the size that its header gives');
const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function exactly(output: Uint8Array, length: number): Uint8Array {
  if (output.length !== length) throw wrongSize();
  return new Uint8Array(output.buffer, output.byteOffset, length);
}

export const gzip: Codec = (input, length) => exactly(gunzipSync(input, { maxOutputLength: length + 1 }), length);

export const brotli: Codec = (input, length) =>
  exactly(brotliDecompressSync(input, { maxOutputLength: length + 1 }), length);

/** Node has it from 22.15 on. */
const { zstdDecompressSync } = zlib as { zstdDecompressSync?: typeof gunzipSync };
/** WebAssembly never gives memory back, so it takes no more than this at once. */
const MOST_WASM_BYTES = 16 * 2 ** 20;
let wasmZstd: ZSTDDecoder | undefined;

/** On an older Node, loads a decoder that is several times as fast as the one in JavaScript, if the runtime can run it. */
export async function readyZstd(): Promise<void> {
  if (zstdDecompressSync || wasmZstd || !('WebAssembly' in globalThis)) return;
  const decoder = new (await import('zstddec')).ZSTDDecoder();
  wasmZstd = await decoder.init().then(
    () => decoder,
    () => undefined,
  );
}

export const zstd: Codec = (input, length) => {
  const frame = withFittingWindow(input, length);
  const first =
    zstdDecompressSync?.(frame, { maxOutputLength: length + 1, chunkSize: Math.max(length + 1, 64) }) ??
    (frame.length + length <= MOST_WASM_BYTES ? wasmZstd?.decode(frame, length + 1) : undefined);
  // Node stops after one frame, and a page may have more; WebAssembly does not say what is wrong.
  if (first?.length === length) return exactly(first, length);
  const output = new Uint8Array(length);
  let at = 0;
  new Decompress((block) => {
    if (at + block.length > length) throw wrongSize();
    output.set(block, at);
    at += block.length;
  }).push(frame, true);
  return exactly(output.subarray(0, at), length);
};

/**
 * The decoder allocates the window that a frame's header asks for (RFC 8878, 3.1.1.1), and shifts it after each block.
 * No window need be larger than the output.
 */
function withFittingWindow(frame: Uint8Array, length: number): Uint8Array {
  const descriptor = frame[4];
  if (descriptor & 0x20) {
    // The window is the content's size, which is large only where it takes four bytes or more.
    const sizeAt = 5 + [0, 1, 2, 4][descriptor & 3];
    if (descriptor >> 6 >= 2 && viewOf(frame).getUint32(sizeAt, true) > length) throw wrongSize();
    return frame;
  }
  const enough = (Math.ceil(Math.log2(Math.max(length, ZSTD_BLOCK_BYTES))) - 10) << 3;
  return frame[5] > enough ? new Uint8Array(frame).fill(enough, 5, 6) : frame;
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
