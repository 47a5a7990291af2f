import assert from 'node:assert/strict';
import t from 'tap';
import { rectangle } from '../../index/geometry/outlines.js';
import { seeded } from '../../index/seeded.js';
import { openApi } from '../api.js';
import { featuresOf, tileOf } from '../tiles.js';

const random = seeded(Number(process.env.SEED ?? 1));
const api = await openApi(t);

async function tile(path, name = 'a', body) {
  const [address, query = ''] = path.split('?');
  const { status, text, bytes } = await api.send(body ? 'POST' : 'GET', `${name}/tiles/${address}.mvt?${query}`, body);
  assert.equal(status, 200, text);
  return featuresOf(bytes);
}

/** Tight and loose crowds, some astride the antimeridian or near a pole, on any turn of the globe. */
function crowds(length, firstId) {
  const centres = [
    [-17, 180, 3],
    [48, 2, 0.01],
    [87, -100, 2],
    [-40, 300, 20],
    [10, 1000, 0.5],
  ];
  return Array.from({ length }, (_, i) => {
    const [lat, lon, spread] = random.pick(centres);
    const near = (centre) => (random() < 0.01 ? null : centre + spread * (2 * random() - 1));
    return { id: firstId + i, lat: near(lat), lon: near(lon), kind: random.pick(['a', 'a', 'b']) };
  });
}

function assertClusters(features, points, [z, x, y]) {
  const cells = new Map();
  for (const point of points) {
    const [across, down] = tileOf(z, point.lat, point.lon);
    if (Math.floor(across) !== x || Math.floor(down) !== y) continue;
    const cell = `${[across - x, down - y].map((share) => Math.floor(64 * share))}`;
    if (!cells.has(cell)) cells.set(cell, []);
    cells.get(cell).push([point.lat, (360 * across) / 2 ** z - 180]);
  }
  assert.equal(features.length, cells.size);
  for (const { count, at } of features) {
    const members = cells.get(`${at.map((unit) => unit >> 6)}`);
    assert.equal(count, members?.length);
    const mean = (axis) => members.reduce((sum, member) => sum + member[axis], 0) / count;
    const [across, down] = tileOf(z, mean(0), mean(1));
    assert.ok(Math.abs(at[0] - 4096 * (across - x)) <= 1 && Math.abs(at[1] - 4096 * (down - y)) <= 1, `${z}: ${at}`);
  }
}

t.test('clusters are those of brute force, under a filter and straight after each write', async () => {
  let points = crowds(12_000, 0);
  async function check() {
    const placed = points.filter(({ lat, lon }) => lat !== null && lon !== null);
    for (const z of [0, 1, 3, 6, 11, 17, 24]) {
      const { lat, lon } = random.pick(placed);
      const address = [z, ...tileOf(z, lat, lon).map(Math.floor)];
      assertClusters(await tile(`${address.join('/')}?limit=0`), placed, address);
      const some = placed.filter(({ kind }) => kind === 'b');
      assertClusters(await tile(`${address.join('/')}?limit=0&kind=b`), some, address);
    }
  }
  await api.ok('PUT', 'a/points?key=id', points);
  await check();
  const moved = crowds(300, 11_900);
  await api.ok('POST', 'a/points', moved);
  points = [...points.slice(0, 11_900), ...moved];
  await check();
  await api.ok('POST', 'a/delete', { box: { id: [100, 400] } });
  points = points.filter(({ id }) => id < 100 || id > 400);
  await check();
  await api.ok('POST', 'a/rebuild', { dimensions: ['kind'], structure: 'scan' });
  await check();
});

t.test('a point on an edge or at a pole is in exactly one tile', async (t) => {
  const lats = [-90, -85.0511287798066, -66.51326044311186, 0, 66.51326044311186, 85.06, 90];
  const lons = [-180, -90, 0, 179.99999999999997, 180, 270, 360, 810, -1e15];
  const points = lats.flatMap((lat) => lons.map((lon) => ({ lat, lon })));
  await api.ok('PUT', 'edges/points', points);
  for (const z of [0, 1, 2]) {
    const found = [];
    for (let i = 0; i < 4 ** z; i++) found.push(...(await tile(`${z}/${i >> z}/${i % 2 ** z}`, 'edges')));
    t.strictSame(
      found.map(({ _id }) => _id).sort((a, b) => a - b),
      points.map((_, i) => i + 1),
    );
    t.ok(found.every(({ at }) => at.every((unit) => unit >= 0 && unit < 4096)));
  }
});

