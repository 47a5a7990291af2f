import assert from 'node:assert/strict';
import t from 'tap';
import { GeoRegion } from '../../../dist/index/geometry/geo-region.js';
import { longitudeRanges } from '../../../dist/index/geometry/longitudes.js';
import { CROSSING, INSIDE, OUTSIDE } from '../../../dist/index/types.js';
import { seeded } from '../seeded.js';
import { inRegion, rectangle } from './outlines.js';

const random = seeded(Number(process.env.SEED ?? 5));
const some = (most, make) => Array.from({ length: 1 + random.int(most) }, make);

/** Corners on a lattice of 10°, so that points often lie on edges. Polygons overlap, and holes stick out. */
function randomRegion() {
  const ring = (x, y) =>
    random() < 0.5
      ? rectangle(x + 10 * random.int(3), y + 10 * random.int(3), x + 30 + 10 * random.int(6), y + 60)
      : [[x, y], [x + 80, y + 10], ...some(20, () => [x + 10 * random.int(9), y + 10 * random.int(9)])];
  return some(6, () => {
    const [x, y] = [10 * random.int(70) - 300, 10 * random.int(10) - 90];
    return some(3, () => ring(x, y));
  });
}

t.test('a hole counts on whichever turn it is given', async (t) => {
  const inside = (shell, hole, lons) => lons.map((lon) => new GeoRegion([[shell, hole]]).contains([0, lon]));
  for (const turn of [-360, 0, 360, 720]) {
    const hole = rectangle(-178 + turn, -1, -176 + turn, 1);
    t.same(inside(rectangle(175, -5, 185, 5), hole, [-179, -178, -177, 183, -176]), [true, true, false, false, true]);
  }
  const across = inside(rectangle(-180, -5, 180, 5), rectangle(170, -1, 190, 1), [165, 175, 180, -175, -165]);
  t.same(across, [true, false, false, false, true]);
});

t.test('a region holds what a walk over every edge, on every turn, finds', async (t) => {
  const seen = new Set();
  for (let round = 0; round < 80; round++) {
    const polygons = randomRegion();
    const region = new GeoRegion(polygons);
    for (let cell = 0; cell < 60; cell++) {
      const min = [5 * random.int(36) - 90, 5 * random.int(200) - 500];
      const max = min.map((low) => low + 5 * random.int(4));
      const relation = region.relate(min, max);
      seen.add(relation);
      for (let lat = min[0]; lat <= max[0]; lat += 5) {
        for (let lon = min[1]; lon <= max[1]; lon += 5) {
          const inside = inRegion(polygons, lon, lat);
          assert.equal(region.contains([lat, lon]), inside, JSON.stringify({ polygons, lat, lon }));
          assert.notEqual(relation, inside ? OUTSIDE : INSIDE, JSON.stringify({ polygons, min, max }));
        }
      }
    }
  }
  t.same([...seen].sort(), [OUTSIDE, CROSSING, INSIDE]);
});

t.test('boundaries, overlaps and odd longitudes', async (t) => {
  const lake = new GeoRegion([[rectangle(170, 0, 190, 20), rectangle(175, 5, 185, 15)], [rectangle(179, 9, 181, 11)]]);
  t.ok(lake.contains([10, -175]), "a hole's shore");
  t.notOk(lake.contains([10, -176]));
  t.ok(lake.contains([10, -180]), 'an island in the hole');
  t.ok(lake.contains([1, 180 + 360 * 2 ** 30]));
  for (const odd of [Number.NaN, Infinity, -Infinity]) t.notOk(lake.contains([1, odd]) || lake.contains([odd, 180]));
  t.equal(lake.relate([6, -177], [7, -176]), OUTSIDE);
  t.equal(lake.relate([1, -179], [2, -171]), INSIDE);
  t.equal(lake.relate([1, -Infinity], [2, Infinity]), CROSSING);
  t.equal(lake.relate([-Infinity, 0], [Infinity, 100]), OUTSIDE);
  t.throws(() => new GeoRegion([]), /at least one polygon/);
  t.throws(() => new GeoRegion([[rectangle(0, 0, 5e5, 1)]]), /within ±3600/);
});

t.test('a test opens few of 2,500 islands, or of as many lakes', async (t) => {
  const squares = Array.from({ length: 2500 }, (_, i) => {
    const [x, y] = [((i * 37) % 2500) % 50, Math.floor(((i * 37) % 2500) / 50)];
    return rectangle(x, y, x + 0.5, y + 0.5);
  });
  for (const polygons of [squares.map((ring) => [ring]), [[rectangle(-1, -1, 51, 51), ...squares]]]) {
    const region = new GeoRegion(polygons);
    for (let i = 0; i < 100; i++) {
      const [lat, lon] = [random.int(200) / 4, random.int(200) / 4];
      assert.equal(region.contains([lat, lon]), inRegion(polygons, lon, lat));
    }
    t.ok(region.chainsVisited / 100 < 60, `${region.chainsVisited / 100} a test`);
  }
});

t.test('ranges of longitude hold the meridians from west to east, in tenths of a degree', async () => {
  const turn = (tenths) => ((tenths % 3600) + 3600) % 3600;
  for (let round = 0; round < 2000; round++) {
    const [west, east] = [random.int(12_000) - 6000, random.int(12_000) - 6000];
    const ranges = longitudeRanges([west / 10, east / 10], -1000, 1000);
    for (const lon of [west, east].flatMap((end) => [-3601, -3600, -1, 0, 1, 3599, 3600].map((step) => end + step))) {
      const inside = east - west >= 3600 || turn(lon - west) <= turn(east - west);
      const found = ranges.some(([low, high]) => low <= lon / 10 && lon / 10 <= high);
      assert.equal(found, inside, `${lon} in ${west}..${east}`);
    }
  }
});
