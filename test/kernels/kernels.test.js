// The SIMD kernels and the plain ones, each against the meaning of its contract. SEED=n replays a run.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import t from 'tap';
import { MAX_COUNTED, VECTOR_SIZE } from '../../dist/kernels/contract.js';
import { plainProcessor } from '../../dist/kernels/plain.js';
import { simdProcessor } from '../../dist/kernels/simd.js';
import { seeded } from '../index/seeded.js';

const ENDS = {
  1: [0, 1, 127, 128, 254, 255],
  2: [0, 255, 256, 32_767, 32_768, 65_535],
  4: [0, 65_535, 65_536, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1],
  8: [-Number.MAX_VALUE, -Number.MIN_VALUE, 0, 0.5, Number.MAX_VALUE, Infinity],
};

for (const [name, { kernels, memory }] of Object.entries({ simd: simdProcessor(), plain: plainProcessor() })) {
  t.test(name, async () => {
    const random = seeded(Number(process.env.SEED ?? 1));
    const word = () => random.pick([0, -1, random.int(2 ** 32) | 0, 1 << random.int(32)]);
    for (let round = 0; round < 200; round++) {
      const width = random.pick([1, 2, 4, 8]);
      const words = round % 50 === 0 ? VECTOR_SIZE / 32 : random.int(9);
      const draw = () => (random() < 0.5 ? random.pick(ENDS[width]) : random.int(2 ** (8 * Math.min(width, 4))));
      const codes = memory.codes[width];
      for (let i = 0; i < 32 * words; i++) codes[i] = draw();
      const kept = () => Array.from({ length: 32 * words }, (_, i) => i).filter((i) => memory.mask[i >> 5] & (1 << i));
      const fresh = () => {
        for (let i = 0; i < words; i++) memory.mask[i] = word();
        return kept();
      };

      const [low, high] = [draw(), draw()].sort((a, b) => a - b);
      const flip = random.pick([0, -1]);
      const inRange = fresh().filter((i) => (codes[i] >= low && codes[i] <= high) === (flip === 0));
      kernels.keepRange(width, words, low, high, flip);
      assert.deepEqual([kept(), kernels.countKept(words)], [inRange, inRange.length]);

      const listed = kernels.listKept(0, words, 64, 0);
      assert.deepEqual(
        [...memory.slots.subarray(0, listed)],
        inRange.map((i) => i + 64),
      );
      for (let i = 0; i < 32 * words; i++) memory.slots[i] = 3 * i;
      assert.deepEqual(
        [...memory.slots.subarray(0, kernels.closeUp(words))],
        inRange.map((i) => 3 * i),
      );
      kernels.widenKept(width, words);
      assert.deepEqual(
        [...memory.values.subarray(0, inRange.length)],
        inRange.map((i) => codes[i]),
      );

      for (let i = 0; i < words; i++) memory.bits[i] = word();
      const flagged = fresh().filter((i) => ((memory.bits[i >> 5] ^ flip) >>> i) & 1);
      kernels.keepBits(words, flip);
      assert.deepEqual(kept(), flagged);
      if (width === 8) continue;

      memory.members.set(memory.members.map(word));
      const members = fresh().filter((i) => memory.members[(codes[i] % 65_536) >> 5] & (1 << codes[i]));
      kernels.keepMembers(width, words);
      assert.deepEqual(kept(), members);
      if (width === 4) continue;

      for (let i = 0; i < 32 * words; i++) codes[i] %= MAX_COUNTED;
      const counts = new Uint32Array(MAX_COUNTED);
      for (const i of fresh()) counts[codes[i]]++;
      kernels.countCodes(width, words);
      assert.deepEqual(memory.counts, counts);
      const found = [...counts.keys()].filter((code) => counts[code] > 0);
      const length = kernels.listCounts(found.at(-1) ?? 0);
      assert.deepEqual(
        [[...memory.values.subarray(0, length)], [...memory.weights.subarray(0, length)]],
        [found, found.map((code) => counts[code])],
      );

      const tallies = new Float64Array(4 * MAX_COUNTED).map((_, at) => (at % 4 < 2 ? 0 : Infinity));
      memory.tallies.set(tallies);
      for (const [place, i] of kept().entries()) {
        const value = random() < 0.2 ? Number.NaN : random() - 0.5;
        memory.values[place] = value;
        if (Number.isNaN(value)) continue;
        const [count, sum, least, turned] = tallies.subarray(4 * codes[i]);
        tallies.set([count + 1, sum + value, Math.min(least, value), Math.min(turned, -value)], 4 * codes[i]);
      }
      kernels.tallyByCode(width, words);
      assert.deepEqual(memory.tallies, tallies);
    }
  });

  t.test(`${name}, on cells`, async () => {
    const random = seeded(Number(process.env.SEED ?? 1));
    for (let round = 0; round < 100; round++) {
      const width = random.pick([1, 2, 4]);
      const words = round % 10 === 0 ? VECTOR_SIZE / 32 : random.int(9);
      const [bins, stride] = [random.pick([1, 7, 64, 256]), random.pick([1, 3, 64, 256])];
      const top = 2 ** Math.min(8 * width, 31);
      const codes = memory.codes[width];
      const cells = Array.from({ length: 32 * words }, (_, i) => {
        codes[i] = random.pick([0, top - 1, random.int(top)]);
        memory.cells[i] = random.int(stride);
        return memory.cells[i] + stride * Math.min(Math.floor((codes[i] * (bins + 1)) / top), bins - 1);
      });
      kernels.placeCodes(width, words, (bins + 1) / top, 0.5 / top - 0.5, bins - 1, stride);
      assert.deepEqual([...memory.cells.subarray(0, 32 * words)], cells);

      const counts = Uint32Array.from({ length: bins * stride }, () => random.int(3));
      memory.cellCounts.set(counts);
      for (let i = 0; i < words; i++) memory.mask[i] = random.pick([0, -1, -1, random.int(2 ** 32) | 0]);
      const first = random.int(cells.length + 1);
      for (const [i, cell] of cells.entries()) counts[cell] += ((memory.mask[i >> 5] >>> i) & 1) + Number(i < first);
      kernels.countKeptCells(words, counts.length);
      kernels.countCells(first);
      assert.deepEqual(memory.cellCounts.subarray(0, counts.length), counts);
    }
  });

  t.test(`${name}, on values`, async () => {
    const random = seeded(Number(process.env.SEED ?? 1));
    for (let round = 0; round < 200; round++) {
      const length = round % 50 === 0 ? VECTOR_SIZE : random.int(70);
      const [base, step, scale, missing] = [-random.int(500), 1 + random.int(3), random.pick([1, 4]), 300];
      const codes = Array.from({ length }, () => (random() < 0.2 ? missing : random.int(missing)));
      memory.values.set(codes);
      kernels.decodeValues(length, base, step, scale, missing);
      const values = codes.map((code) => (code === missing ? Number.NaN : (base + code * step) / scale));
      assert.deepEqual([...memory.values.subarray(0, length)], values);

      const present = values.filter((value) => !Number.isNaN(value));
      kernels.tallyValues(length);
      const sum = present.reduce((a, b) => a + b, 0);
      assert.deepEqual([...memory.tally], [present.length, sum, Math.min(...present), Math.max(...present)]);

      // Ten bins of 100 from -500. A value on an edge is the only kind in doubt here.
      memory.values.set(present);
      memory.cells.fill(3);
      const doubted = kernels.placeValues(present.length, -500, 4096 / 100, 10);
      const onEdge = (i) => present[i] % 100 === 0;
      assert.deepEqual([...memory.doubts.subarray(0, doubted)], [...present.keys()].filter(onEdge));
      assert.deepEqual(
        [...memory.cells.subarray(0, present.length)],
        present.map((value, i) => 30 + (onEdge(i) ? 0 : Math.floor((value + 500) / 100))),
      );
    }
  });
}

t.test('a runtime without WebAssembly takes the plain path', async (t) => {
  const work = new URL('../../dist/dataset/engine/work.js', import.meta.url);
  const simdWith = (setUp) =>
    execFileSync(process.execPath, [
      '-e',
      `${setUp}; import('${work}').then((m) => console.log(m.DEFAULT_TUNING.vector.simd))`,
    ]);
  t.same(
    ['', 'delete globalThis.WebAssembly'].map((setUp) => `${simdWith(setUp)}`.trim()),
    ['true', 'false'],
  );
});
