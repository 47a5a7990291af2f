/**
 * Writing a 1,000-point report page: `pointsJson` from columns, beside JSON.stringify and Buffer.from of ready objects.
 *
 * V8 caches the text of numbers that it printed lately. "fresh" goes through many pages, as a server does; "same page"
 * repeats one, which gives JSON.stringify all the help of that cache. Both sides must give the same bytes.
 */
import assert from 'node:assert/strict';
import { pointsJson } from '../dist/formats/write/points.js';
import { runParts } from './lib/results.js';
import { inTurns } from './lib/timing.js';

const POINTS = 1000;
const PAGES = 64;
const ROUNDS = 7;
const CITIES = ['Oslo', 'São Paulo', 'Kuala Lumpur', 'Addis Ababa', '東京'];

const key = ['_id', 'number', (row) => row + 1];
const SHAPES = {
  '17-digit floats': [key, ...['x', 'y', 'w'].map((name) => [name, 'number', () => Math.random() * 1000])],
  'short decimals': [
    key,
    ...['x', 'y', 'w'].map((name) => [name, 'number', () => Math.round(Math.random() * 1e6) / 1e3]),
  ],
  'dates and text': [
    key,
    ['time', 'date', () => Math.floor(Math.random() * 2e12)],
    ['city', 'string', (row) => CITIES[row % CITIES.length]],
    ['open', 'boolean', (row) => row % 2],
  ],
};

function makePage(shape, firstRow) {
  const objects = Array.from({ length: POINTS }, () => ({}));
  const columns = shape.map(([name, type, make]) => {
    const values = objects.map((_, row) => make(firstRow + row));
    const shown = { date: (value) => new Date(value).toISOString(), boolean: Boolean }[type] ?? ((value) => value);
    for (const [row, object] of objects.entries()) object[name] = shown(values[row]);
    if (type !== 'string') return { name, type, values: Float64Array.from(values) };
    const offsets = new Uint32Array(POINTS + 1);
    for (const [row, value] of values.entries()) offsets[row + 1] = offsets[row] + Buffer.byteLength(value);
    return { name, type, offsets, bytes: new TextEncoder().encode(values.join('')) };
  });
  return { objects, table: { length: POINTS, columns } };
}

const ours = (page) => pointsJson(page.table, '{"points":', '}');
const peer = (page) => Buffer.from(JSON.stringify({ points: page.objects }));

function microsPerPage(write, pages) {
  const start = performance.now();
  for (const page of pages) write(page);
  return ((performance.now() - start) * 1000) / pages.length;
}

function compare(pages) {
  const contenders = {
    pointsJson: () => microsPerPage(ours, pages),
    'JSON.stringify': () => microsPerPage(peer, pages),
  };
  return inTurns(contenders, ROUNDS);
}

async function writePages(results) {
  for (const [name, shape] of Object.entries(SHAPES)) {
    const pages = Array.from({ length: PAGES }, (_, page) => makePage(shape, page * POINTS));
    for (const page of pages) assert.ok(ours(page).equals(peer(page)), `${name}: the two pages differ`);
    results.addSpeedup(`${name}, fresh`, await compare(pages), ['JSON.stringify']);
    results.addSpeedup(`${name}, same page`, await compare(pages.map(() => pages[0])), ['JSON.stringify']);
  }
}

await runParts({ pages: { about: 'writing 1,000 points as JSON', run: writePages } });
