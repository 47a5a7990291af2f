import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { euclidean, greatCircle } from '../../../dist/index/geometry/metrics.js';
import { cells, latitudes, longitudes, scales, vectors } from './cells.js';

const DEGREE = (Math.PI * 6_371_008.8) / 180;
const runs = { seed: 11, numRuns: 2000 };

function assertBounds(metric, { min, max, points }) {
  const bound = metric.bound(min, max);
  assert.ok(bound >= 0);
  for (const point of points) assert.ok(!(metric.distance(point) < bound));
}

t.test('euclidean distance is right at every magnitude, and bounded over cells', async () => {
  const cases = fc
    .tuple(scales, fc.integer({ min: 1, max: 3 }))
    .chain(([numbers, d]) =>
      vectors(numbers, d).chain((origin) => fc.tuple(fc.constant(origin), cells(Array(d).fill(numbers), [origin]))),
    );
  const property = fc.property(cases, ([origin, cell]) => {
    const metric = euclidean(origin);
    assertBounds(metric, cell);
    const expected = Math.hypot(...cell.points[0].map((value, i) => value - origin[i]));
    if (expected < 1e308) assert.ok(Math.abs(metric.distance(cell.points[0]) - expected) <= expected * 1e-15 + 1e-323);
  });
  fc.assert(property, runs);
});

t.test('great-circle distance is bounded over cells', async () => {
  const cases = fc.tuple(latitudes, longitudes).chain(([lat, lon]) => {
    const near = [-360, 0, 180, 360].flatMap((turn) => [lat, -lat].map((each) => [each, lon + turn]));
    return fc.tuple(fc.constant(greatCircle(lat, lon)), cells([latitudes, longitudes], near));
  });
  fc.assert(
    fc.property(cases, ([metric, cell]) => assertBounds(metric, cell)),
    runs,
  );
});

t.test('bounds are tight', async (t) => {
  t.ok(euclidean([0, 0]).bound([3, 4], [9, Infinity]) > 4.999999);
  const metric = greatCircle(50, 170);
  const edge = Array.from({ length: 8001 }, (_, i) => metric.distance([i / 100, -160]));
  t.ok(Math.abs(metric.bound([0, -160], [80, -100]) - Math.min(...edge)) < 1);
});

t.test('great-circle distances of known arcs', async (t) => {
  const arcs = [
    [[0, 0], [0, 90], 90],
    [[0, 179.5], [0, -179.5], 1],
    [[0, -1], [0, 358], 1],
    [[89, 10], [89, -170], 2],
    [[90, 0], [-90, 33], 180],
    [[30, 40], [-30.000001, -140], 179.999999],
  ];
  for (const [from, to, degrees] of arcs) t.ok(Math.abs(greatCircle(...from).distance(to) - degrees * DEGREE) < 1e-7);
  t.equal(greatCircle(90, 0).distance([90, 123]), 0);
  t.equal(greatCircle(12, 180).distance([12, -180]), 0);
  t.ok(Number.isNaN(greatCircle(0, 0).distance([91, 0])));
});

t.test('origins that are no place are refused', async (t) => {
  t.throws(() => euclidean([1, Number.NaN]), /number 2 is NaN/);
  t.throws(() => greatCircle(91, 0), /from -90 to 90, not 91/);
  t.throws(() => greatCircle(0, Infinity), /longitude/);
});
