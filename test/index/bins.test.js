import assert from 'node:assert/strict';
import t from 'tap';
import { buildIndex, structures, WorkLimitError } from '../../dist/index/index.js';
import { Bins } from '../../dist/index/queries/bins.js';
import { column, seeded, uniformPoints } from './seeded.js';

const random = seeded(1);
const even = (min, max, count) => column(count + 1, (i) => (i === count ? max : min + ((max - min) * i) / count));
const binOf = (edges, value) =>
  Math.min(
    edges.findLastIndex((edge) => edge <= value),
    edges.length - 2,
  );

const EDGES = {
  even: even(0, 1, 256),
  'even, with rounding': even(-0.3, 0.7, 77),
  'a few floats apart': even(1e15, 1e15 + 3, 7),
  'all but even': even(0, 1, 10).map((edge, i) => edge + ((i % 3) - 1) * 2e-5 * +(i % 10 > 0)),
  'slightly uneven': even(0, 1, 10).map((edge, i) => edge + (i === 4 ? 1e-4 : 0)),
  uneven: Float64Array.of(0, 0.01, 0.5, 0.5, 9),
  unbounded: Float64Array.of(-Infinity, 0, 1, Infinity),
  'too wide to subtract': Float64Array.of(-1.5e308, 0, 1.5e308),
  subnormal: even(0, 8 * Number.MIN_VALUE, 4),
  'all equal': Float64Array.of(2, 2, 2),
};

for (const [name, edges] of Object.entries(EDGES)) {
  t.test(`edges that are ${name} alone decide the bin`, async (t) => {
    const bins = new Bins({ dimension: 0, edges }, 1);
    const between = () => {
      const bin = random.int(edges.length - 1);
      const share = random.pick([random(), random(), 2 ** -random.int(60), 1 - 2 ** -random.int(60)]);
      return edges[bin] * (1 - share) + edges[bin + 1] * share;
    };
    const drawn = Float64Array.from([...edges, ...column(5000, between)]);
    const values = drawn.filter((value) => value >= edges[0] && value <= edges.at(-1));
    // Each value comes four times running, so that no neighbour decides which way it is placed.
    const slots = Uint32Array.from({ length: 4 * values.length + 3 }, (_, i) => (i >> 2) % values.length);
    const found = new Int32Array(slots.length).fill(2);
    bins.place(values, slots, slots.length, found);
    assert.deepEqual(
      found,
      Int32Array.from(slots, (slot) => 2 * bins.count + binOf(edges, values[slot])),
    );
    t.pass();
  });
}

for (const { name } of structures) {
  t.test(`${name} gives a fine histogram of most of its points, before and after removals`, async (t) => {
    const points = uniformPoints(5000, 2, random);
    const [xs, ys] = points.coordinates;
    const index = buildIndex(name, points);
    const edges = even(0, 1, 64);
    const axes = [1, 0].map((dimension) => ({ dimension, edges }));
    const box = { min: [0.1, 0.2], max: [0.8, 0.9] };
    const expected = new Float64Array(64 * 64);
    const binOfRow = (row) => binOf(edges, ys[row]) * 64 + binOf(edges, xs[row]);
    const rows = [...xs.keys()].filter((row) => xs[row] >= 0.1 && xs[row] <= 0.8 && ys[row] >= 0.2 && ys[row] <= 0.9);
    for (const row of rows) expected[binOfRow(row)]++;
    assert.deepEqual(index.histogram(box, axes), expected);
    for (const row of rows.slice(0, 500)) expected[binOfRow(row)] -= +index.remove(row);
    assert.deepEqual(index.histogram(box, axes), expected);
    index.meter.limit = index.meter.pointsTested + 100;
    t.throws(() => index.histogram(box, axes), WorkLimitError);
  });
}
