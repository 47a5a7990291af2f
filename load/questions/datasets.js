// The two datasets that applications' questions are put to, and the parts that those are drawn from.
// `texts` and `integers` say how DuckDB's tuned table holds their fields.
import { appendFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { cities, seeded } from '../lib/data.js';

const DAY = 86_400_000;
const AIRPORTS =
  'ORD DFW ATL LAX PHX STL DTW LAS MSP DEN CLT EWR IAH PHL SFO LGA PIT BOS MCO SEA BWI DCA SLC SAN MIA'.split(' ');

/** Three million US flights of 2001, from vega-datasets. A box is two to three months and half of the distances. */
export const flights = {
  dimensions: ['date', 'distance'],
  file: () => fileURLToPath(new URL('../../node_modules/vega-datasets/data/flights-3m.parquet', import.meta.url)),
  category: 'origin',
  facet: 'destination',
  number: 'delay',
  categories: AIRPORTS,
  texts: ['origin', 'destination'],
  integers: { delay: 'SMALLINT', distance: 'SMALLINT' },
  bins: { min: -60, max: 180, count: 48 },
  box(random) {
    const start = Date.UTC(2001, 0, 1) + random.int(90 * DAY);
    const distance = 200 + random.int(300);
    const date = [start, start + (60 + random.int(30)) * DAY].map((millis) => new Date(millis).toISOString());
    return { date, distance: [distance, distance + 700] };
  },
  range: (random) => ({ delay: [random.int(20), 60 + random.int(60)] }),
  third: (random) => ({ destination: ['ABE', random.pick(['LGA', 'MIA', 'MSP', 'ORD'])] }),
};

const LISTINGS = Number(process.env.POINTS ?? 4_000_000);
const TYPES = Array.from({ length: 40 }, (_, i) => `type-${i}`);
const towns = cities();

/** A town, the larger the likelier. */
function townDrawer() {
  let total = 0;
  const ends = towns.measures[0].map((population) => {
    total += population;
    return total;
  });
  return (random) => {
    const drawn = random() * total;
    let low = 0;
    for (let high = ends.length - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (ends[middle] > drawn) high = middle;
      else low = middle + 1;
    }
    return { lon: towns.coordinates[0][low], lat: towns.coordinates[1][low] };
  };
}
const drawTown = townDrawer();

/** Made-up homes around the world's towns. A box is a viewport of 50 by 25 degrees around one of them. */
export const listings = {
  dimensions: ['lat', 'lon'],
  file(stage) {
    const file = stage.newPath('listings.csv');
    const random = seeded(11);
    const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
    const line = () => {
      const { lat, lon } = drawTown(random);
      const place = [lat, lon].map((degrees) => (degrees + 0.1 * normal()).toFixed(6));
      const type = TYPES[Math.floor(TYPES.length * random() ** 2)];
      return `${place},${Math.round(300_000 * Math.exp(0.6 * normal()))},${random.int(6)},${type}\n`;
    };
    appendFileSync(file, 'lat,lon,price,beds,type\n');
    for (let done = 0; done < LISTINGS; done += 50_000)
      appendFileSync(file, Array.from({ length: 50_000 }, line).join(''));
    return file;
  },
  category: 'type',
  facet: 'beds',
  number: 'price',
  categories: TYPES.slice(0, 25),
  texts: ['type'],
  integers: { price: 'INTEGER', beds: 'TINYINT' },
  bins: { min: 0, max: 1_000_000, count: 50 },
  box(random) {
    const { lat, lon } = drawTown(random);
    return { lat: [lat - 12.5, lat + 12.5], lon: [lon - 25, lon + 25] };
  },
  range: (random) => ({ price: [150_000 + random.int(100_000), 400_000 + random.int(200_000)] }),
  third: (random) => ({ beds: [1 + random.int(3), null] }),
};
