// Writes to a dataset in process, with real workers and no log: `npm run bench:writes -- [PART…] [--json FILE]`.
// POINTS=n changes the size of the `pauses` part, and STRUCTURE=name the structure of all parts.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import RBush from 'rbush';
import { buildIndex } from '../dist/index/index.js';
import { STRUCTURE } from './index/contenders.js';
import { cubes, seeded, uniform } from './lib/data.js';
import { BenchDataset, closeWorkers, tableOf } from './lib/dataset.js';
import { runParts } from './lib/results.js';
import { inTurns, millisOf } from './lib/timing.js';

const MILLION = 1_000_000;
const ROUNDS = 3;

/** A point as a request brings it: a table of one row. */
function onePoint(fields) {
  const table = tableOf(Object.fromEntries(fields.map((field) => [field, new Float64Array(1)])));
  return { write: { kind: 'upsert', settings: {}, table }, cells: table.columns.map(({ values }) => values) };
}

async function insertEach(dataset, [xs, ys]) {
  const { write, cells } = onePoint(['x', 'y']);
  for (let i = 0; i < xs.length; i++) {
    cells[0][0] = xs[i];
    cells[1][0] = ys[i];
    const result = dataset.write(write);
    if (result instanceof Promise) await result;
  }
}

async function inserts(results) {
  const { coordinates } = uniform(MILLION);
  const [xs, ys] = coordinates;
  const counts = new Set();
  async function ours() {
    const dataset = new BenchDataset();
    await dataset.write({ kind: 'create', settings: { dimensions: ['x', 'y'], structure: STRUCTURE } });
    const millis = await millisOf(() => insertEach(dataset, coordinates));
    counts.add((await dataset.query({ op: 'count', box: { x: [0.2, 0.5], y: [0.3, 0.7] } })).count);
    dataset.close();
    return millis;
  }
  async function rbush() {
    const tree = new RBush();
    const millis = await millisOf(() => {
      for (let i = 0; i < MILLION; i++) tree.insert({ minX: xs[i], minY: ys[i], maxX: xs[i], maxY: ys[i] });
    });
    counts.add(tree.search({ minX: 0.2, minY: 0.3, maxX: 0.5, maxY: 0.7 }).length);
    return millis;
  }
  const times = await inTurns({ [STRUCTURE]: ours, rbush }, ROUNDS);
  assert.equal(counts.size, 1, `The counts differ: ${[...counts]}`);
  results.addSpeedup('1M single inserts', times, ['rbush'], { unit: 'ms' });
}

function uploadOf({ coordinates: [x, y], measures: [w] }, kind, settings = {}, more = {}) {
  return { kind, settings, table: tableOf({ ...more, x: x.slice(), y: y.slice(), w: w.slice() }) };
}

/** Replaces a tenth of the points one by one, in `dataset` and in `points` alike. */
async function replaceTenth(dataset, { coordinates, measures }) {
  const random = seeded(7);
  const { write, cells } = onePoint(['x', 'y', 'w', '_id']);
  const columns = [...coordinates, ...measures];
  const rows = new Set();
  while (rows.size < MILLION / 10) rows.add(random.int(MILLION));
  for (const row of rows) {
    for (const [i, column] of columns.entries()) cells[i][0] = column[row] = random();
    cells[3][0] = row + 1;
    const result = dataset.write(write);
    if (result instanceof Promise) await result;
  }
}

/** Both get the same boxes in a round, and must answer alike. */
async function compareToFresh(results, label, datasets) {
  const random = seeded(9);
  for (const query of [{ op: 'count' }, { op: 'aggregate', fields: ['w'], ops: ['max'] }]) {
    const nextQuery = () => {
      const { min, max } = cubes(0.1)(random);
      return { ...query, box: { x: [min[0], max[0]], y: [min[1], max[1]] } };
    };
    const rounds = Array.from({ length: 7 }, () => Array.from({ length: 30 }, nextQuery));
    const answers = { fresh: [], written: [] };
    const turnOf = (name) => async (round) => {
      const started = performance.now();
      for (const each of rounds[round]) answers[name].push(await datasets[name].query(each));
      return (1000 * (performance.now() - started)) / rounds[round].length;
    };
    const times = await inTurns({ fresh: turnOf('fresh'), written: turnOf('written') }, rounds.length);
    assert.deepEqual(answers.written, answers.fresh);
    results.addRatio(`${label}: ${query.op}`, times, ['written', 'fresh']);
  }
}

