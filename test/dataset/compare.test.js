import t from 'tap';
import { compareStructures, recommend } from '../../dist/dataset/compare/compare.js';
import { sampleQueries } from '../../dist/dataset/compare/queries.js';
import { tryStructure } from '../../dist/dataset/compare/trial.js';
import { structures } from '../../dist/index/index.js';
import { DEFAULT_LIMITS } from '../../dist/limits.js';
import { seeded } from '../index/seeded.js';
import { Driver, tableFrom } from './harness.js';
import { randomPoints, randomQueries, TYPES } from './queries/random-queries.js';
import { ask, makeView } from './queries/views.js';

const POINTS = randomPoints(seeded(1), 20_000);
const SETTINGS = { key: 'id', dimensions: ['x', 'tag', 'at'], measures: ['w'] };

/** The reader of a dataset of the points, but for every tenth. */
async function readerOf(points) {
  const driver = new Driver();
  await driver.write({ kind: 'upsert', settings: SETTINGS, table: tableFrom(points, TYPES) });
  await driver.deleteKeys(points.map(({ id }) => id).filter((id) => id % 10 === 0));
  driver.dataset.close();
  return driver.dataset.reader;
}
const READER = await readerOf(POINTS);
const VIEW = READER.open().view;

/** Runs jobs in place, on a copy of their input, and keeps what it was asked. */
function hostWith({ budget = Infinity, limits = DEFAULT_LIMITS, job = tryStructure } = {}) {
  const host = { limits, reserved: 0, running: 0, mostRunning: 0, inputs: [] };
  host.available = () => budget - host.reserved;
  host.reserve = (bytes) => {
    host.reserved += bytes;
    return { release: () => (host.reserved -= bytes) };
  };
  host.run = async (_name, input) => {
    host.inputs.push(input);
    host.mostRunning = Math.max(host.mostRunning, ++host.running);
    await new Promise(setImmediate);
    host.running--;
    return job(structuredClone(input));
  };
  return host;
}

const untimed = ({ schema }) => ({ structure: schema.structure, buildMs: 1, bytes: 1, queryMicros: 1 });

t.test('each fitting structure is tried, one at a time, and the rest say why not', async (t) => {
  const host = hostWith({ job: untimed });
  const [{ results }] = await Promise.all([0, 1].map(() => compareStructures(READER, host, {})));
  t.same(
    results.map(({ structure }) => structure),
    structures.map(({ name }) => name),
  );
  t.same(
    results.map(({ skipped }) => /dimensions/.test(skipped)),
    structures.map(({ maxDimensions }) => maxDimensions < 3),
  );
  t.same([host.mostRunning, host.reserved], [1, 0]);
});

t.test('a trial gets the live points, and only the fields that are read', async (t) => {
  const host = hostWith({ job: untimed });
  await compareStructures(READER, host, {
    structures: ['scan'],
    queries: [{ op: 'top', by: 'id', box: { flag: true } }],
  });
  const [{ parts }] = host.inputs;
  t.same(
    parts[0].columns.map(({ name }) => name),
    ['id', 'x', 'tag', 'at', 'w', 'flag'],
  );
  t.ok(parts.length > 1);
  const ids = parts.flatMap(({ columns }) => [...columns[0].values]);
  t.equal(
    ids.join(),
    POINTS.map(({ id }) => id)
      .filter((id) => id % 10)
      .join(),
  );
});

t.test('a trial builds the structure and runs queries of every kind', async (t) => {
  const queries = randomQueries(seeded(2), SETTINGS.dimensions).filter(({ op }) => op !== 'aggregate');
  const request = { structures: ['kd-tree', 'kd-tree'], queries: [...queries, { op: 'aggregate', fields: ['z'] }] };
  const { results, recommended } = await compareStructures(READER, hostWith(), request);
  t.same([results.length, recommended], [1, 'kd-tree']);
  t.ok(results[0].buildMs > 0 && results[0].queryMicros > 0);
  const live = await makeView(
    TYPES,
    POINTS.filter((_, row) => row % 10),
    SETTINGS,
  );
  t.equal(results[0].bytes, live.segments[0].segment.index.structure.bytes);
});

t.test('sampled boxes hold points, from few to many', async (t) => {
  const counts = sampleQueries(VIEW).map((query) => ask(VIEW, query).count);
  t.ok(Math.min(...counts) >= 1 && Math.min(...counts) < 100 && Math.max(...counts) > 1000);
});

t.test('what does not fit in memory or time is skipped', async (t) => {
  const request = { structures: ['kd-tree'] };
  const small = await compareStructures(READER, hostWith({ budget: 1024 }), request);
  t.match(small, { recommended: null, results: [{ skipped: /needs about .* MiB.* has 1 KiB left/ }] });

  const limits = { ...DEFAULT_LIMITS, queryMillis: 0 };
  const hurried = await compareStructures(READER, hostWith({ limits }), request);
  t.match(hurried.results, [{ skipped: /^Building it would take more than .*--query-timeout/ }]);

  // So few points are built without a pilot, whatever the limit.
  const few = await readerOf(POINTS.slice(0, 15));
  const [{ skipped }] = (await compareStructures(few, hostWith({ limits }), request)).results;
  t.match(skipped, /^Running the queries on it would take more than/);
});

t.test('a dataset with no points can be compared', async (t) => {
  const empty = await readerOf(POINTS.slice(0, 1));
  t.equal((await compareStructures(empty, hostWith(), { structures: ['scan'] })).recommended, 'scan');
});

t.test('faults end a comparison and leave nothing reserved', async (t) => {
  const host = hostWith({ job: untimed });
  const compare = (request, reader = READER, signal = undefined) => compareStructures(reader, host, request, signal);
  await t.rejects(compare({ structures: ['oak'] }), { code: 'invalid-request', message: /"oak".*kd-tree/ });
  await t.rejects(compare({ queries: [{ op: 'top', by: 'q' }] }), { code: 'unknown-field', message: /^queries\[0\]/ });
  await t.rejects(compare({}, undefined, AbortSignal.abort()), { name: 'AbortError' });
  t.equal(host.inputs.length, 0);

  const replaced = { view: await makeView({ a: 'number' }, []) };
  const open = () => (host.inputs.length > 0 ? replaced : READER.open());
  await t.rejects(compare({}, { open, export: (...given) => READER.export(...given) }), { code: 'conflict' });
  t.equal(host.reserved, 0);
});

t.test('the fastest is recommended, unless a smaller one is nearly as fast', async (t) => {
  const trials = (micros) => [
    { structure: 'large', bytes: 900, queryMicros: 10 },
    { structure: 'small', bytes: 100, queryMicros: micros },
    { structure: 'odd', skipped: 'No room.' },
  ];
  t.same(
    [11, 12].map((micros) => recommend(trials(micros))),
    ['small', 'large'],
  );
});
