import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { euclidean, greatCircle } from '../../../dist/index/geometry/metrics.js';
import { ball, geoCircle, halfspace, polygon } from '../../../dist/index/geometry/shapes.js';
import { CROSSING, INSIDE, OUTSIDE } from '../../../dist/index/types.js';
import { cells, latitudes, longitudes, scales, vectors } from './cells.js';
import { locate } from './outlines.js';

const spaces = fc.tuple(scales, fc.integer({ min: 1, max: 3 }));
const withCell = (shape, axes, near) => fc.tuple(fc.constant(shape), cells(axes, near));

/** Neither `relate` nor `bounds` contradicts `contains`, and each of the three relations does come up. */
function assertConsistent(t, cases) {
  const seen = new Set();
  const property = fc.property(cases, ([shape, { min, max, points }]) => {
    const relation = shape.relate(min, max);
    seen.add(relation);
    for (const point of points) {
      const inside = shape.contains(point);
      assert.notEqual(relation, inside ? OUTSIDE : INSIDE);
      if (inside) assert.ok(point.every((value, i) => value >= shape.bounds.min[i] && value <= shape.bounds.max[i]));
    }
  });
  fc.assert(property, { seed: 7, numRuns: 2000 });
  t.same([...seen].sort(), [OUTSIDE, CROSSING, INSIDE]);
}

t.test('ball', async (t) => {
  const cases = spaces.chain(([numbers, d]) =>
    fc.tuple(vectors(numbers, d), vectors(numbers, d)).chain(([center, rim]) => {
      const radius = Math.min(euclidean(center).distance(rim), Number.MAX_VALUE);
      return withCell(ball(center, radius), Array(d).fill(numbers), [center, rim]);
    }),
  );
  assertConsistent(t, cases);
  for (const scale of [1, 2 ** 1000, 2 ** -1070]) {
    t.ok(ball([0, 0], 5 * scale).contains([3 * scale, 4 * scale]));
    t.notOk(ball([0, 0], 5 * scale).contains([4 * scale, 4 * scale]));
  }
  t.notOk(ball([0], 0).contains([Number.MIN_VALUE]));
});

t.test('halfspace', async (t) => {
  const cases = fc
    .tuple(spaces, scales)
    .chain(([[numbers, d], weights]) =>
      fc
        .tuple(vectors(weights, d), numbers)
        .chain(([normal, max]) => withCell(halfspace(normal, max), Array(d).fill(numbers))),
    );
  assertConsistent(t, cases);
  t.ok(halfspace([1, 1], 3).contains([1, 2]));
  t.ok(halfspace([1e300, -1e300], 0).contains([1e300, 2e300]));
  t.notOk(halfspace([1e300, -1e300], 0).contains([2e300, 1e300]));
  t.notOk(halfspace([1e-200], 0).contains([1e-200]));
  t.notOk(halfspace([-1], 0).contains([Infinity]));
  t.equal(halfspace([1, 0], 3).relate([-Infinity, -Infinity], [3, Infinity]), INSIDE);
});

t.test('geo circle', async (t) => {
  const places = fc.tuple(latitudes, longitudes);
  const cases = fc.tuple(places, places).chain(([center, rim]) => {
    const shape = geoCircle(...center, greatCircle(...center).distance(rim));
    return withCell(shape, [latitudes, longitudes], [center, rim, [-center[0], center[1] + 180]]);
  });
  assertConsistent(t, cases);
  t.ok(geoCircle(0, 179.9, 30_000).contains([0, -179.9]));
  t.ok(geoCircle(40, -74, 1).contains([40, 286]));
  t.equal(geoCircle(40, -74, 50_000).relate([39, 0], [41, 280]), OUTSIDE);
  t.equal(geoCircle(90, 0, 200_000).relate([89, -Infinity], [90, Infinity]), INSIDE);
  t.equal(geoCircle(10, 20, 3e7).relate([-90, -180], [90, 180]), INSIDE);
  t.notOk(geoCircle(10, 20, 2e7).contains([-10, -160]));
});

t.test('polygon', async (t) => {
  const cases = scales.chain((numbers) =>
    fc
      .array(vectors(numbers, 2), { minLength: 3, maxLength: 7 })
      .chain((vertices) => withCell(polygon(vertices), [numbers, numbers], vertices.slice(0, 2))),
  );
  assertConsistent(t, cases);
});

const inOutline = (vertices, x, y) => locate(vertices, x, y) !== 'out';

t.test('any outline, at any scale, holds what a walk over all its edges finds', async () => {
  const outlines = fc.array(vectors(fc.nat(8), 2), { minLength: 3, maxLength: 40, size: 'max' });
  const property = fc.property(outlines, fc.constantFrom(1, 2 ** -1074, 2 ** -540, 2 ** 1020), (vertices, scale) => {
    const shape = polygon(vertices.map(([x, y]) => [x * scale, y * scale]));
    for (let x = 0; x <= 8; x++) {
      for (let y = 0; y <= 8; y++) assert.equal(shape.contains([x * scale, y * scale]), inOutline(vertices, x, y));
    }
  });
  fc.assert(property, { seed: 3, numRuns: 400 });
});

t.test('a test opens few chains of a 10,000-vertex outline', async (t) => {
  const vertices = Array.from({ length: 10_000 }, (_, i) => {
    const angle = (i / 10_000) * 2 * Math.PI;
    const radius = 1e5 * (1 + 0.3 * Math.sin(40 * angle));
    return [Math.round(radius * Math.cos(angle)), Math.round(radius * Math.sin(angle))];
  });
  const shape = polygon(vertices);
  for (let i = 0; i < 200; i++) {
    const [x, y] = [((i * 7919) % 260) * 1e3 - 13e4, i * 1300 - 13e4];
    assert.equal(shape.contains([x, y]), inOutline(vertices, x, y));
    shape.relate([x, y], [x + 2000, y + 2000]);
  }
  t.ok(shape.chainsVisited / 400 < 60, `${shape.chainsVisited / 400} chains a test`);
});

t.test('numbers that describe no figure are refused', async (t) => {
  t.throws(() => ball([0], -1), /0 or more, not -1/);
  t.throws(() => geoCircle(0, 0, Number.NaN), /radius/);
  t.throws(() => halfspace([Infinity], 0), /normal/);
  t.throws(() => halfspace([1], Number.NaN), /max/);
  t.throws(() => polygon([[0, 0]]), /at least 3 vertices, not 1/);
  t.throws(() => polygon([[0, 0], [1], [2, 2]]), /y coordinates/);
});
