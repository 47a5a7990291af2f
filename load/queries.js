// What the query layer adds to the index's own time, and how long it keeps the event loop. Run after a build:
//   node load/queries.js [overhead|pages|pauses|batch]
import { gatherRows } from '../dist/dataset/points/cells.js';
import { startBatch, startQuery } from '../dist/dataset/queries/run.js';
import { buildSegment } from '../dist/dataset/segments/build.js';
import { DEFAULT_LIMITS } from '../dist/limits.js';
import { finish } from '../test/dataset/queries/views.js';
import { column, cubes, seeded, uniform } from './lib/data.js';
import { runParts } from './lib/results.js';
import { median, race, timeRuns } from './lib/timing.js';

const POINTS = Number(process.env.POINTS ?? 1_000_000);

/** Uniform dimensions x and y, a measure w, and `order`, which rises with the rows and is not indexed. */
function uniformView(structure, count = POINTS) {
  const { coordinates, measures } = uniform(count);
  const values = { x: coordinates[0], y: coordinates[1], w: measures[0], order: column(count, (row) => row + 1) };
  const columns = Object.keys(values).map((name) => ({ name, type: 'number', values: values[name] }));
  const fields = columns.map(({ name, type }) => ({ name, type }));
  const schema = { fields, dimensions: ['x', 'y'], measures: ['w'], structure, options: {} };
  return {
    schema,
    count,
    rowCount: count,
    live: new Uint8Array(count).fill(1),
    sequence: values.order,
    columns,
    segments: [buildSegment({ ...schema, columns, rows: new Uint32Array(count).map((_, row) => row) })],
    buffer: new Uint32Array(0),
    bufferLength: 0,
    gather: (rows, picked) => gatherRows(columns, rows, picked),
  };
}

const asParsed = (query) => JSON.parse(JSON.stringify(query));

/** Draws a square, both as the index takes it and as a query does. */
function squares(share, query) {
  return (random) => {
    const { min, max } = cubes(share)(random);
    return { region: { min, max }, query: asParsed({ ...query, box: { x: [min[0], max[0]], y: [min[1], max[1]] } }) };
  };
}

const answer = (view, query) => finish(startQuery(view, query, DEFAULT_LIMITS)).answer;

function overhead(results) {
  for (const [count, share] of [
    [16, 0.1],
    [POINTS, 0.0001],
  ]) {
    const view = uniformView('kd-tree', count);
    const { index } = view.segments[0];
    const contenders = { index: ({ region }) => index.count(region), query: ({ query }) => answer(view, query).count };
    // A request's body has just been parsed, so it is in the cache; a long list of new ones would not be.
    const drawn = seeded(3);
    const boxes = Array.from({ length: 500 }, () => squares(share, { op: 'count' })(drawn));
    const values = race(contenders, (random) => random.pick(boxes), { millis: 400 });
    results.add(`count, ${count} points`, { values, value: values.query - values.index, suffix: ' µs', atMost: 1 });
  }
}

function pages(results) {
  const view = uniformView('kd-tree');
  const { index } = view.segments[0];
  const into = new Uint32Array(POINTS);
  for (const share of [0.0001, 0.001, 0.01, 0.03, 0.1, 0.5, 1]) {
    const contenders = {
      'index report': ({ region }) => index.report(region, into).length,
      page: ({ query }) => answer(view, query).count,
    };
    const values = race(contenders, squares(share, { op: 'report', fields: [] }));
    results.add(`${share * 100}% of the points`, { values, value: values.page, suffix: ' µs' });
  }
}

function spikyPolygon(length) {
  const vertices = Array.from({ length }, (_, i) => {
    const [angle, radius] = [(2 * Math.PI * i) / length, i % 2 ? 0.3 : 0.28];
    return [0.5 + radius * Math.cos(angle), 0.5 + radius * Math.sin(angle)];
  });
  return { type: 'polygon', fields: ['x', 'y'], vertices };
}

/** The milliseconds of each stretch of work between pauses. */
function stretches(start) {
  const times = [];
  let from = performance.now();
  const lap = () => {
    times.push(performance.now() - from);
    from = performance.now();
  };
  const { steps = [] } = start();
  lap();
  for (const _ of steps) lap();
  lap();
  return times;
}

function pauses(results) {
  const view = uniformView(process.env.STRUCTURE ?? 'kd-tree');
  const box = { x: [0.05, 0.95] };
  const bins = ['x', 'y'].map((field) => ({ field, min: 0, max: 1, count: 256 }));
  const queries = {
    'count, filtered': { op: 'count', box: { ...box, w: [0, 0.5] } },
    'count, 10,000 vertices': { op: 'count', within: spikyPolygon(10_000) },
    'report, matches at the far end': { op: 'report', box: { order: [POINTS * 0.9, null] } },
    'report, 100,000 points': { op: 'report', box, limit: 100_000 },
    'aggregate, no measure': { op: 'aggregate', box, fields: ['order'] },
    'stddev and product': { op: 'aggregate', box, ops: ['stddev', 'product'] },
    'top 10,000': { op: 'top', box, by: 'w', k: 10_000 },
    'top 100,000, no measure': { op: 'top', box, by: 'order', k: 100_000 },
    'nearest 1,000': { op: 'nearest', geo: { lat: 0.5, lon: 0.5, fields: { lat: 'x', lon: 'y' } }, k: 1000 },
    'histogram, 256 by 256': { op: 'histogram', bins },
  };
  for (const [name, query] of Object.entries(queries)) {
    const runs = Array.from({ length: 3 }, () => stretches(() => startQuery(view, query, DEFAULT_LIMITS)));
    const whole = median(runs.map((times) => times.reduce((sum, time) => sum + time)));
    const longest = median(runs.map((times) => Math.max(...times)));
    results.add(name, { values: { whole, longest }, unit: 'ms', value: longest, suffix: ' ms' });
  }
}

function batch(results) {
  for (const [structure, length] of [
    ['kd-tree', 10_000],
    ['scan', 100],
  ]) {
    const view = uniformView(structure);
    const random = seeded(7);
    const queries = Array.from({ length }, () => squares(0.0001, { op: 'count' })(random).query);
    const micros = (work) => (timeRuns(work).millis * 1000) / length;
    const values = {
      'one by one': micros(() => queries.map((query) => answer(view, query))),
      batch: micros(() => finish(startBatch(view, queries, DEFAULT_LIMITS))),
    };
    results.addSpeedup(`${length} counts on ${structure}`, values, ['one by one']);
  }
}

await runParts({
  overhead: { about: 'the time that a query adds to the count of its index', run: overhead },
  pages: { about: 'the first 1,000 rows of a report, before their fields are copied', run: pages },
  pauses: { about: 'the longest stretch that heavy queries run without a pause', run: pauses },
  batch: { about: 'a batch of small counts, each', run: batch },
});
