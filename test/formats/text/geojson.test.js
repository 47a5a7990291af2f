import t from 'tap';
import { loads, refuses } from '../upload.js';

const point = (...coordinates) => ({ type: 'Point', coordinates });
const feature = (geometry, properties = {}, rest = {}) => ({ type: 'Feature', geometry, properties, ...rest });
const collection = (...features) => JSON.stringify({ type: 'FeatureCollection', features });
const LINE = {
  type: 'MultiLineString',
  coordinates: [
    [
      [1, 5],
      [3, 2],
    ],
    [[-4, 3]],
  ],
};
const BOUNDS = { west: -4, south: 2, east: 3, north: 5 };

t.test('a Point gives its position, id and properties, however the features are wrapped', async () => {
  const one = feature(point(-112, 33, 340), { name: 'Phoenix', tags: ['hot'] }, { id: 7 });
  const text = JSON.stringify(one);
  const expected = { name: 'Phoenix', tags: '["hot"]', id: 7, longitude: -112, latitude: 33, elevation: 340 };
  const typeLast = `{"features":[${text},${text}],"type":"FeatureCollection"}`;
  for (const form of [
    collection(one, one),
    typeLast,
    `[${text},${text}]`,
    `${text}\n${text}`,
    `\x1e${text}\n\x1e${text}\n`,
  ]) {
    await loads(form, [expected, expected]);
  }
  await loads(JSON.stringify(point(1, 2)), [{ longitude: 1, latitude: 2 }]);
  await loads(collection(feature(point(1, 2))), [{ lon: 1, lat: 2 }], { dimensions: ['lat', 'lon'] });
  await loads(collection(feature(point('1.5', '2'), {}, { type: 'feature' })), [{ longitude: 1.5, latitude: 2 }]);
  await loads(collection(), []);
});

t.test('another geometry gives its bounds, and none gives missing values', async () => {
  const both = { type: 'GeometryCollection', geometries: [point(0, 9), LINE] };
  const none = { west: null, south: null, east: null, north: null };
  await loads(collection(feature(LINE), feature(both), feature(null, null)), [BOUNDS, { ...BOUNDS, north: 9 }, none]);
  await loads(collection(feature(LINE)), [BOUNDS], { limits: { valueBytes: 10 } });
});

t.test('Points among other geometries', async () => {
  const mixed = collection(feature(point(1, 2)), feature(LINE));
  const line = { longitude: null, latitude: null, ...BOUNDS };
  const position = { longitude: 1, latitude: 2 };
  await loads(mixed, [{ ...position, west: null, south: null, east: null, north: null }, line], {
    warns: [/mixes Points/],
  });
  await loads(mixed, [{ ...position, west: 1, south: 2, east: 1, north: 2 }, line], {
    dimensions: Object.keys(BOUNDS),
  });
});

t.test('a property that shares a name is merged if equal, and kept aside if not', async () => {
  await loads(collection(feature(point(1, 2), { latitude: 2, id: 'a' }, { id: 'a' })), [
    { latitude: 2, id: 'a', longitude: 1 },
  ]);
  await loads(
    collection(feature(point(1, 2), { latitude: 9, id: 'a' }, { id: 0 })),
    [{ latitude: 2, 'properties.latitude': 9, id: 'a', 'feature.id': 0, longitude: 1 }],
    { warns: [/"feature.id"/, /"properties.latitude"/] },
  );
});

t.test('doubtful and faulty geometries', async () => {
  await loads(collection(feature(point(33, -112))), [{ longitude: 33, latitude: -112 }], {
    warns: [/Feature 1 .*longitude first/],
  });
  await refuses(collection(feature(point(1))), 'malformed-upload', /a latitude/);
  await refuses(collection(feature(point('a', 'b'))), 'malformed-upload', /a finite number/);
  await refuses('{"type":"Topology","arcs":[]}', 'unsupported-format', /TopoJSON/);
});
