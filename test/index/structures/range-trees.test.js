// The bounds of the range trees, by counted work, and their answers at sizes that give them many levels.
import assert from 'node:assert/strict';
import t from 'tap';
import { buffersOf, buildIndex, estimateBytes, unpackIndex } from '../../../dist/index/index.js';
import { assertSummary } from '../brute-force.js';
import { column, seeded, uniformPoints } from '../seeded.js';
import { meanWork, randomBox } from '../work.js';

const STATIC = ['range-tree', 'layered-range-tree', 'compact-range-tree'];
const CLASSIC = [...STATIC, 'dynamic-range-tree'];
/** These two are for reports, whose bounds reporting-trees.test.js holds. */
const ALL = [...CLASSIC, 'chazelle-range-tree', 'overmars-range-tree'];
const PLANAR = ['compact-range-tree', 'chazelle-range-tree', 'overmars-range-tree'];

/** The mean work of a query on boxes that hold a third of the points. */
function countingWork(index, ask = (box) => index.count(box)) {
  const random = seeded(4);
  const { meter } = index;
  const all = meanWork(index, () => ask(randomBox(index.dimensions, 1 / 3, random)), 200);
  return { all, nodes: meter.nodesVisited / 200, tested: meter.pointsTested / 200 };
}

t.test('counting work grows as log^2 n without cascading, and as log n with it', async (t) => {
  const logs = [9, 13, 17];
  const inputs = logs.map((log) => ({ coordinates: uniformPoints(2 ** log, 2, seeded(log)).coordinates }));
  for (const name of CLASSIC) {
    const work = inputs.map((points) => countingWork(buildIndex(name, points)));
    // Over equal steps in log n, log n rises by equal amounts, and its square by growing ones.
    const bend = (work[2].nodes - work[1].nodes) / (work[1].nodes - work[0].nodes);
    const isCascaded = name === 'layered-range-tree' || name === 'compact-range-tree';
    t.ok(isCascaded ? bend < 1.15 : bend > 1.15 && bend < 2, `${name}: the second rise is ${bend} times the first`);
    for (const [i, { nodes, tested }] of work.entries()) {
      t.ok(nodes <= (isCascaded ? 7 * logs[i] : 2 * logs[i] ** 2), `${name}: ${nodes} nodes at 2^${logs[i]}`);
      t.ok(tested <= (name === 'dynamic-range-tree' ? 100 * logs[i] : 128), `${name}: ${tested} points tested`);
    }
  }
});

t.test('cascading saves searches in three dimensions too', async (t) => {
  const points = { coordinates: uniformPoints(2 ** 15, 3, seeded(1)).coordinates };
  const [plain, layered] = STATIC.slice(0, 2).map((name) => countingWork(buildIndex(name, points)).nodes);
  t.ok(layered < 0.6 * plain, `${layered} nodes against ${plain}`);
});

t.test('a longer stride trades work for bytes', async (t) => {
  const points = { coordinates: uniformPoints(2 ** 15, 2, seeded(1)).coordinates };
  const [dense, sparse] = [1, 3].map((stride) => buildIndex('range-tree', points, { stride }));
  t.ok(sparse.bytes < 0.7 * dense.bytes);
  t.ok(countingWork(sparse).all > 1.3 * countingWork(dense).all);
});

t.test('estimates are close, and tell of sizes that cannot be built', async (t) => {
  for (const name of ALL) {
    const { bytes } = buildIndex(name, uniformPoints(20_000, 2, seeded(1)));
    const { kept } = estimateBytes(name, { points: 20_000, dimensions: 2, measures: 1 });
    t.ok(bytes <= kept && kept < 1.7 * bytes, `${name}: ${bytes} bytes, estimated ${kept}`);
    if (PLANAR.includes(name)) continue;
    t.ok(estimateBytes(name, { points: 100_000, dimensions: 6, measures: 0 }).kept > 2 ** 29);
    const vast = estimateBytes(name, { points: 1e9, dimensions: 16, measures: 8 }).kept;
    t.ok(vast > 1e15 && Number.isFinite(vast));
  }
});

/** Holds the queries that use summaries against a scan, before and after removals and a move between threads. */
function assertAgreesWithScan(name, length, draws) {
  const random = seeded(length);
  const coordinates = draws.map((draw) => column(length, (i) => draw(random, i)));
  const measures = [() => (random() < 0.1 ? Number.NaN : random() - 0.5), () => random.int(3)];
  const points = { coordinates, measures: measures.map((draw) => column(length, draw)) };
  const scan = buildIndex('scan', points);
  const rowSum = { of: (row) => row, combine: (a, b) => a + b };
  let index = buildIndex(name, points);
  let fold = index.fold(rowSum);

  for (let round = 0; round < 3; round++) {
    for (let i = 0; i < 8; i++) {
      const sides = coordinates.map((values) => Float64Array.of(random.pick(values), random.pick(values)).sort());
      if (i % 4 === 0) random.pick(sides).set([-Infinity, Infinity]);
      const box = { min: sides.map((side) => side[0]), max: sides.map((side) => side[1]) };
      const rows = scan.report(box);
      assert.equal(index.count(box), rows.length);
      assert.deepEqual(index.report(box).sort(), rows.sort());
      assertSummary(
        index.aggregate(box, i % 2),
        Array.from(rows, (row) => points.measures[i % 2][row]),
      );
      const order = random.pick(['asc', 'desc']);
      assert.deepEqual(index.top(box, i % 2, 20, order), scan.top(box, i % 2, 20, order));
      assert.equal(fold(box) ?? 0, rows.reduce(rowSum.combine, 0));
    }
    const best = index.top({ min: draws.map(() => -Infinity), max: draws.map(() => Infinity) }, 0, 500).rows;
    for (const row of [...best, ...column(1500, () => random.int(length))]) {
      assert.equal(index.remove(row), scan.remove(row));
    }
    if (round !== 1) continue;
    const packed = index.pack();
    index = unpackIndex(structuredClone(packed, { transfer: buffersOf(packed) }));
    fold = index.fold(rowSum);
  }
}

const even = (random) => random();
const tied = (random) => random.int(40);
const rising = (_, i) => i;
const skewed = (random) => (random() < 0.05 ? Infinity : random() ** -4);

for (const name of ALL) {
  t.test(`${name} agrees with a scan on trees of many levels`, async (t) => {
    assertAgreesWithScan(name, 2 ** 14, [rising, rising]);
    assertAgreesWithScan(name, 9001, [tied, skewed]);
    if (name === 'layered-range-tree') assertAgreesWithScan(name, 70_001, [even, tied]);
    if (!PLANAR.includes(name)) assertAgreesWithScan(name, 5003, [even, tied, even]);
    t.pass();
  });
}

t.test('work stays small after most points are removed', async (t) => {
  const length = 2 ** 14;
  for (const name of ALL) {
    const index = buildIndex(name, uniformPoints(length, 2, seeded(2)));
    for (let row = 0; row < length; row++) if (row % 3 > 0) index.remove(row);
    const most = name === 'dynamic-range-tree' ? 1000 : 500;
    t.ok(countingWork(index).all < most, `${name}: count`);
    if (name === 'compact-range-tree') continue;
    t.ok(countingWork(index, (box) => index.aggregate(box, 0)).all < most, `${name}: aggregate`);
    t.ok(countingWork(index, (box) => index.top(box, 0, 3)).all < 2 * most, `${name}: top`);
  }
});
