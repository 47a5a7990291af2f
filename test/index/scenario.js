// One seeded life of an index: awkward points, then queries of every kind between writes and moves between threads.
import assert from 'node:assert/strict';
import {
  buffersOf,
  buildIndex,
  CROSSING,
  estimateBytes,
  INSIDE,
  isDynamic,
  OUTSIDE,
  unpackIndex,
} from '../../dist/index/index.js';
import { assertSummary, BruteForce } from './brute-force.js';
import { column, seeded } from './seeded.js';

const EXTREMES = [
  -Infinity,
  -Number.MAX_VALUE,
  -1e308,
  -1,
  -5e-324,
  -0,
  0,
  5e-324,
  1,
  1e308,
  Number.MAX_VALUE,
  Infinity,
];

/** Ways to draw the i-th value of a column. */
export const SPREADS = {
  uniform: (random) => random() * 200 - 100,
  ties: (random) => random.int(7) - 3,
  twoValued: (random) => random.int(2),
  constant: () => 4,
  rising: (_, i) => i,
  falling: (_, i) => -i,
  clustered: (random) => random.pick([0, 1, 1e6]) + random() * 1e-9,
  exponential: (random) => 2 ** (random.int(2000) - 1000),
  adjacent: (random) => 1 + random.int(4) * Number.EPSILON,
  missing: (random) => (random() < 0.3 ? Infinity : random()),
  extremes: (random) => random.pick(EXTREMES),
};

const MEASURES = [
  (random) => (random() < 0.2 ? Number.NaN : random() * 100 - 50),
  (random) => random.pick([1e16, 1, -1e16, Number.NaN]),
  (random) => random.pick([0, -0, 1]),
  () => Number.NaN,
  SPREADS.extremes,
  SPREADS.constant,
];

export class Scenario {
  constructor(name, options, { length, spreads, labelled, seed }) {
    const random = seeded(seed);
    this.random = random;
    this.draws = spreads.map((spread) => (i) => SPREADS[spread](random, i));
    this.measureDraws = [random.pick(MEASURES), random.pick(MEASURES)].map((draw) => () => draw(random));
    const coordinates = this.draws.map((draw) => column(length, draw));
    const measures = this.measureDraws.map((draw) => column(length, draw));
    if (random() < 0.2) measures[1] = coordinates[0];
    let row = random.pick([0, 2 ** 31 - 50, 2 ** 32 - 2 ** 20]);
    const nextRow = () => {
      row += 1 + random.int(5);
      return row;
    };
    const points = { coordinates, measures, rows: labelled ? Uint32Array.from({ length }, nextRow) : undefined };

    this.model = new BruteForce(points);
    this.removed = [];
    this.inserts = 0;
    this.estimate = estimateBytes(name, { points: length, dimensions: spreads.length, measures: 2 }, options);
    const before = structuredClone(points);
    this.adopt(buildIndex(name, points, options));
    assert.deepEqual(points, before, 'the input is left unchanged');
    for (const array of [...coordinates, ...measures, points.rows]) array?.fill(7);
  }

  run() {
    for (let round = 0; round < 4; round++) {
      for (let i = 0; i < 3; i++) this.checkQueries(this.region());
      this.checkBytes();
      if (this.random() < 0.3) this.transfer();
      if (round < 3) this.write();
    }
  }

  adopt(index) {
    this.index = index;
    // The value depends on the point, so a stale summary of a row that was inserted again shows.
    this.weight = (row) => (row % 1009) + (this.model.points.get(row).coordinates[0] > 0 ? 5000 : 1);
    this.folded = index.fold({ of: this.weight, combine: (a, b) => a + b });
  }

  transfer() {
    const packed = this.index.pack();
    this.adopt(unpackIndex(structuredClone(packed, { transfer: buffersOf(packed) })));
  }

  checkBytes() {
    const { bytes } = this.index;
    assert.ok(this.estimate.kept <= this.estimate.peak);
    if (this.inserts === 0) assert.ok(bytes <= this.estimate.kept, `${bytes} bytes, estimated ${this.estimate.kept}`);
    const held = buffersOf(this.index.pack()).reduce((sum, buffer) => sum + buffer.byteLength, 0);
    assert.ok(bytes >= held, `${bytes} bytes reported, ${held} held`);
  }

  write() {
    const { random, index, model } = this;
    const share = random.pick([0, 0.02, 0.3, 0.3, 0.95, 1]);
    const doomed = random() < 0.3 ? model.report(this.box()) : [...model.points.keys()].filter(() => random() < share);
    for (const row of doomed) {
      assert.equal(index.remove(row), model.remove(row));
      this.removed.push(row);
      if (isDynamic(index) && random() < 0.1) this.insert();
    }
    for (const row of [this.removed[0], -1, 0.5, 2 ** 32, random.int(50)])
      assert.equal(index.remove(row), model.remove(row));
    if (isDynamic(index)) for (let i = random.pick([0, 3, 40, 300]); i > 0; i--) this.insert();
    assert.equal(index.size, model.points.size);
  }

