import assert from 'node:assert/strict';
import t from 'tap';
import { buildWaveletMatrix, symbolFrom, WaveletRanges } from '../../dist/index/wavelet-matrix.js';
import { column, seeded } from './seeded.js';

t.test('counts below a value agree with brute force, in any order of asking', async () => {
  const random = seeded(Number(process.env.SEED ?? 1));
  for (const distinct of [1, 2, 3, 64, 65, 5000]) {
    const values = column(random.pick([32, 1000, 1024]), () => (random.int(distinct) - 9) / 4);
    const matrix = buildWaveletMatrix(values);
    const ends = Array.from({ length: 8 }, () => random.int(values.length + 1)).sort((a, b) => a - b);
    const ranges = new WaveletRanges(matrix, ends);
    const held = values.filter((_, position) => ends.filter((end) => end <= position).length % 2 === 1);
    for (let i = 0; i < 60; i++) {
      const bound = (random.int(distinct + 2) - 10) / 4;
      assert.equal(ranges.countBelow(symbolFrom(matrix, bound)), held.filter((value) => value < bound).length);
    }
  }
});
