import t from 'tap';
import { DEFAULT_LIMITS } from '../../../dist/limits.js';
import { ask, makeView, matching } from './views.js';

const GRID = Array.from({ length: 121 }, (_, i) => ({ x: i % 11, y: Math.floor(i / 11), tag: 'a', at: i * 1000 }));
const TYPES = { x: 'number', y: 'number', tag: 'string', at: 'date' };

const PLACES = await makeView({ Lat: 'number', lng: 'number', name: 'string' }, [
  { Lat: 0, lng: 179.5, name: 'west of the line' },
  { Lat: 0, lng: -179.5, name: 'east of the line' },
  { Lat: 0, lng: 181, name: 'counted on past 180' },
  { Lat: 89.9, lng: 10, name: 'near the pole' },
  { Lat: 89.9, lng: -170, name: 'over the pole' },
  { Lat: null, lng: 180, name: 'nowhere' },
]);

t.test('shapes include their boundary, on dimensions or not', async (t) => {
  for (const dimensions of [['x', 'y'], ['y', 'tag'], ['at']]) {
    const view = await makeView(TYPES, [...GRID, { x: 1 }], { dimensions });
    const count = (within, box) => ask(view, { op: 'count', within, box }).count;
    const counts = [
      count({ type: 'ball', center: { x: 5, y: 5 }, radius: 5 }),
      count({ type: 'ball', center: { x: 5, y: 5 }, radius: 1 }, { x: { gt: 4 } }),
      count({ type: 'ball', center: { at: '1970-01-01T00:00:10Z' }, radius: 2000 }),
      count({ type: 'halfspace', normal: { x: 1, y: 1 }, max: 3 }),
      count({
        type: 'polygon',
        fields: ['x', 'y'],
        vertices: [
          [0, 0],
          [10, 0],
          [0, 10],
        ],
      }),
    ];
    t.same(counts, [81, 4, 5, 10, 66], dimensions.join());
  }
});

t.test('a geo circle crosses the antimeridian and the pole, and takes units', async (t) => {
  const near = (lat, lon, radius) => matching(PLACES, 'name', {}, { type: 'geo', center: { lat, lon }, radius });
  // Half a degree of the equator is 55,597.5 m.
  for (const radius of [55_598, '55598', '55.6km', '34.55 MI', '30.03nmi', '182410ft']) {
    t.same(near(0, 180, radius), ['west of the line', 'east of the line'], String(radius));
  }
  for (const radius of [55_597, '34.54mi', '30.02nmi']) t.same(near(0, 180, radius), [], String(radius));
  t.same(near(0, -179, 0), ['counted on past 180']);
  t.same(near(89.9, 10, '23km'), ['near the pole', 'over the pole']);
});

t.test('nearest gives distances, breaks ties by upload order and skips points with no position', async (t) => {
  const view = await makeView(TYPES, [{ x: 0 }, ...GRID]);
  t.same(ask(view, { op: 'nearest', to: { x: 0, y: '0' }, k: 4, fields: ['x'] }), {
    points: [{ x: 0 }, { x: 1 }, { x: 0 }, { x: 1 }],
    distances: [0, 1, 1, Math.SQRT2],
    next: ask(view, { op: 'nearest', to: { x: 0, y: 0 }, k: 4 }).next,
  });
  const { points, distances } = ask(PLACES, { op: 'nearest', geo: { lat: 0, lon: -179.9 } });
  t.same(
    points.slice(0, 2).map(({ name }) => name),
    ['east of the line', 'west of the line'],
  );
  t.same([Math.round(distances[0]), distances.length], [44_478, 5]);
});

t.test('nearest stops at maxDistance, and a cursor serves only its own origin', async (t) => {
  const geo = { lat: 0, lon: -179.9 };
  t.same(ask(PLACES, { op: 'nearest', geo, maxDistance: '45km' }).distances.map(Math.round), [44_478]);
  const { next: cursor } = ask(PLACES, { op: 'nearest', geo, k: 1 });
  t.equal(ask(PLACES, { op: 'nearest', geo, cursor }).points.length, 4);
  t.throws(() => ask(PLACES, { op: 'nearest', geo: { lat: 1, lon: 1 }, cursor }), { code: 'invalid-cursor' });
  t.throws(() => ask(PLACES, { op: 'nearest', geo, maxDistance: -1 }), { code: 'invalid-value' });
});

t.test('faulty shapes and positions are refused', async (t) => {
  const view = await makeView(TYPES, [{ x: Number.MAX_VALUE, y: 0 }]);
  const limits = { ...DEFAULT_LIMITS, vertices: 4 };
  const refused = (query, code, message) => t.throws(() => ask(view, query, undefined, limits), { code, message });
  const shape = (within, code, message) => refused({ op: 'count', within }, code, message);
  const fields = { lat: 'x', lon: 'y' };
  const corners = (length) => Array.from({ length }, (_, i) => [i, i * i]);
  shape({ type: 'ball', center: {}, radius: 1 }, 'invalid-request', /No field is named in "within.center"/);
  shape({ type: 'ball', center: { z: 1 }, radius: 1 }, 'unknown-field', /"z" in "within.center"/);
  shape({ type: 'ball', center: { x: 1, X: 2 }, radius: 1 }, 'invalid-request', /"x" is named twice/);
  shape({ type: 'ball', center: { x: 'here' }, radius: 1 }, 'invalid-value', /field "x": "here" is not a finite/);
  shape({ type: 'ball', center: { x: 1 }, radius: -1 }, 'invalid-value', /"within.radius" is -1/);
  shape({ type: 'halfspace', normal: { tag: 1 }, max: 0 }, 'invalid-request', /"tag" has the type string/);
  shape({ type: 'polygon', fields: ['x', 'y'], vertices: corners(2) }, 'invalid-request', /at least 3/);
  shape({ type: 'polygon', fields: ['x', 'y'], vertices: corners(5) }, 'limit-exceeded', /5 vertices.*--max-vertices/);
  shape({ type: 'geo', center: { lat: 0, lon: 0 }, radius: 1 }, 'invalid-request', /needs "fields"/);
  shape({ type: 'geo', center: { lat: 120, lon: 0 }, radius: 1, fields }, 'invalid-value', /latitude 120.*swapped/);
  shape({ type: 'geo', center: { lat: 0, lon: 0 }, radius: '3 leagues', fields }, 'invalid-value', /m, km, mi/);
  refused({ op: 'nearest' }, 'invalid-request', /neither "to" nor "geo"/);
  refused({ op: 'nearest', to: { x: 0 }, geo: { lat: 0, lon: 0 } }, 'invalid-request', /both "to" and "geo"/);
  refused({ op: 'nearest', to: { x: -Number.MAX_VALUE } }, 'limit-exceeded', /distance to point 1.*overflows/);
});
