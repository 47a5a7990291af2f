// What query threads add: the same long requests to a server with `--workers 1` and to a default one, in turns.
// Two cores are seldom worth twice one, so the most that threads could give is measured too: two one-thread servers at once.
import assert from 'node:assert/strict';
import { seeded } from '../lib/data.js';
import { median, mediansOf, orderOf, quantile } from '../lib/timing.js';
import { latencies, overHttp, post, timeRequests } from '../service/rates.js';
import { DATASET } from '../service/service.js';
import { flights } from './datasets.js';
import { FILTERS, plainBox } from './kinds.js';

const ROUNDS = 7;
const WARM_UP_ROUNDS = 2;
const BESIDE_MILLIS = 3000;
const [ONE, DEFAULT, APART] = ['one thread', 'default', 'two servers'];

const random = seeded(5);

const batchOf = (kind) => () =>
  post(`${DATASET}/batch`, { queries: Array.from({ length: 10_000 }, () => kind(flights, random)) });

/** Each with how many of them a round asks. Delays are whole numbers, so sums do not depend on their order. */
const LONG = {
  'mean delay by route, filtered': [
    10,
    () => {
      const figures = { fields: ['delay'], ops: ['mean'] };
      return post(`${DATASET}/group`, {
        box: flights.third(random),
        by: ['origin', 'destination'],
        ...figures,
        limit: 5,
      });
    },
  ],
  'mean delay by month and airport': [
    3,
    () =>
      post(`${DATASET}/group`, {
        by: [{ field: 'date', interval: 'month' }, 'origin'],
        fields: ['delay'],
        ops: ['mean'],
        limit: 5,
      }),
  ],
  'a batch of 10,000 filtered counts': [1, batchOf(FILTERS['a box and a category'])],
  'a batch of 10,000 counts of a box alone': [1, batchOf(plainBox)],
};

/** `services` has a list for each side. Each of a list gets all the requests, at the same time. */
async function race(services, count, nextRequest) {
  const rounds = [];
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    const requests = Array.from({ length: count }, nextRequest);
    const [times, given] = [{}, {}];
    for (const side of orderOf(Object.keys(services), round)) {
      const runs = await Promise.all(services[side].map(({ url }) => timeRequests(url, requests)));
      given[side] = runs[0].answers;
      times[side] = Math.max(...runs.map(({ millis }) => millis)) / (count * runs.length);
    }
    assert.deepEqual(given[DEFAULT], given[ONE]);
    rounds.push(Object.fromEntries(Object.keys(services).map((side) => [side, times[side]])));
  }
  return mediansOf(rounds.slice(WARM_UP_ROUNDS));
}

/** The milliseconds of small counts, while another client sends one long request after another. */
async function countsBeside({ url }, longRequest) {
  const until = performance.now() + BESIDE_MILLIS;
  const goOn = () => performance.now() < until;
  const count = () => post(`${DATASET}/count`, { box: flights.box(random) });
  const [times] = await Promise.all([latencies(url, count, goOn), overHttp(url, 1, () => longRequest)(goOn)]);
  return { p50: median(times), p99: quantile(times, 0.99), longest: quantile(times, 1) };
}

export async function oneThreadAndAll(results, stage) {
  const [one, other] = [await stage.orthant('--workers', '1'), await stage.orthant('--workers', '1')];
  const usual = await stage.orthant();
  const services = { [ONE]: [one], [DEFAULT]: [usual], [APART]: [one, other] };
  for (const service of [one, other, usual]) {
    await service.call('PUT', `${DATASET}/points?dimensions=${flights.dimensions}`, { file: flights.file() });
    await service.idle();
  }
  for (const [name, [count, nextRequest]] of Object.entries(LONG)) {
    results.addRatio(name, await race(services, count, nextRequest), [ONE, DEFAULT], 'ms');
  }
  for (const name of ['mean delay by route, filtered', 'a batch of 10,000 filtered counts']) {
    const values = await countsBeside(usual, LONG[name][1]());
    results.add(`a small count, beside ${name}`, { values, unit: 'ms' });
  }
}