  insert() {
    const { random, model } = this;
    const row = (random() < 0.5 ? this.removed.pop() : undefined) ?? random.int(20_000);
    if (model.points.has(row)) return;
    const coordinates = this.draws.map((draw) => draw(5000 + this.inserts));
    const measures = this.measureDraws.map((draw) => draw());
    this.inserts++;
    model.insert(row, coordinates, measures);
    this.index.insert(row, coordinates, measures);
  }

  /** A value that often coincides with a point's. */
  value(dimension) {
    const { random } = this;
    return random() < 0.1 ? random.pick(EXTREMES) : this.draws[dimension](random.int(this.model.points.size + 1));
  }

  box() {
    const { random } = this;
    const unbounded = 1 - random.pick([0.5, 1.5, 3]) / this.draws.length;
    const sides = this.draws.map((_, i) => {
      if (random() < unbounded) return [-Infinity, Infinity];
      const [a, b] = [this.value(i), this.value(i)].sort((p, q) => (p < q ? -1 : 1));
      if (random() < 0.03) return [b, a];
      return random.pick([
        [a, b],
        [a, b],
        [a, b],
        [a, b],
        [a, a],
        [a, Infinity],
        [-Infinity, b],
      ]);
    });
    return { min: sides.map((side) => side[0]), max: sides.map((side) => side[1]) };
  }

  /** A box, perhaps with a filter by row, or with one that cuts a hole and can judge cells. */
  region() {
    const { random, model } = this;
    const box = this.box();
    const checked = (test) => (row) => {
      assert.ok(model.points.has(row) && model.inBox(row, box), 'a filter is asked only of live rows in the box');
      return test(row);
    };
    if (random() < 0.55) return box;
    if (random() < 0.3) return { ...box, filter: { test: checked((row) => row % 3 > 0) } };
    const hole = this.box();
    const relate = (min, max) => {
      if (min.every((_, i) => min[i] >= hole.min[i] && max[i] <= hole.max[i])) return OUTSIDE;
      return min.some((_, i) => min[i] > hole.max[i] || max[i] < hole.min[i]) ? INSIDE : CROSSING;
    };
    return { ...box, filter: { test: checked((row) => !model.inBox(row, hole)), relate } };
  }

  /** Manhattan distance; points with an infinite coordinate are left out. */
  proximity() {
    const origin = this.draws.map((_, i) => Math.max(-1e9, Math.min(1e9, this.value(i))));
    const bound = (min, max) => origin.reduce((sum, at, i) => sum + Math.max(0, min[i] - at, at - max[i]), 0);
    const distance = (row) => {
      const { coordinates } = this.model.points.get(row);
      return coordinates.every(Number.isFinite) ? bound(coordinates, coordinates) : Number.NaN;
    };
    return { bound, distance };
  }

  axis() {
    const dimension = this.random.int(this.draws.length);
    const length = 2 + this.random.int(6);
    const even = this.random() < 0.3;
    return { dimension, edges: column(length, (i) => (even ? i - 3 : this.value(dimension))).sort() };
  }

  checkQueries(region) {
    const { random, index, model } = this;
    const rows = model.report(region);
    assert.equal(index.count(region), rows.length, 'count');
    assert.equal(index.exists(region), rows.length > 0, 'exists');
    assert.deepEqual([...index.report(region).sort()], rows, 'report');
    const into = new Uint32Array(rows.length + random.pick([0, 1, 2000]));
    const view = index.report(region, into);
    assert.equal(view.buffer, into.buffer);
    assert.deepEqual([...view.sort()], rows, 'report into');
    if (rows.length > 0) assert.throws(() => index.report(region, new Uint32Array(rows.length - 1)), RangeError);
    const other = this.box();
    assert.deepEqual([...index.countEach([other, region])], [model.report(other).length, rows.length], 'countEach');

    const measure = random.int(2);
    const measured = (row) => model.points.get(row).measures[measure];
    assertSummary(index.aggregate(region, measure), rows.map(measured));
    const k = random.pick([0, 1, 3, 10, 10, 5000]);
    assert.deepEqual(index.top(region, measure, k), model.rank(rows, measured, k, -1), 'top');
    assert.deepEqual(index.top(region, measure, k, 'asc'), model.rank(rows, measured, k, 1), 'top, ascending');
    const proximity = this.proximity();
    assert.deepEqual(index.nearest(region, proximity, k), model.rank(rows, proximity.distance, k, 1), 'nearest');
    const axes = random() < 0.5 ? [this.axis()] : [this.axis(), this.axis()];
    assert.deepEqual(index.histogram(region, axes), model.histogram(rows, axes), 'histogram');
    const weight = rows.length > 0 ? rows.reduce((sum, row) => sum + this.weight(row), 0) : undefined;
    assert.equal(this.folded(region), weight, 'fold');
  }
}
