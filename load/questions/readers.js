// Single writes to the flights, alone and while other clients keep the server busy with heavy queries.
import assert from 'node:assert/strict';
import { seeded } from '../lib/data.js';
import { orderOf, quantile } from '../lib/timing.js';
import { latencies, overHttp, post } from '../service/rates.js';
import { DATASET } from '../service/service.js';
import { flights } from './datasets.js';

export const READERS = 8;
const ROUNDS = 3;
const ROUND_MILLIS = 2000;

const random = seeded(3);

function heavyQuery() {
  const figures = { fields: ['distance'], ops: ['mean'] };
  return post(`${DATASET}/group`, { box: flights.range(random), by: ['origin', 'destination'], ...figures, limit: 5 });
}

function replacement(count) {
  const point = { _id: 1 + random.int(count), date: '2001-03-01', distance: random.int(3000), delay: 0, origin: 'SFO' };
  return post(`${DATASET}/points`, [point]);
}

/** The milliseconds of each write, and how many `queries` were answered in how many `millis`. */
async function writeBeside(url, count, readers) {
  const until = performance.now() + ROUND_MILLIS;
  const goOn = () => performance.now() < until;
  const [answered, times] = await Promise.all([
    readers > 0 ? overHttp(url, readers, heavyQuery)(goOn) : 0,
    latencies(url, () => replacement(count), goOn),
  ]);
  return { times, queries: answered, millis: performance.now() - until + ROUND_MILLIS };
}

export async function writesBesideReaders(results, stage) {
  const service = await stage.orthant();
  const upload = `${DATASET}/points?dimensions=${flights.dimensions}`;
  const { count } = await service.call('PUT', upload, { file: flights.file() });
  await writeBeside(service.url, count, 1);

  const rounds = { 0: [], [READERS]: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const readers of orderOf([0, READERS], round))
      rounds[readers].push(await writeBeside(service.url, count, readers));
  }
  assert.equal((await service.call('GET', `${DATASET}/count`)).count, count);

  for (const [readers, list] of Object.entries(rounds)) {
    const times = list.flatMap((round) => round.times);
    const total = (key) => list.reduce((sum, round) => sum + round[key], 0);
    const [p50, p99, longest] = [0.5, 0.99, 1].map((share) => quantile(times, share));
    const name = readers > 0 ? `beside ${readers} readers` : 'alone';
    const rate = (1000 * times.length) / (ROUNDS * ROUND_MILLIS);
    results.add(`a synced write, ${name}`, { values: { p50, p99, longest }, unit: 'ms', value: rate, suffix: '/s' });
    if (readers > 0)
      results.add("those readers' queries", { value: (1000 * total('queries')) / total('millis'), suffix: '/s' });
  }
}
