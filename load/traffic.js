// autocannon against a default server that holds 1M uniform points, with a new box or point in each request.
import assert from 'node:assert/strict';
import { runParts } from './lib/results.js';
import { boxQuery, nextBox, nextPoint, rowsIn } from './service/boxes.js';
import { fire } from './service/cannon.js';
import { DATASET } from './service/service.js';
import { staged } from './service/stage.js';

const CONNECTIONS = 32;
const SECONDS = Number(process.env.SECONDS_EACH ?? 3);

/** Resolves to how many requests were answered, those of the warm-up included. */
async function drive(results, name, service, nextRequest) {
  const warmUp = await fire(service.url, CONNECTIONS, 1, nextRequest);
  const { answers, rate, p50, p99 } = await fire(service.url, CONNECTIONS, SECONDS, nextRequest);
  results.add(name, { value: rate, suffix: '/s', values: { p50, p99 }, unit: 'ms' });
  return warmUp.answers + answers;
}

const path = (query, box) => `${DATASET}/${query}?${boxQuery(box)}`;
const asking = (query, share) => () => ({ path: path(query, nextBox(share)) });

async function count(results, stage) {
  const { service } = await stage.loaded();
  await drive(results, 'count, 1% box', service, asking('count', 0.01));
}

async function aggregate(results, stage) {
  const { service, points } = await stage.loaded();
  const box = nextBox(0.01);
  const sum = rowsIn(points, box).reduce((total, row) => total + points.measures[0][row], 0);
  const { fields } = await service.call('GET', path('aggregate', box));
  assert.ok(Math.abs(fields.w.sum - sum) <= 1e-10 * sum, `The sum is ${fields.w.sum}, not ${sum}`);
  await drive(results, 'aggregate of three measures, 1% box', service, asking('aggregate', 0.01));
}

async function report(results, stage) {
  const { service, points } = await stage.loaded();
  const box = nextBox(0.0001);
  const page = await service.call('GET', path('report', box));
  assert.deepEqual(
    page.points.map(({ _id }) => _id - 1),
    rowsIn(points, box),
  );
  await drive(results, 'report, about 100 points', service, asking('report', 0.0001));
  await drive(results, 'report, 1,000 points of a 1% box', service, asking('report', 0.01));
}

async function writes(results, stage) {
  const { service, points } = await stage.loaded();
  const nextWrite = () => ({ method: 'POST', path: `${DATASET}/points`, body: JSON.stringify(nextPoint()) });
  const written = await drive(results, 'write of one point, synced', service, nextWrite);
  const added = (await service.call('GET', DATASET)).count - points.length;
  // autocannon hangs up on the writes that are under way when a run ends.
  assert.ok(added >= written && added <= written + 2 * CONNECTIONS, `${written} writes added ${added} points`);
}

await runParts({
  count: staged(`counts from ${CONNECTIONS} connections`, count),
  aggregate: staged(`aggregates from ${CONNECTIONS} connections`, aggregate),
  report: staged(`reports from ${CONNECTIONS} connections`, report),
  writes: staged(`single-point writes from ${CONNECTIONS} connections`, writes),
});