t.test('a cell holds its west edge, and decimals cluster as floats do', async () => {
  const edges = Array.from({ length: 64 }, (_, i) => ({ lat: 1, lon: 5.625 * i - 180 }));
  const decimals = crowds(3000, 0).flatMap(({ lat, lon }) =>
    lat && lon ? { lat: +lat.toFixed(4), lon: +lon.toFixed(4) } : [],
  );
  for (const points of [edges, decimals]) {
    await api.ok('PUT', 'grid/points', points);
    assertClusters(await tile('0/0/0?limit=0', 'grid'), points, [0, 0, 0]);
  }
});

t.test('up to the limit, points come with their key and fields', async (t) => {
  const one = { id: 'é', lat: 0, lon: 90, at: '2024-03-01', ok: true, tags: { a: [1] }, big: 1e30 };
  await api.ok('PUT', 'b/points?key=id', [
    { ...one, count: 7, constructor: 'Lotus' },
    { id: 'bare', lat: -0.01, lon: 90.01 },
  ]);
  t.strictSame(await tile('0/0/0?limit=2', 'b'), [
    { count: 1, id: 'é', at: [3072, 2048] },
    { count: 1, id: 'bare', at: [3072, 2048] },
  ]);
  t.strictSame(await tile('0/0/0?limit=1', 'b'), [{ count: 2, at: [3072, 2048] }]);
  const [full, bare] = await tile('0/0/0?fields=ok,tags,big,count,constructor', 'b');
  t.match(full, { count: 1, ok: true, tags: '{"a":[1]}', big: '1e+30', count_: 7, constructor_: 'Lotus' });
  t.strictSame(Object.keys(bare), ['count', 'id', 'at']);
  t.match((await api.send('GET', 'b/tiles/0/0/0.mvt?fields=at')).text, '2024-03-01T00:00:00.000Z');
  const within = { type: 'Polygon', coordinates: [rectangle(90.005, -1, 91, 1)] };
  t.match(await tile('0/0/0', 'b', { within }), { length: 1, 0: { id: 'bare' } });
  t.strictSame(await tile('1/0/0', 'b'), []);
});

t.test('an ETag holds until that tile changes, whatever the version', async (t) => {
  await api.ok('PUT', 'c/points', [{ lat: 10, lon: 10 }]);
  const { etag } = (await api.send('GET', 'c/tiles/1/1/0.mvt')).headers;
  const status = async () => (await api.send('GET', 'c/tiles/1/1/0.mvt', undefined, { 'if-none-match': etag })).status;
  t.equal(await status(), 304);
  await api.ok('POST', 'c/points', [{ lat: -10, lon: 10 }]);
  t.equal(await status(), 304);
  await api.ok('DELETE', 'c');
  await api.ok('PUT', 'c/points', [{ lat: 20, lon: 10 }]);
  t.equal(await status(), 200);
});

t.test('TileJSON passes its query string on', async (t) => {
  const { tiles, vector_layers } = await api.ok('GET', 'b/tiles.json?ok=true&fields=big,count');
  t.strictSame(tiles, ['http://localhost/v1/datasets/b/tiles/{z}/{x}/{y}.mvt?ok=true&fields=big,count']);
  t.strictSame(vector_layers, [
    { id: 'points', fields: { count: 'Number', id: 'String', big: 'Number', count_: 'Number' } },
  ]);
});

t.test('warnings go in a header', async (t) => {
  const within = JSON.stringify({ type: 'Polygon', coordinates: [rectangle(175, -20, -175, -10)] });
  for (const path of ['b/tiles/0/0/0.mvt', 'b/tiles.json']) {
    const { headers } = await api.send('GET', `${path}?within=${within}`);
    t.match(JSON.parse(headers['orthant-warnings']), [/the long way/]);
    t.equal((await api.send('GET', path)).headers['orthant-warnings'], undefined);
  }
});

t.test('what is no tile is refused in words', async () => {
  await api.ok('PUT', 'flat/points', [{ x: 1, y: 2 }]);
  await api.refused('invalid-request', /latitude and (a )?longitude/, 'GET', 'flat/tiles/0/0/0.mvt');
  await api.refused('invalid-request', /latitude and (a )?longitude/, 'GET', 'flat/tiles.json');
  await api.refused('invalid-request', /from 0 to 3/, 'GET', 'b/tiles/2/4/0.mvt');
  await api.refused('invalid-request', /from 0 to 24/, 'GET', 'b/tiles/25/0/0.mvt');
  await api.refused('invalid-request', /whole number, not "-1"/, 'GET', 'b/tiles/1/-1/0.mvt');
  await api.refused('invalid-box', /"big"/, 'GET', 'b/tiles.json?big=few');
  await api.refused('unknown-field', /"nope"/, 'GET', 'b/tiles/0/0/0.mvt?fields=nope');
  await api.refused('limit-exceeded', /100000/, 'GET', 'b/tiles/0/0/0.mvt?limit=100001');
});
