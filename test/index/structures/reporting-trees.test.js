// The bounds of Chazelle's and Overmars's range trees, by counted work, and the predecessor search of the second.
import assert from 'node:assert/strict';
import t from 'tap';
import { buildIndex, estimateBytes } from '../../../dist/index/index.js';
import { BUCKET, bucketEnd, buildTrie } from '../../../dist/index/structures/range/x-fast-trie.js';
import { column, seeded } from '../seeded.js';
import { meanWork } from '../work.js';

const SMALL = 2 ** 10;
const LARGE = 2 ** 16;
const random = seeded(1);

/** Whole numbers, each x once. `yOf` maps an x to its y. */
const gridPoints = (length, yOf) => ({
  coordinates: [column(length, (i) => i), column(length, (i) => yOf(i, length))],
});
const scattered = (_, length) => random.int(length);
/** The boxes of `besideTheEdge` hold none of these, though half of all points share their y and most their x. */
const parted = (x, length) => (x < length / 4 ? random.int(length) : length + random.int(length));

function besideTheEdge(length) {
  return { min: [length / 4 + random.int(length / 8), 0], max: [length - 1 - random.int(length / 8), length - 1] };
}

/** A wide box that holds about `wanted` of the scattered points. */
function flatBox(length, wanted) {
  const south = random.int(length - 2 * wanted);
  const [west, east] = [random.int(length / 4), length - random.int(length / 4)];
  return { min: [west, south], max: [east, south + Math.round((wanted * length) / (east - west))] };
}

for (const name of ['chazelle-range-tree', 'overmars-range-tree']) {
  const [small, large] = [SMALL, LARGE].map((length) => buildIndex(name, gridPoints(length, scattered)));

  t.test(`${name} pays a constant for each match, and nothing for points beside the box`, async (t) => {
    const fixed = name === 'chazelle-range-tree' ? 14 * Math.log2(LARGE) : 32 * Math.log2(Math.log2(LARGE));
    for (const wanted of [1, 100, 5000]) {
      const work = meanWork(large, () => large.report(flatBox(LARGE, wanted)));
      t.ok(work <= fixed + 2 * wanted, `work ${work} for ${wanted} matches`);
    }
    // The cut children have a great many points in the box's y range, and all on the wrong side of its edge.
    const index = buildIndex(
      name,
      gridPoints(LARGE, (x, length) => parted(x + 100, length)),
    );
    const work = meanWork(index, () =>
      assert.equal(index.report({ ...besideTheEdge(LARGE), min: [LARGE / 4 - 100, 0] }).length, 0),
    );
    t.ok(work <= fixed + 32, `work ${work} for no matches`);

    // Here both of the box's sides cut a node on every level, so canonical subsets would cost a search in each.
    const [west, east] = [LARGE / 4 + 0x555, LARGE - 0x556];
    const flanked = buildIndex(
      name,
      gridPoints(LARGE, (x) => random.int(LARGE) + (x < west || x > east ? 0 : LARGE)),
    );
    const box = { min: [west, 0], max: [east, LARGE - 1] };
    const flankedWork = meanWork(flanked, () => assert.equal(flanked.report(box).length, 0), 1);
    t.ok(flankedWork <= fixed + 32, `work ${flankedWork} between two flanks`);
  });

  t.test(`${name} grows slowly in work`, async (t) => {
    const work = (index, query) => meanWork(index, () => index[query](flatBox(index.size, 1)), 200);
    // Between these sizes log n grows 1.6 times, log log n 1.2 times, and log^2 n 2.56 times.
    const growth = work(large, 'report') / work(small, 'report');
    t.ok(growth < (name === 'chazelle-range-tree' ? 1.8 : 1.25), `reports take ${growth} times the work`);
    const counting = meanWork(large, () => large.count(flatBox(LARGE, LARGE / 4)));
    t.ok(counting < 2.25 * Math.log2(LARGE) ** 2, `work ${counting} for a count`);
  });
}

t.test('chazelle-range-tree keeps log n / log log n levels', async (t) => {
  const perPoint = (name, log) => estimateBytes(name, { points: 2 ** log, dimensions: 2, measures: 0 }).kept / 2 ** log;
  const rise = (name) => perPoint(name, 26) - perPoint(name, 14);
  // Twelve more levels in a binary tree, and two in this one, each a little over twice the size.
  t.ok(rise('chazelle-range-tree') < 0.4 * rise('range-tree'));
});

t.test('overmars-range-tree finds ranks in log log U steps on the grid, and in log n off it', async (t) => {
  const [whole, halves] = [0, 0.5].map((offset) => {
    const [small, large] = [SMALL / 4, LARGE / 2].map((length) => {
      const values = column(length, (i) => (i * LARGE) / length + offset);
      const index = buildIndex('overmars-range-tree', { coordinates: [values, values] });
      // Between two x values, so that finding their ranks is all the work there is.
      const between = (x) => ({ min: [x + 0.1, 0], max: [x + 0.2, LARGE] });
      return meanWork(index, () => index.report(between(random.int(LARGE))), 200);
    });
    return large / small;
  });
  t.ok(whole < 1.2, `${whole} times the steps for 128 times the points, on the grid`);
  t.ok(halves > 1.6, `${halves} times off it`);
});

t.test('an x-fast trie finds the bucket of any key in log log U lookups', async (t) => {
  for (const universe of [1, 2, 1000, 2 ** 32 + 5, 2 ** 52]) {
    const draws = [
      () => Math.floor((random() + random() / 2 ** 32) * universe),
      () => Math.floor(universe ** random()) - 1,
    ];
    for (const [length, draw] of [1, 65, 5000].flatMap((length) => draws.map((draw) => [length, draw]))) {
      const keys = column(length, draw).sort();
      const trie = buildTrie(length, universe, (position) => keys[position]);
      const meter = { nodesVisited: 0 };
      for (let i = 0; i < 100; i++) {
        const key = Math.min(random.pick([draw(), random.pick(keys), random.pick(keys) + 1]), universe - 1);
        const rank = keys.findLastIndex((other) => other < key) + 1;
        assert.equal(bucketEnd(trie, key, meter), Math.ceil(rank / BUCKET) * BUCKET);
      }
      assert.ok(
        meter.nodesVisited / 100 <= 3 * (Math.log2(Math.log2(universe) + 1) + 1),
        `${meter.nodesVisited} probes`,
      );
    }
  }
  t.pass();
});
