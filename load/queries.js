// The longest that a heavy query keeps the event loop, in process. POINTS=n changes the size, and STRUCTURE=name the index.
import { setImmediate as nextPass } from 'node:timers/promises';
import { column, uniform } from './lib/data.js';
import { BenchDataset, closeWorkers, tableOf } from './lib/dataset.js';
import { runParts } from './lib/results.js';
import { mediansOf } from './lib/timing.js';

const POINTS = Number(process.env.POINTS ?? 1_000_000);
const ROUNDS = 5;

/** Uniform dimensions x and y, a measure w, and `order`, which rises with the rows and is not indexed. */
async function uniformDataset() {
  const { coordinates, measures } = uniform(POINTS);
  const table = tableOf({
    x: coordinates[0],
    y: coordinates[1],
    w: measures[0],
    order: column(POINTS, (row) => row + 1),
  });
  const settings = { dimensions: ['x', 'y'], measures: ['w'], structure: process.env.STRUCTURE };
  const dataset = new BenchDataset();
  await dataset.write({ kind: 'replace', settings, table });
  return dataset;
}

function spikyPolygon(length) {
  const vertices = Array.from({ length }, (_, i) => {
    const [angle, radius] = [(2 * Math.PI * i) / length, i % 2 ? 0.3 : 0.28];
    return [0.5 + radius * Math.cos(angle), 0.5 + radius * Math.sin(angle)];
  });
  return { type: 'polygon', fields: ['x', 'y'], vertices };
}

/** Milliseconds: the `whole` query, and the `longest` between two passes of the event loop. */
async function timeStretches(dataset, query) {
  const started = performance.now();
  let running = true;
  const done = Promise.resolve(dataset.query(query)).finally(() => {
    running = false;
  });
  let [longest, last] = [0, started];
  while (running) {
    await nextPass();
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  }
  await done;
  return { whole: last - started, longest };
}

async function pauses(results) {
  const dataset = await uniformDataset();
  const box = { x: [0.05, 0.95] };
  const bins = ['x', 'y'].map((field) => ({ field, min: 0, max: 1, count: 256 }));
  const queries = {
    'count, filtered': { op: 'count', box: { ...box, w: [0, 0.5] } },
    'count, 10,000 vertices': { op: 'count', within: spikyPolygon(10_000) },
    'report, matches at the far end': { op: 'report', box: { order: [POINTS * 0.9, null] } },
    'report, 100,000 points': { op: 'report', box, limit: 100_000 },
    'aggregate, no measure': { op: 'aggregate', box, fields: ['order'] },
    'stddev and product': { op: 'aggregate', box, ops: ['stddev', 'product'] },
    'median, filtered': { op: 'aggregate', box: { ...box, w: [0, 0.5] }, fields: ['order'], ops: ['median'] },
    '10,000 groups': { op: 'group', by: [{ field: 'w', width: 1e-4 }], fields: ['x'], ops: ['mean'] },
    'report, sorted': { op: 'report', box, sort: ['w'], limit: 100_000 },
    'top 10,000': { op: 'top', box, by: 'w', k: 10_000 },
    'top 100,000, no measure': { op: 'top', box, by: 'order', k: 100_000 },
    'nearest 1,000': { op: 'nearest', geo: { lat: 0.5, lon: 0.5, fields: { lat: 'x', lon: 'y' } }, k: 1000 },
    'histogram, 256 by 256': { op: 'histogram', bins },
  };
  for (const [name, query] of Object.entries(queries)) {
    const rounds = [];
    while (rounds.length < ROUNDS) {
      rounds.push(await timeStretches(dataset, query));
      await dataset.settled();
    }
    results.add(name, { values: mediansOf(rounds), unit: 'ms' });
  }
  dataset.close();
}

await runParts({ pauses: { about: 'the longest stretch that heavy queries run without a pause', run: pauses } });
await closeWorkers();
