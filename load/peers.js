// The whole service, with default settings and 1M uniform points, beside a bare route, PostgreSQL and DuckDB.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { figure, runParts } from './lib/results.js';
import { inTurns, millisOf } from './lib/timing.js';
import { boxQuery, nextBox, rowsIn } from './service/boxes.js';
import { fire } from './service/cannon.js';
import { DUCKDB, Duck } from './service/duckdb.js';
import { findPostgres, startPostgres } from './service/postgres.js';
import { get, measure, overHttp, post, repeating, takeTurns } from './service/rates.js';
import { DATASET } from './service/service.js';
import { MILLION, staged } from './service/stage.js';

const CONNECTIONS = 64;
const CORES = availableParallelism();
const BATCH = 1000;
const BARE = 'bare route';

const inNewBox = (path) => () => get(`${path}?${boxQuery(nextBox(0.01))}`);
const newBoxes = (length) => Array.from({ length }, () => nextBox(0.01));

async function count(results, stage) {
  const { service } = await stage.loaded();
  const rates = await takeTurns({
    orthant: overHttp(service.url, CONNECTIONS, inNewBox(`${DATASET}/count`)),
    [BARE]: overHttp(await stage.bare(), CONNECTIONS, inNewBox(`${DATASET}/count`)),
  });
  results.addRatio('counts, to a bare route', rates, ['orthant', BARE], 'requests/s');
}

async function postgres(results, stage) {
  const programs = findPostgres();
  if (!programs) return console.log('  Skipped: PostgreSQL is not installed. On Debian: apt install postgresql');
  const { service, points } = await stage.loaded();
  // Enough connections to keep every core busy; more would only contend.
  const connections = 2 * CORES;
  const database = await startPostgres(stage, programs, points, connections);
  for (const box of newBoxes(50)) assert.equal(await service.count(box), await database.count(box));

  const peer = `PostgreSQL ${database.version}`;
  const rates = await takeTurns({
    orthant: overHttp(service.url, CONNECTIONS, inNewBox(`${DATASET}/count`)),
    [peer]: repeating(connections, (client) => database.count(nextBox(0.01), client)),
  });
  results.addRatio('counts, to PostgreSQL', rates, ['orthant', peer], 'requests/s');
}

async function batch(results, stage) {
  const { service, points } = await stage.loaded();
  const duck = await Duck.open();
  stage.defer(() => duck.close());
  const batchOf = (boxes) => ({ queries: boxes.map((box) => ({ op: 'count', box })) });
  const boxes = newBoxes(50);
  const { results: answers } = await service.call('POST', `${DATASET}/batch`, batchOf(boxes));

  await duck.load('points', points, 'x');
  const counters = await Promise.all(Array.from({ length: CORES }, () => duck.counter('points')));
  for (const [i, box] of boxes.entries()) assert.equal(answers[i].count, await counters[0](box));

  const batches = overHttp(service.url, 2, () => post(`${DATASET}/batch`, batchOf(newBoxes(BATCH))));
  const rates = await takeTurns({
    orthant: async (goOn) => BATCH * (await batches(goOn)),
    [DUCKDB]: repeating(CORES, (client) => counters[client](nextBox(0.01))),
  });
  results.addRatio(`counts in batches of ${figure(BATCH)}, to DuckDB`, rates, ['orthant', DUCKDB], 'counts/s');
}

