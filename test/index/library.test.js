// The index module as a caller meets it: errors, shapes, limits, nested queries and extreme sizes.
import assert from 'node:assert/strict';
import t from 'tap';
import {
  ball,
  buildIndex,
  closestTo,
  estimateBytes,
  euclidean,
  everywhere,
  geoCircle,
  greatCircle,
  halfspace,
  IndexError,
  isDynamic,
  polygon,
  resolveOptions,
  structures,
  WorkLimitError,
  within,
} from '../../dist/index/index.js';
import { BruteForce } from './brute-force.js';
import { column, seeded, uniformPoints } from './seeded.js';

const ALL = everywhere(2);
const NAMES = structures.map(({ name }) => name);
const xs = Float64Array.of(1, 2, 3);

t.test('bad input is refused with what is allowed', async (t) => {
  const index = buildIndex('kd-tree', { coordinates: [xs, xs], measures: [xs] });
  const dynamic = buildIndex('dynamic-kd-tree', { coordinates: [xs] });
  const build = (points) => () => buildIndex('scan', points);
  const refusals = [
    [() => resolveOptions('r-tree', 2), /no structure "r-tree".*scan, projection/],
    [() => resolveOptions('quadtree', 5), /1 to 4 dimensions, not 5/],
    [() => resolveOptions('priority-search-tree', 1), /exactly 2/],
    [() => resolveOptions('kd-tree', 2, { constructor: 1 }), /no option "constructor".*split, leafSize/],
    [() => resolveOptions('scan', 2, { leafSize: 1 }), /takes no options/],
    [() => resolveOptions('kd-tree', 2, { split: 'best' }), /one of cycle, spread, not "best"/],
    [() => resolveOptions('kd-tree', 2, { leafSize: 2.5 }), /integer from 1 to 1024, not 2.5/],
    [build([xs]), /coordinates: \[xs/],
    [build({ coordinates: [] }), /1 or more dimensions, not 0/],
    [build({ coordinates: [[1, 2]] }), /coordinates\[0\] must be a Float64Array/],
    [build({ coordinates: [xs], measures: [xs.subarray(1)] }), /measures\[0\] has 2 values/],
    [build({ coordinates: [xs, Float64Array.of(1, Number.NaN, 2)] }), /coordinates\[1\]\[1\] is NaN/],
    [build({ coordinates: [xs], rows: Uint32Array.of(1, 5, 5) }), /rows\[2\] is 5/],
    [() => index.count({ min: [0], max: [1] }), /needs 2 values/],
    [() => index.count({ min: [0, Number.NaN], max: [1, 1] }), /dimension 1 is not a number/],
    [() => index.count({ min: [0, 0], max: [null, 1] }), /dimension 0 is not a number/],
    [() => index.aggregate(ALL, 1), /no measure 1/],
    [() => index.top(ALL, 0, -1), /k must be/],
    [() => index.top(ALL, 0, 1, 'up'), /"asc" or "desc"/],
    [() => index.histogram(ALL, []), /one or two axes/],
    [() => index.histogram(ALL, [{ dimension: 2, edges: xs }]), /dimensions 0 to 1/],
    [() => index.histogram(ALL, [{ dimension: 0, edges: xs.toReversed() }]), /rising order/],
    [() => index.insert(9, [1, 1]), /takes no inserts/],
    [() => dynamic.insert(1, [1]), /already in the index/],
    [() => dynamic.insert(-1, [1]), /A row is an integer/],
    [() => dynamic.insert(7, [Number.NaN]), /Coordinate 0 of row 7/],
    [() => dynamic.insert(7, [1, 2]), /has 2 coordinates/],
    [() => dynamic.insert(7, [1], [1]), /has 1 measures/],
    [() => within(ball([0, 0], 1), { dimensions: [0, 2] }), /Pass a box/],
    [() => index.nearest(ALL, closestTo(euclidean([0]), { dimensions: [2] }), 1), /no dimension 2/],
  ];
  for (const [call, message] of refusals)
    assert.throws(call, (error) => error instanceof IndexError && message.test(error.message), String(message));
  t.same([index.size, dynamic.size, isDynamic(index), isDynamic(dynamic)], [3, 3, false, true]);
  t.same(resolveOptions('kd-tree', 2, { leafSize: 8 }), { split: 'cycle', leafSize: 8 });
  t.same(JSON.parse(JSON.stringify(structures)).length, 14);
});

t.test('shapes and metrics agree with brute force on every structure', async (t) => {
  const random = seeded(5);
  const degrees = (reach) => column(4000, () => (random() < 0.02 ? Infinity : (2 * random() - 1) * reach));
  const points = { coordinates: [degrees(180), degrees(90)] };
  const model = new BruteForce(points);
  const rows = model.report(ALL);
  const at = (row, dimensions) => dimensions.map((i) => points.coordinates[i][row]);
  const shapes = [
    [ball([10, 10], 70), [0, 1]],
    [ball([10], 30), [1]],
    [halfspace([-1, 2], 15), [0, 1]],
    [
      polygon([
        [-150, -80],
        [0, 0],
        [150, -80],
        [0, 85],
      ]),
      [0, 1],
    ],
    [geoCircle(70, 175, 4e6), [1, 0]],
  ];
  const metrics = [
    [euclidean([3, 4]), [0, 1]],
    [greatCircle(-10, -179), [1, 0]],
  ];
  for (const name of NAMES) {
    const index = buildIndex(name, points);
    for (const [shape, dimensions] of shapes) {
      const expected = rows.filter((row) => shape.contains(at(row, dimensions)));
      assert.deepEqual([...index.report(within(shape, { box: ALL, dimensions })).sort()], expected, name);
    }
    for (const [metric, dimensions] of metrics) {
      const placed = rows.filter((row) => at(row, dimensions).every(Number.isFinite));
      for (const k of [7, 5000]) {
        const expected = model.rank(placed, (row) => metric.distance(at(row, dimensions)), k, 1);
        assert.deepEqual(index.nearest(ALL, closestTo(metric, { dimensions }), k), expected, name);
      }
    }
  }
  t.pass();
});

for (const name of NAMES) {
  t.test(`${name} survives a filter that throws or queries, and keeps to the meter's limit`, async (t) => {
    const points = uniformPoints(3000, 2, seeded(6));
    const model = new BruteForce(points);
    const index = buildIndex(name, points);
    const box = { min: [0.1, 0.2], max: [0.9, 0.7] };
    const other = { min: [0.5, 0.1], max: [0.6, 0.9] };
    const expected = model.report(box);
    const otherCount = model.report(other).length;

    const failing = { test: (row) => row !== expected[50] || assert.fail('stop') };
    t.throws(() => index.report({ ...box, filter: failing }), /stop/);
    const nested = (row) =>
      row % 50 > 0 || (index.report(other).length === otherCount && index.aggregate(other, 0).count === otherCount);
    t.same([...index.report({ ...box, filter: { test: nested } }).sort()], expected);

    index.meter.pointsTested = 0;
    index.meter.limit = 100;
    t.throws(() => index.count({ ...box, filter: { test: () => true } }), WorkLimitError);
    t.ok(index.meter.pointsTested <= 100 + 1024);
    index.meter.limit = Infinity;
    t.equal(index.count(box), expected.length);
  });

  t.test(`${name} is small when tiny, and bounded on piles of equal points`, async (t) => {
    const tiny = buildIndex(name, { coordinates: [xs, xs], measures: [xs.slice()] });
    t.ok(tiny.bytes < 2048, `${tiny.bytes} bytes`);
    const length = 40_000;
    for (const valueAt of [() => 1, (i) => (i === 0 ? 1e308 : (i % 2) * 5e-324), (i) => 2 ** -(i % 1000)]) {
      const index = buildIndex(name, { coordinates: [column(length, valueAt), column(length, valueAt)] });
      assert.ok(index.bytes <= estimateBytes(name, { points: length, dimensions: 2, measures: 0 }).kept);
      assert.equal(index.count({ min: [0, 0], max: [1e308, 1e308] }), length);
    }
  });
}

t.test('sums do not drift over many points, nor feel a huge value outside the box or since removed', async (t) => {
  const length = 2 ** 20;
  const points = {
    coordinates: [column(length, (i) => i)],
    measures: [column(length, (i) => (i === 0 ? 1e300 : 0.1))],
  };
  for (const name of ['scan', 'projection', 'grid']) {
    const index = buildIndex(name, points);
    const error = (box) => Math.abs(index.aggregate(box, 0).sum / ((length - 1) / 10) - 1);
    t.ok(error({ min: [1], max: [length] }) < 1e-13, name);
    index.remove(0);
    t.ok(error(everywhere(1)) < 1e-13, name);
  }
});
