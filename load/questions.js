// The questions that applications ask, over HTTP with default settings, beside DuckDB in this process on every core.
import { seeded } from './lib/data.js';
import { runParts } from './lib/results.js';
import { quantile } from './lib/timing.js';
import { Contest } from './questions/contest.js';
import { flights, listings } from './questions/datasets.js';
import { FILTERS, GROUPS, SCANS, searchPage } from './questions/kinds.js';
import { DUCKDB } from './service/duckdb.js';
import { converse, overHttp, post } from './service/rates.js';
import { DATASET } from './service/service.js';
import { staged } from './service/stage.js';

const READERS = 8;
const WRITE_MILLIS = 5000;

/** Adds a line for each kind of question, if `listed`, and one for their geometric mean. */
async function raceAll(results, contest, title, kinds, { listed = true, rounds } = {}) {
  const ratios = [];
  for (const [name, draw] of Object.entries(kinds)) {
    const values = await contest.race(draw, rounds);
    if (listed) results.addSpeedup(name, values, [DUCKDB], { unit: 'ms' });
    ratios.push(values[DUCKDB] / values.orthant);
  }
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  results.add(title, { value: mean, values: { least: Math.min(...ratios) }, unit: 'x' });
}

const questions = (data) => async (results, stage) => {
  const contest = await Contest.open(stage, data);
  await contest.warmUp({ ...FILTERS, ...GROUPS, ...SCANS, searchPage });
  await raceAll(results, contest, 'geometric mean of those eight', FILTERS);
  await raceAll(results, contest, 'geometric mean of those five', GROUPS);
  for (const [name, draw] of Object.entries({ 'a search page, as one batch': searchPage, ...SCANS })) {
    results.addSpeedup(name, await contest.race(draw, 3), [DUCKDB], { unit: 'ms' });
  }
  const { bytes, count } = await contest.service.call('GET', DATASET);
  results.add('memory, secondary indexes included', {
    value: (bytes.points + bytes.index) / count,
    suffix: ' bytes a point',
  });

  await contest.replaceTenth();
  await raceAll(results, contest, 'the eight, straight after replacing 10%', FILTERS, { listed: false, rounds: 3 });
};

async function readers(results, stage) {
  const service = await stage.orthant();
  await service.call('PUT', `${DATASET}/points?dimensions=${flights.dimensions}`, { file: flights.file() });
  const random = seeded(3);
  const heavy = () =>
    post(`${DATASET}/group`, {
      box: flights.range(random),
      by: ['origin', 'destination'],
      fields: ['distance'],
      ops: ['median'],
      limit: 5,
    });
  const write = () =>
    post(`${DATASET}/points`, [
      { _id: 1 + random.int(3e6), date: '2001-03-01', distance: random.int(3000), delay: 0, origin: 'SFO' },
    ]);
  for (const clients of [0, READERS]) {
    const times = [];
    const until = performance.now() + WRITE_MILLIS;
    const goOn = () => performance.now() < until;
    const reading = clients > 0 ? overHttp(service.url, clients, heavy)(goOn) : 0;
    let sentAt;
    const timedWrite = () => {
      sentAt = performance.now();
      return write();
    };
    await converse(service.url, timedWrite, () => times.push(performance.now() - sentAt) && goOn());
    const values = {
      writes: (1000 * times.length) / WRITE_MILLIS,
      ...(clients > 0 && { queries: (1000 * (await reading)) / WRITE_MILLIS }),
    };
    results.add(`p99 of a synced write, ${clients} readers`, {
      value: quantile(times, 0.99),
      suffix: ' ms',
      values,
      unit: 'a second',
    });
  }
}

await runParts({
  flights: staged('3M flights, with the dimensions date and distance', questions(flights)),
  listings: staged('4M clustered listings, with the dimensions lat and lon', questions(listings)),
  readers: staged(`single writes, alone and while ${READERS} clients send heavy queries`, readers),
});