async function churn(results) {
  const points = uniform(MILLION);
  const [written, fresh] = [new BenchDataset(), new BenchDataset()];
  const settings = { structure: STRUCTURE, measures: ['w'] };
  const first = uploadOf(points, 'replace', settings);
  await replaceTenth({ write: () => undefined }, points);
  await Promise.all([written.write(first), fresh.write(uploadOf(points, 'replace', settings))]);
  const millis = await millisOf(() => replaceTenth(written, points));
  results.add('a replacement', { value: millis / 100, suffix: ' µs' });
  await compareToFresh(results, 'at once', { fresh, written });
  results.add('the merges that are left', { value: await millisOf(() => written.settled()), suffix: ' ms' });
  await compareToFresh(results, 'once merged', { fresh, written });
  written.close();
  fresh.close();
}

async function upload(results) {
  const points = uniform(MILLION);
  const measures = [...points.coordinates, ...points.measures];
  const random = seeded(3);
  const uploading = (keys) => async () => {
    const [dataset, write] = [new BenchDataset(), uploadOf(points, 'replace', { structure: STRUCTURE }, keys())];
    const millis = await millisOf(() => dataset.write(write));
    dataset.close();
    return millis;
  };
  const contenders = {
    build: () => millisOf(() => buildIndex(STRUCTURE, { ...points, measures })),
    'assigned keys': uploading(() => ({})),
    'unordered keys': uploading(() => ({ _id: points.measures[0].map(random) })),
  };
  const { build, ...uploads } = await inTurns(contenders, ROUNDS);
  for (const [name, upload] of Object.entries(uploads)) {
    results.addRatio(`1M points, ${name}`, { upload, 'build alone': build }, ['upload', 'build alone'], 'ms');
  }
}

/** Asks a small count every millisecond or so while `work` runs, and notes the gaps between the answers. */
async function watch(results, name, dataset, work) {
  const gaps = [];
  let running = true;
  const started = performance.now();
  const done = (async () => work())().finally(() => {
    running = false;
  });
  for (let last = started; running; ) {
    await sleep(1);
    await dataset.query({ op: 'count', box: { x: [0.5, 0.51], y: [0.5, 0.51] } });
    gaps.push(performance.now() - last);
    last += gaps.at(-1);
  }
  await done;
  gaps.sort((a, b) => a - b);
  const values = { longest: gaps.at(-1), 'whole job': performance.now() - started };
  results.add(name, { values, unit: 'ms', value: gaps[Math.floor(0.99 * gaps.length)], suffix: ' ms' });
}

async function pauses(results) {
  const length = Number(process.env.POINTS ?? 5 * MILLION);
  const points = uniform(length);
  const dataset = new BenchDataset();
  await dataset.write({ kind: 'create', settings: { dimensions: ['x', 'y'], structure: STRUCTURE } });
  const writing = (name, write) => watch(results, name, dataset, () => dataset.write(write));
  const some = (count, step) => {
    const _id = Float64Array.from({ length: count }, (_, i) => 1 + i * step);
    return uploadOf(uniform(count, 2, step), 'upsert', {}, { _id });
  };
  await writing('first upload', uploadOf(points, 'upsert'));
  await writing('first replaced point', some(1, 1));
  await watch(results, 'description', dataset, () => dataset.dataset.describe());
  await watch(results, 'snapshot', dataset, async () => {
    const snapshot = dataset.dataset.snapshot();
    for await (const part of snapshot) assert.ok(part.sequence.length > 0);
    snapshot.close();
  });
  await writing('a twentieth replaced', some(length / 20, 20));
  await writing('as many appended', uploadOf(points, 'upsert'));
  await writing('half deleted', { kind: 'delete-matches', selection: { box: { w: [0.5, 1] } } });
  await watch(results, 'merges', dataset, () => dataset.settled());
  await writing('rebuild', { kind: 'rebuild', settings: { dimensions: ['y', 'x'] } });
  dataset.close();
}

await runParts({
  inserts: { about: '1M points, one write each, beside rbush', run: inserts },
  churn: { about: 'boxes of 10% after a tenth of 1M points were replaced, beside a fresh upload', run: churn },
  upload: { about: 'an upload that has been parsed, beside the build of its index', run: upload },
  pauses: { about: 'the p99 wait of a small count during large jobs on 5M points', run: pauses, optional: true },
});
await closeWorkers();
