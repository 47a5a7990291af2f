/** Known answers on public data from the vega-datasets package, on every structure. */
import { readFileSync } from 'node:fs';
import t from 'tap';
import { structuresToTry } from '../long.js';
import { openApi } from './api.js';

const file = (name) => readFileSync(new URL(`../../node_modules/vega-datasets/data/${name}`, import.meta.url));
const api = await openApi(t);

t.test('US zip codes', async (t) => {
  const csv = file('zipcodes.csv');
  t.equal((await api.ok('PUT', 'zips/points?dimensions=latitude,longitude&key=zip_code', csv)).count, 42_049);

  const radians = (degrees) => (degrees * Math.PI) / 180;
  const near = `${csv}`
    .trim()
    .split('\n')
    .slice(1)
    .filter((line) => {
      const [lat, lon] = line.split(',').slice(1, 3).map(radians);
      const cosine =
        Math.sin(lat) * Math.sin(radians(40.7)) +
        Math.cos(lat) * Math.cos(radians(40.7)) * Math.cos(lon - radians(-74));
      return Math.acos(cosine) * 6_371_008.8 <= 50 * 1609.344;
    });
  for (const { name: structure } of structuresToTry) {
    await api.ok('POST', 'zips/rebuild', { structure });
    const box = 'latitude=40..41&longitude=-75..-73';
    const answers = [
      await api.count('zips', box),
      await api.count('zips', `${box}&state=NY`),
      await api.count('zips', 'within=geo:40.7,-74,50mi'),
      (await api.ok('GET', 'zips/points/00501')).zip_code,
    ];
    t.strictSame(answers, [995, 506, near.length, '00501'], structure);
  }
});

t.test('flights', async (t) => {
  await api.ok('PUT', 'flights/points?dimensions=distance,time&measures=delay', file('flights-200k.json'));
  for (const { name: structure } of structuresToTry) {
    await api.ok('POST', 'flights/rebuild', { structure });
    t.strictSame(
      await api.ok('GET', 'flights/aggregate?distance=500..1000&time.gte=6&time.lt=12&ops=sum,min,max'),
      { count: 23_389, fields: { delay: { sum: 62_328, min: -53, max: 1260 } } },
      structure,
    );
  }
});
