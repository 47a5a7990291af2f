// Resident memory: at rest beside what the service reports, and over a soak beside its budget.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { median } from '../lib/timing.js';
import { nextPoint } from './boxes.js';
import { overHttp, post } from './rates.js';
import { DATASET } from './service.js';
import { MILLION } from './stage.js';

/** Long enough for idle parsers and builders to end. */
const REST_MILLIS = 8000;
const SOAK_MILLIS = 1000 * Number(process.env.SOAK_SECONDS ?? 30);
const BUDGET_MIB = 512;
const STRUCTURES = ['grid', 'compact-range-tree', 'dynamic-kd-tree', 'layered-range-tree'];

export async function atRest(results, stage) {
  const points = stage.csv(10 * MILLION);
  const service = await stage.orthant();
  const empty = await service.residentMiB();
  await service.upload(points);
  await service.checkCounts(points);
  const { bytes } = await service.call('GET', DATASET);
  await sleep(REST_MILLIS);
  const values = { resident: await service.residentMiB(), empty, reported: (bytes.points + bytes.index) / 2 ** 20 };
  const value = (values.resident - empty) / values.reported;
  results.add('10M points: resident less empty, to reported', { values, unit: 'MiB', value });
}

/** Uploads a dataset, deletes from it, rebuilds it and drops it, over and over. Counts `cycles` and `refusals`. */
async function churn(service, points, goOn) {
  const dataset = '/v1/datasets/passing';
  const tally = { cycles: 0, refusals: 0 };
  const overBudget = (error) => {
    if (error.status !== 507) throw error;
    tally.refusals++;
  };
  for (; goOn(); tally.cycles++) {
    const structure = STRUCTURES[tally.cycles % STRUCTURES.length];
    await service.upload(points, dataset);
    await service.call('POST', `${dataset}/rebuild`, { structure }).catch(overBudget);
    await service.checkCounts(points, dataset);
    await service.call('POST', `${dataset}/delete`, { box: { w: [0, 0.3] } });
    await service.call('DELETE', dataset);
    if (tally.cycles % 2 === 1) await service.call('POST', `${DATASET}/rebuild`, {}).catch(overBudget);
  }
  return tally;
}

async function sampleMemory(service, goOn) {
  const samples = [];
  for (; goOn(); await sleep(100)) {
    const metrics = await service.metrics();
    const accounted = metrics.orthant_memory_resident_bytes + metrics.orthant_memory_reserved_bytes;
    samples.push({ resident: metrics.process_resident_memory_bytes / 2 ** 20, accounted: accounted / 2 ** 20 });
  }
  return samples;
}

export async function soak(results, stage) {
  const [standing, passing] = [stage.csv(MILLION), stage.csv(MILLION / 2, 2)];
  const service = await stage.orthant('--max-memory', `${BUDGET_MIB}MiB`);
  const empty = await service.residentMiB();
  await service.upload(standing);

  const end = performance.now() + SOAK_MILLIS;
  const goOn = () => performance.now() < end;
  const replacement = (point) => post(`${DATASET}/points`, { ...point, _id: 1 + Math.floor(point.w * MILLION) });
  const [tally, writes, samples] = await Promise.all([
    churn(service, passing, goOn),
    overHttp(service.url, 8, () => replacement(nextPoint()))(goOn),
    sampleMemory(service, goOn),
  ]);
  assert.equal((await service.call('GET', DATASET)).count, MILLION);
  results.add('work done', { values: { writes, ...tally }, unit: 'in all' });

  // The first third is the warm-up.
  const third = Math.floor(samples.length / 3);
  const [middle, last] = [1, 2].map((i) => median(samples.slice(i * third, (i + 1) * third).map((s) => s.resident)));
  results.addRatio('resident, last third to middle third', { middle, last }, ['last', 'middle'], 'MiB');
  const peak = (key) => Math.max(...samples.map((sample) => sample[key]));
  const values = { resident: peak('resident'), accounted: peak('accounted'), budget: BUDGET_MIB };
  results.addRatio('peak resident, to --max-memory', values, ['resident', 'budget'], 'MiB');

  await service.call('DELETE', DATASET);
  await sleep(REST_MILLIS);
  const after = await service.residentMiB();
  results.addRatio('resident once all is dropped, to empty', { after, empty }, ['after', 'empty'], 'MiB');
}
