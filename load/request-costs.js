// What the HTTP layer adds to a request, in process, beside the library way of doing the same. Run after a build.
import { Counter, Histogram } from 'prom-client';
import { checker } from '../dist/http/input/check.js';
import { parseBody } from '../dist/http/input/json.js';
import { BUCKETS, RequestMetrics } from '../dist/http/request-metrics.js';
import { BatchRequest } from '../dist/http/schemas/index.js';
import { seeded } from './lib/data.js';
import { runParts } from './lib/results.js';
import { timeRuns } from './lib/timing.js';

const ROUTE = '/v1/datasets/{name}/count';

function microsEach(times, work) {
  const { millis } = timeRuns(() => {
    for (let i = 0; i < times; i++) work();
  }, 5);
  return (millis * 1000) / times;
}

function metrics(results) {
  const ours = new RequestMetrics();
  const total = new Counter({ name: 'total', help: 'Requests', labelNames: ['route', 'method', 'status'] });
  const buckets = BUCKETS.slice(0, -1);
  const seconds = new Histogram({ name: 'seconds', help: 'Latency', labelNames: ['route', 'method'], buckets });
  const values = {
    ours: microsEach(100_000, () => ours.observe(ROUTE, 'GET', 200, 0.0002)),
    'prom-client': microsEach(100_000, () => {
      total.inc({ route: ROUTE, method: 'GET', status: 200 });
      seconds.observe({ route: ROUTE, method: 'GET' }, 0.0002);
    }),
  };
  results.addSpeedup('record one request', values, ['prom-client']);
}

function batch(results) {
  const next = seeded(1);
  const queries = Array.from({ length: 10_000 }, () => ({
    op: 'count',
    box: { x: [next(), 1 + next()], y: [next(), 1 + next()] },
  }));
  const bytes = Buffer.from(JSON.stringify({ queries }));
  const body = parseBody(bytes, 32);
  const check = checker(BatchRequest, 'invalid-request');
  const each = (work) => microsEach(4, work) / queries.length;
  const parsing = { ours: each(() => parseBody(bytes, 32)), 'JSON.parse': each(() => JSON.parse(`${bytes}`)) };
  results.addSpeedup('parse a count, with limits', parsing, ['JSON.parse']);
  const checking = { compiled: each(() => check(body)), 'zod parse': each(() => BatchRequest.parse(body)) };
  results.addSpeedup('check a count', checking, ['zod parse']);
}

await runParts({
  metrics: { about: 'tallying a request', run: metrics },
  batch: { about: 'reading a batch of 10,000 counts', run: batch },
});
