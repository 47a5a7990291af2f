// Tiles and regions over HTTP, on 5M points that crowd around the world's towns, beside supercluster and PostGIS.
import assert from 'node:assert/strict';
import { Agent, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { fromGeojsonVt } from '@maplibre/vt-pbf';
import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
import Supercluster from 'supercluster';
import { featuresOf, tileOf } from '../test/http/tiles.js';
import { seeded } from './lib/data.js';
import { CATEGORIES, clusteredPlaces, countryOutline } from './lib/places.js';
import { runParts } from './lib/results.js';
import { median, millisOf, quantile } from './lib/timing.js';
import { findPostgres, startPostgis } from './service/postgres.js';
import { DATASET } from './service/service.js';
import { MILLION, staged } from './service/stage.js';

const POINTS = 5 * MILLION;
const ZOOMS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20];
const TILES_A_ZOOM = 100;

const agent = new Agent({ keepAlive: true });

/** As a browser asks: it takes gzip, and the time includes unpacking it. */
async function send(service, method, path, body) {
  const incoming = await new Promise((resolve, reject) => {
    const options = { method, agent, headers: { 'accept-encoding': 'gzip' } };
    request(`${service.url}${DATASET}/${path}`, options, resolve).on('error', reject).end(body);
  });
  const bytes = await buffer(incoming);
  assert.ok(incoming.statusCode < 300, `${path}: ${incoming.statusCode} ${incoming.statusCode < 300 || bytes}`);
  return incoming.headers['content-encoding'] ? gunzipSync(bytes) : bytes;
}

function upload(service, columns) {
  return send(service, 'PUT', 'points', tableToIPC(tableFromArrays(columns), { format: 'stream' }));
}

const total = (counts) => counts.reduce((sum, count) => sum + count, 0);
const pointsIn = (tile) => total(featuresOf(tile).map(({ count }) => count));

async function tiles(results, stage) {
  const { lat, lon, category } = clusteredPlaces(POINTS);
  const service = await stage.orthant();
  await upload(service, { lat, lon, category: Array.from(category, (i) => CATEGORIES[i]) });
  const random = seeded(2);
  /** The tile of a random point, so that crowded tiles come up as often as they would be looked at. */
  const someTile = (z) => {
    const row = random.int(POINTS);
    return [z, ...tileOf(z, lat[row], lon[row]).map(Math.floor)];
  };

  for (const [name, wanted] of [
    ['no filter', undefined],
    ['the commonest category', CATEGORIES[0]],
    ['the rarest category', CATEGORIES.at(-1)],
  ]) {
    const get = (tile) => send(service, 'GET', `tiles/${tile.join('/')}.mvt${wanted ? `?category=${wanted}` : ''}`);
    const [z, x, y] = someTile(5);
    let expected = 0;
    for (let row = 0; row < POINTS; row++) {
      if (wanted && CATEGORIES[category[row]] !== wanted) continue;
      const at = tileOf(z, lat[row], lon[row]);
      if (Math.floor(at[0]) === x && Math.floor(at[1]) === y) expected++;
    }
    assert.equal(pointsIn(await get([z, x, y])), expected);
    for (const zoom of ZOOMS) for (let i = 0; i < 10; i++) await get(someTile(zoom));

    const times = ZOOMS.map(() => []);
    for (let i = 0; i < TILES_A_ZOOM; i++) {
      for (const [at, zoom] of ZOOMS.entries()) times[at].push(await millisOf(() => get(someTile(zoom))));
    }
    // Of 100 times, the 99th.
    const p99s = times.map((list) => quantile(list, 0.985));
    const slowest = p99s.indexOf(Math.max(...p99s));
    const values = {
      'median of all zooms': median(times.flat()),
      'p99 of all zooms': quantile(times.flat(), 0.99),
      [`median at zoom ${ZOOMS[slowest]}`]: median(times[slowest]),
    };
    results.add(`p99 at the slowest zoom, ${name}`, {
      values,
      unit: 'ms',
      value: p99s[slowest],
      suffix: ' ms',
    });
  }
}

/** Both start from columns in memory. Orthant's time includes writing them as Arrow, sending them and syncing them to disk. */
async function first(results, stage) {
  const { lat, lon } = clusteredPlaces(POINTS);
  const service = await stage.orthant();
  const orthant = await millisOf(async () => {
    await upload(service, { lat, lon });
    assert.equal(pointsIn(await send(service, 'GET', 'tiles/0/0/0.mvt')), POINTS);
  });
  await service.stop('SIGKILL');

  // Making the objects that it takes is not timed.
  const features = Array.from(lat, (_, row) => ({
    type: 'Feature',
    properties: null,
    geometry: { type: 'Point', coordinates: [lon[row], lat[row]] },
  }));
  const supercluster = await millisOf(() => {
    const tile = new Supercluster().load(features).getTile(0, 0, 0);
    assert.ok(fromGeojsonVt({ points: tile }, { version: 2, extent: 512 }).length > 0);
  });
  results.addSpeedup('from points to the first tile', { orthant, supercluster }, ['supercluster'], { unit: 'ms' });
}

async function region(results, stage) {
  const programs = findPostgres();
  if (!programs)
    return console.log('  Skipped: PostgreSQL is not installed. On Debian: apt install postgresql-postgis');
  const { lat, lon } = clusteredPlaces(POINTS);
  const service = await stage.orthant();
  await upload(service, { lat, lon });
  const database = await startPostgis(stage, programs, lat, lon);

  // Hundreds of islands. It stays clear of the antimeridian, which would spoil PostGIS's index.
  const country = 'Canada';
  const geometry = await database.makeValid(JSON.stringify(countryOutline(country, 100_000)));
  const contenders = {
    orthant: async () => JSON.parse(await send(service, 'POST', 'count', `{"within":${geometry}}`)).count,
    [database.name]: () => database.count(geometry),
    [`${database.name}, subdivided`]: () => database.countSubdivided(geometry),
  };
  const [counts, rounds] = [new Set(), []];
  while (rounds.length < 3) {
    const times = {};
    for (const [name, count] of Object.entries(contenders))
      times[name] = await millisOf(async () => counts.add(await count()));
    rounds.push(times);
  }
  assert.equal(counts.size, 1, `The counts differ: ${[...counts]}`);
  const names = Object.keys(contenders);
  const values = Object.fromEntries(names.map((name) => [name, median(rounds.map((round) => round[name]))]));
  const label = `count of the ${[...counts][0].toLocaleString('en-US')} points in ${country}`;
  const beside = (peer) => [{ orthant: values.orthant, [peer]: values[peer] }, [peer]];
  results.addSpeedup(label, ...beside(names[1]), { unit: 'ms' });
  results.addSpeedup('the same, to its pieces', ...beside(names[2]), { unit: 'ms' });
}

await runParts({
  tiles: staged('one tile at a time at 14 zooms, with no filter and under a category', tiles),
  first: staged('from points in memory to a first tile, beside supercluster and the same encoder', first),
  region: staged('a count within an outline of 100,000 vertices, beside PostGIS with a clustered GiST index', region),
});
agent.destroy();
