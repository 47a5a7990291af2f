// What the HTTP layer adds to a request, in process, beside the library way of doing the same. Run after a build.
import { Counter, Histogram } from 'prom-client';
import { checker } from '../dist/http/input/check.js';
import { parseBody } from '../dist/http/input/json.js';
import { BUCKETS, RequestMetrics } from '../dist/http/request-metrics.js';
import { BatchRequest } from '../dist/http/schemas/index.js';
import { seeded } from './lib/data.js';
import { runParts } from './lib/results.js';
import { inTurns, millisOf } from './lib/timing.js';

const ROUTE = '/v1/datasets/{name}/count';
const ROUNDS = 15;

/** Microseconds a call, by name. Each runs `times` a round, and the first rounds, in which it is compiled, do not count. */
async function microsEach(times, works) {
  const timer = (work) => async () => {
    const millis = await millisOf(() => {
      for (let i = 0; i < times; i++) work();
    });
    return (millis * 1000) / times;
  };
  const contenders = Object.fromEntries(Object.entries(works).map(([name, work]) => [name, timer(work)]));
  await inTurns(contenders, 3);
  return inTurns(contenders, ROUNDS);
}

async function metrics(results) {
  const ours = new RequestMetrics();
  const total = new Counter({ name: 'total', help: 'Requests', labelNames: ['route', 'method', 'status'] });
  const buckets = BUCKETS.slice(0, -1);
  const seconds = new Histogram({ name: 'seconds', help: 'Latency', labelNames: ['route', 'method'], buckets });
  const values = await microsEach(100_000, {
    ours: () => ours.observe(ROUTE, 'GET', 200, 0.0002),
    'prom-client'() {
      total.inc({ route: ROUTE, method: 'GET', status: 200 });
      seconds.observe({ route: ROUTE, method: 'GET' }, 0.0002);
    },
  });
  results.addSpeedup('record one request', values, ['prom-client']);
}

async function batch(results) {
  const next = seeded(1);
  const queries = Array.from({ length: 10_000 }, () => ({
    op: 'count',
    box: { x: [next(), 1 + next()], y: [next(), 1 + next()] },
  }));
  const bytes = Buffer.from(JSON.stringify({ queries }));
  const body = parseBody(bytes, 32);
  const check = checker(BatchRequest, 'invalid-request');
  // parseBody checks limits and then calls JSON.parse, so it cannot be the faster of the two.
  const parsing = await microsEach(4, { ours: () => parseBody(bytes, 32), 'JSON.parse': () => JSON.parse(`${bytes}`) });
  results.addSpeedup('parse the batch, with limits', parsing, ['JSON.parse']);
  const checking = await microsEach(4, { compiled: () => check(body), 'zod parse': () => BatchRequest.parse(body) });
  results.addSpeedup('check the batch', checking, ['zod parse']);
}

await runParts({
  metrics: { about: 'tallying a request', run: metrics },
  batch: { about: 'reading a batch of 10,000 counts', run: batch },
});