async function page(results, stage) {
  const { service, points } = await stage.loaded();
  const [[xs, ys], [ws]] = [points.coordinates, points.measures];
  const ask = async (box) => {
    const answer = await service.call('GET', `${DATASET}/report?${boxQuery(box)}`);
    const rows = rowsIn(points, box);
    const expected = rows.slice(0, 1000).map((row) => ({ _id: row + 1, x: xs[row], y: ys[row], w: ws[row] }));
    assert.deepEqual([answer.count, answer.points], [rows.length, expected]);
    return answer;
  };
  const aroundAll = () => {
    const { x, y } = nextBox(0.01);
    return { x: [-x[1], 1 + x[1]], y: [-y[1], 1 + y[1]] };
  };
  await ask(aroundAll());
  const bare = await stage.bare(await ask(nextBox(0.01)));

  const connections = 16;
  const contenders = {
    orthant: overHttp(service.url, connections, inNewBox(`${DATASET}/report`)),
    [BARE]: overHttp(bare, connections, inNewBox(`${DATASET}/report`)),
    everything: overHttp(service.url, connections, () => get(`${DATASET}/report?${boxQuery(aroundAll())}`)),
  };
  // The compiler settles after some thousands of requests, which at this rate takes longer.
  const { orthant, everything, [BARE]: ceiling } = await takeTurns(contenders, 4000);
  results.addRatio('1,000-point pages, to a bare route', { orthant, [BARE]: ceiling }, ['orthant', BARE], 'requests/s');
  const rates = { everything, '1% box': orthant };
  results.addRatio('first pages of everything, to those of 1%', rates, Object.keys(rates), 'requests/s');
}

/** Each round has a new server, so that its workers start cold, and a new database. */
async function loadRounds(stage, source, query, check) {
  const rounds = [];
  while (rounds.length < 5) {
    const [service, duck] = [await stage.orthant(), await Duck.open()];
    const theirs = await millisOf(() => duck.load('points', source));
    const ours = await millisOf(() => service.call('PUT', `${DATASET}/points${query}`, source));
    await check(service, duck);
    rounds.push({ orthant: ours, [DUCKDB]: theirs });
    await Promise.all([service.stop('SIGKILL'), duck.close()]);
  }
  return rounds;
}

async function csv(results, stage) {
  const rounds = await loadRounds(stage, stage.csv(MILLION), '', async (service, duck) => {
    const box = nextBox(0.01);
    assert.equal(await service.count(box), await (await duck.counter('points'))(box));
  });
  results.addRounds("CSV load time, to DuckDB's", rounds, ['orthant', DUCKDB]);
}

async function parquet(results, stage) {
  const file = fileURLToPath(new URL('../node_modules/vega-datasets/data/flights-3m.parquet', import.meta.url));
  const rounds = await loadRounds(stage, { file }, '?dimensions=distance,delay', async (service, duck) => {
    const { count } = await service.call('GET', `${DATASET}/count?distance=500..900&origin=ORD`);
    const text = "SELECT count(*) FROM points WHERE distance BETWEEN 500 AND 900 AND origin = 'ORD'";
    assert.equal(count, Number((await duck.connection.runAndReadAll(text)).getRows()[0][0]));
  });
  results.addRounds("Parquet load time, to DuckDB's", rounds, ['orthant', DUCKDB]);
}

async function generator(results, stage) {
  const url = await stage.bare();
  const plain = overHttp(url, CONNECTIONS, inNewBox('/count'));
  const cannon = (seconds) => fire(url, CONNECTIONS, seconds, () => ({ path: `/count?${boxQuery(nextBox(0.01))}` }));
  await Promise.all([cannon(1), measure(plain, 1000)]);
  const values = await inTurns({
    'plain sockets': async () => (await measure(plain, 1000)).rate,
    autocannon: async () => (await cannon(1)).rate,
  });
  results.add('a bare route, by load generator', { values, unit: 'requests/s' });
}

await runParts({
  count: staged(`GET count from ${CONNECTIONS} connections, beside a route that answers a constant`, count),
  postgres: staged('the same beside PostgreSQL with a clustered GiST index', postgres),
  batch: staged(`batches of ${BATCH} counts of 1% boxes, beside prepared statements on DuckDB's sorted table`, batch),
  page: staged('the first page of a 1% box, beside a route that sends one such page ready-made', page),
  csv: staged('a 1M-row CSV until it is indexed and synced, beside DuckDB loading it unindexed into memory', csv),
  parquet: staged("the same for the 3M rows of vega-datasets' flights-3m.parquet", parquet),
  generator: staged('how much of a bare route each load generator can use', generator),
});
