// The tests of bounds trust the meter. This one holds the meter against the reads that a query really makes.
import assert from 'node:assert/strict';
import t from 'tap';
import { buildIndex, structures, unpackIndex } from '../../dist/index/index.js';
import { column, seeded } from './seeded.js';
import { meanWork } from './work.js';

const LENGTH = 2 ** 14;
/** A node visited or a point tested reads a few numbers. A linear search that went uncounted would read hundreds. */
const MOST_READS_A_STEP = 10;

/** A packed index whose arrays call `onRead` for every element that is read. */
function watched(data, onRead) {
  if (ArrayBuffer.isView(data)) {
    return new Proxy(data, {
      get(array, key) {
        const value = array[key];
        if (typeof value === 'function') return value.bind(array);
        if (typeof key === 'string' && key[0] <= '9') onRead();
        return value;
      },
    });
  }
  if (Array.isArray(data)) return data.map((part) => watched(part, onRead));
  if (typeof data !== 'object' || data === null) return data;
  return Object.fromEntries(Object.entries(data).map(([key, part]) => [key, watched(part, onRead)]));
}

const LAYOUTS = {
  even: (random) => random(),
  'whole numbers': (random) => random.int(2 ** 30),
  // Interpolation cannot narrow these down, so every search runs its full length.
  skewed: (random) => 2 ** (random() * 900),
};

for (const { name, maxDimensions } of structures) {
  t.test(`${name} counts the steps that it takes`, async (t) => {
    const cases = Object.keys(LAYOUTS).map((layout) => [layout, 2]);
    if (maxDimensions > 2) cases.push(['even', 3]);
    for (const [layout, dimensions] of cases) {
      const random = seeded(1);
      const coordinates = Array.from({ length: dimensions }, () => column(LENGTH, () => LAYOUTS[layout](random)));
      const sorted = coordinates.map((values) => values.toSorted());
      let reads = 0;
      const index = unpackIndex(watched(buildIndex(name, { coordinates }).pack(), () => reads++));
      // Wide in all dimensions but the last, so that many nodes are searched and few points match.
      const box = {
        min: sorted.map((values, i) => values[i < dimensions - 1 ? 3001 : 9000]),
        max: sorted.map((values, i) => values[i < dimensions - 1 ? 14_001 : 9020]),
      };
      const matches = index.count(box);
      for (const query of ['count', 'report']) {
        reads = 0;
        const steps = meanWork(index, () => index[query](box), 1);
        // Listing a match is no step, and on the compact tree takes a walk down the levels.
        const listing = query === 'report' && name === 'compact-range-tree' ? 4 * Math.log2(LENGTH) * matches : 0;
        const label = `${query}, ${layout}, ${dimensions}-D: ${reads} reads in ${steps} steps`;
        assert.ok(reads > 0 && reads <= MOST_READS_A_STEP * steps + listing, label);
      }
    }
    t.pass();
  });
}
