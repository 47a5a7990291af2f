import assert from 'node:assert/strict';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { Decompress } from 'fzstd';
import lz4 from 'lz4js';
import t from 'tap';
import { brotli, gzip, lz4Frame, readyZstd, zstd } from '../../../dist/formats/binary/codecs.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

t.test('LZ4 frames from another encoder', async (t) => {
  const runs = fc.array(fc.tuple(fc.uint8Array({ maxLength: 300, size: 'max' }), fc.nat(40)));
  const property = fc.property(runs, (parts) => {
    const plain = Buffer.concat(parts.flatMap(([bytes, times]) => Array(times).fill(bytes)));
    assert.ok(plain.equals(lz4Frame(lz4.compress(plain), plain.length)));
  });
  t.doesNotThrow(() => fc.assert(property));
});

t.test('an LZ4 block may repeat an earlier one, in a frame with a size and checksums', async (t) => {
  const frame =
    '04224d18 5c 40 0800000000000000 00  03000080 616263 00000000  05000000 00 0300 10 21 00000000  00000000';
  t.equal(Buffer.from(lz4Frame(hex(frame), 8)).toString(), 'abcabca!');
  t.throws(() => lz4Frame(hex(frame.replace('00 0300', '00 0400')), 8), /before its start/);
});

async function keepsLengths(t) {
  const plain = Buffer.alloc(100, 'a');
  const oneRun = hex('28b52ffd 20 64 230300 61');
  const cases = [
    [gzip, gzipSync(plain)],
    [brotli, brotliCompressSync(plain)],
    [lz4Frame, lz4.compress(plain)],
    [zstd, oneRun],
  ];
  for (const [codec, input] of cases) {
    t.ok(plain.equals(codec(input, 100)), codec.name);
    for (const length of [10, 99, 101]) t.throws(() => codec(input, length));
    t.throws(() => codec(input.subarray(0, -2), 100));
  }
  t.ok(plain.equals(zstd(hex('28b52ffd 00 f8 230300 61'), 100)), 'a zstd window of 2 TiB is not allocated');
  t.throws(() => zstd(hex('28b52ffd a0 00000040 230300 61'), 100), /size/, 'nor is a content size of 1 GiB');
  t.ok(Buffer.concat([plain, plain]).equals(zstd(Buffer.concat([oneRun, oneRun]), 200)), 'a page may have two frames');
}

t.test('each codec gives the promised length or throws', keepsLengths);
t.test('and so does the quicker zstd, which leaves a sound frame to no other', async (t) => {
  await readyZstd();
  await keepsLengths(t);
  const slow = t.capture(Decompress.prototype, 'push');
  t.strictSame([zstd(hex('28b52ffd 20 64 230300 61'), 100).length, slow()], [100, []]);
});
