import assert from 'node:assert/strict';
import t from 'tap';
import { inRegion, rectangle } from '../../index/geometry/outlines.js';
import { seeded } from '../../index/seeded.js';
import { openApi } from '../api.js';

const random = seeded(Number(process.env.SEED ?? 1));
const api = await openApi(t);
const polygon = (...coordinates) => ({ type: 'Polygon', coordinates });
const feature = (geometry) => ({ type: 'Feature', id: 1, properties: { name: 'a' }, geometry });

/** Whole degrees, so that many lie on edges. */
const scatter = (west, width) =>
  Array.from({ length: 4000 }, (_, id) => ({
    id,
    lat: id % 97 ? random.int(181) - 90 : null,
    lon: id % 89 ? west + random.int(width + 1) : null,
  }));

for (const [name, points] of Object.entries({
  signed: scatter(-180, 360),
  unsigned: scatter(0, 360),
  wound: scatter(-900, 1800),
})) {
  t.test(`viewports and regions find what brute force does: ${name} longitudes`, async () => {
    await api.ok('PUT', `${name}/points?key=id`, points.slice(0, 3900));
    await api.ok('POST', `${name}/points`, points.slice(3900));
    async function finds(selection, holds) {
      const { points: found } = await api.ok('POST', `${name}/report`, { ...selection, limit: 5000 });
      const expected = points.filter((point) => point.lat !== null && point.lon !== null && holds(point));
      assert.deepEqual(found, expected, JSON.stringify(selection));
    }
    const turn = (lon) => ((lon % 360) + 360) % 360;
    for (let round = 0; round < 12; round++) {
      const [west, east, south] = [random.int(900) - 450, random.int(900) - 450, random.int(120) - 100];
      const bbox = [west, south, east, south + random.int(100)];
      const inView = ({ lat, lon }) =>
        lat >= south && lat <= bbox[3] && (east - west >= 360 || turn(lon - west) <= turn(east - west));
      await finds({ bbox }, inView);

      const x = random.int(400) - 200;
      const triangle = [
        [x + 50, -80],
        [x + 170, 0],
        [x + 50, 80],
      ];
      const polygons = [[rectangle(x, -60, x + 90, 60), rectangle(x + 20, -30, x + 70, 30)], [triangle]];
      const inside = ({ lat, lon }) => inRegion(polygons, lon % 360, lat);
      await finds({ within: { type: 'MultiPolygon', coordinates: polygons } }, inside);
      const within = { type: 'FeatureCollection', features: polygons.map((rings) => feature(polygon(...rings))) };
      await finds(
        { within, bbox, box: { id: [500, null] } },
        (point) => inside(point) && inView(point) && point.id >= 500,
      );
    }
  });
}

const PACIFIC = [
  { id: 'west', lat: -17, lon: 178, n: 1 },
  { id: 'east', lat: -17, lon: -178, n: 2 },
  { id: 'africa', lat: -17, lon: 30, n: 4 },
];

t.test('every query takes them, by GET, by POST and in a batch', async (t) => {
  await api.ok('PUT', 'p/points?key=id', PACIFIC);
  const within = polygon(rectangle(175, -20, 185, -10));
  for (const terms of [
    'bbox=170,-20,-170,0',
    'bbox[]=170&bbox[]=-20&bbox[]=190&bbox[]=0',
    `within=${JSON.stringify(within)}`,
  ]) {
    t.strictSame(await api.ok('GET', `p/count?${terms}`), { count: 2 });
    t.match(await api.ok('GET', `p/aggregate?${terms}`), { fields: { n: { sum: 3 } } });
    t.match(await api.ok('GET', `p/top?by=n&k=1&${terms}`), { points: [{ id: 'east' }] });
    t.match(await api.ok('GET', `p/nearest?geo=-17,30&k=1&${terms}`), { points: [{ id: 'west' }] });
    t.match(await api.ok('GET', `p/group?by=id&${terms}`), { groupCount: 2 });
    t.equal(
      (await api.send('GET', `p/report?format=csv&fields=id&${terms}`)).text.match(/\w+/g).join(),
      'id,west,east',
    );
  }
  const queries = [{ within }, { bbox: [0, -90, 179, 0] }, { bbox: [0, -90, 100, 0] }].map((q) => ({
    op: 'count',
    ...q,
  }));
  t.strictSame((await api.ok('POST', 'p/batch', { queries })).results, [{ count: 2 }, { count: 2 }, { count: 1 }]);
});

t.test('a decimal longitude is the same on another turn', async (t) => {
  await api.ok(
    'PUT',
    'd/points',
    [-73.9, 286.1].map((lon) => ({ lat: 1, lon })),
  );
  for (const lon of [-73.9, 286.1]) t.equal(await api.count('d', `bbox=${lon},1,${lon},1`), 2);

  const grid = Array.from({ length: 3600 }, (_, tenths) => ({ lat: 1, lon: tenths / 10 }));
  await api.ok('PUT', 'grid/points', grid);
  for (let west = -1799; west < 0; west += 97) {
    const within = polygon(rectangle(west / 10, 0, (west + 203) / 10, 2));
    assert.equal((await api.ok('POST', 'grid/count', { within })).count, 204, `from ${west / 10}`);
  }
});

