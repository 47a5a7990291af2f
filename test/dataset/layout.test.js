import assert from 'node:assert/strict';
import t from 'tap';
import { shared } from '../../dist/dataset/columns/shared-memory.js';
import { layOut, split } from '../../dist/dataset/segments/layout.js';
import { arrangeKd } from '../../dist/index/structures/kd-layout.js';
import { seeded } from '../index/seeded.js';

t.test('a layout is the same on any number of lanes, and as the library makes it', async (t) => {
  const random = seeded(1);
  const kinds = [() => random(), () => random.int(3), () => 5, () => (random.int(4) ? random.int(999) : Number.NaN)];
  for (const lanes of [1, 2, 3, 8, 2, 5]) {
    const length = 65_536 + random.int(3000);
    const columns = Array.from({ length: 1 + random.int(3) }, () => Float64Array.from({ length }, random.pick(kinds)));
    const plan = { blocks: random.pick([2, 512, 8192]), rule: random.pick(['cycle', 'spread']) };
    let jobs = 0;
    const run = async (input) => {
      jobs++;
      return structuredClone(split(structuredClone(input)));
    };
    const copies = columns.map((values) => shared(values));
    const { gaps, ...layout } = await layOut(copies, plan, lanes, run);
    const filled = columns.map((values) => values.map((value) => (Number.isNaN(value) ? Infinity : value)));
    assert.deepEqual(layout, arrangeKd(filled, plan.blocks, plan.rule, 0));
    assert.deepEqual(
      gaps,
      columns.map((values) => values.includes(Number.NaN)),
    );
    t.ok(jobs >= 2 * Math.min(lanes, plan.blocks) - 1);
  }
});