t.test('a field called bbox is still a field, and other names can be given', async (t) => {
  await api.ok(
    'PUT',
    'f/points',
    [3, 4].map((bbox) => ({ lat: 1, lon: bbox, bbox, north: 50, east: bbox })),
  );
  t.equal(await api.count('f', 'bbox=3'), 1);
  t.equal((await api.ok('POST', 'f/count', { bbox: [3.5, 0, 9, 9] })).count, 1);
  const within = { ...polygon(rectangle(0, 49, 3, 51)), fields: { lat: 'north', lon: 'east' } };
  t.equal((await api.ok('POST', 'f/count', { within })).count, 1);
});

t.test('an edge that goes the long way round warns a read and stops a delete', async (t) => {
  const within = polygon(rectangle(175, -20, -175, -10));
  t.match(await api.ok('POST', 'p/count', { within }), { count: 1, warnings: [/175 to -175/] });
  t.strictSame(await api.ok('POST', 'p/count', { within: polygon(rectangle(-180, -90, 180, 90)) }), { count: 3 });
  await api.refused('invalid-box', /long way/, 'POST', 'p/delete', { within });
  t.equal(await api.count('p'), 3);
});

t.test('a bbox that is swapped or in metres warns a read and stops a delete', async (t) => {
  for (const bbox of [
    [37, -123, 38, -122],
    [-500_000, -500_000, 500_000, 500_000],
  ]) {
    t.match(await api.ok('POST', 'p/count', { bbox }), { warnings: [/degrees, longitude first/] });
    await api.refused('invalid-box', /off the globe/, 'POST', 'p/delete', { bbox });
  }
  t.strictSame(await api.ok('GET', 'p/count?bbox=-700,-120,700,120'), { count: 3 }, 'a map that is zoomed far out');
});

t.test('empty regions hold nothing, and what is no region is refused in words', async (t) => {
  for (const within of [polygon(), feature(null), { type: 'FeatureCollection', features: [] }]) {
    t.strictSame(await api.ok('POST', 'p/count', { within }), { count: 0 });
  }
  const refused = (code, detail, body, name = 'p') => api.refused(code, detail, 'POST', `${name}/count`, body);
  await refused('invalid-value', /\[40, -122\].*swapped/, { within: polygon(rectangle(40, -122, 41, -121)) });
  await refused('invalid-value', /projected/, { within: polygon(rectangle(530_000, 0, 540_000, 1)) });
  await refused('invalid-request', /"Polygon", "MultiPolygon"/, {
    within: feature({ type: 'Point', coordinates: [1, 2] }),
  });
  await refused('invalid-request', /within\.coordinates\[0\]/, { within: polygon(...rectangle(0, 0, 1, 1)) });
  await refused('invalid-box', /south, 5, above its north/, { bbox: [0, 5, 1, 1] });
  await api.refused('invalid-box', /four numbers/, 'GET', 'p/count?bbox=1,2,3');
  await api.refused('invalid-box', /is empty\. Give four/, 'GET', 'p/count?bbox=');
  await api.refused('invalid-request', /bbox\[1\]/, 'GET', 'p/count?bbox=1,,3,4');
  await api.ok('PUT', 'flat/points', [{ x: 1, y: 2 }]);
  await refused('invalid-request', /latitude and (a )?longitude/, { bbox: [0, 0, 1, 1] }, 'flat');
  await api.ok('PUT', 'words/points', [{ lat: 'north', lon: 'east', x: 1 }]);
  await refused('invalid-request', /"lat" has the type string.*as numbers/, { bbox: [0, 0, 1, 1] }, 'words');
});

t.test('an outline of 100,000 vertices is within the default limits, which count every ring', async (t) => {
  const circle = Array.from({ length: 100_000 }, (_, i) => [
    180 + 3 * Math.cos(i / 15_916),
    -17 + Math.sin(i / 15_916),
  ]);
  t.equal((await api.ok('POST', 'p/count', { within: polygon(circle) })).count, 2);
  const strict = await openApi(t, { limits: { vertices: 9 } });
  await strict.ok('PUT', 'p/points', PACIFIC);
  const within = polygon(rectangle(0, 0, 9, 9), rectangle(1, 1, 2, 2));
  await strict.refused('limit-exceeded', /10 vertices.*--max-vertices/, 'POST', 'p/count', { within });
});

t.test('a delete by either is logged as a kind that older readers refuse', async (t) => {
  const selections = [{ bbox: [179, -20, -170, 0] }, { within: polygon(rectangle(380, -20, 400, 0)) }];
  for (const selection of selections) {
    t.equal((await api.catalog.get('p').planDelete(selection)).kind, 'delete-where');
    t.equal((await api.ok('POST', 'p/delete', selection)).deleted, 1);
  }
  t.match((await api.ok('GET', 'p/report')).points, { length: 1, 0: { id: 'west' } });
});
