// Small counts at a steady rate while something else runs.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { quantile } from '../lib/timing.js';
import { nextBox, rowsIn } from './boxes.js';

const GAP_MILLIS = 2;
const CHECKED = 10;

/**
 * Each count is timed from when it was due, and none waits for another, so a pause weighs as much as it lasts.
 * Its answer must be that of one of `versions`: the points before `work`, or after.
 */
export async function probeDuring(service, versions, work) {
  const probes = [];
  const started = performance.now();
  let millis;
  const ask = async (due, box) => ({ box, count: await service.count(box), latency: performance.now() - due });
  async function probe() {
    for (let due = started; millis === undefined; await sleep(1)) {
      for (; due <= performance.now(); due += GAP_MILLIS) probes.push(ask(due, nextBox(0.0001)));
    }
  }
  await Promise.all([probe(), work().finally(() => (millis = performance.now() - started))]);

  const answers = await Promise.all(probes);
  for (let i = 1; i <= CHECKED; i++) {
    const { box, count } = answers[Math.ceil((i * answers.length) / CHECKED) - 1];
    const right = versions.some((points) => rowsIn(points, box).length === count);
    assert.ok(right, `${count} is not the count of ${JSON.stringify(box)}`);
  }
  const latencies = answers.map(({ latency }) => latency);
  return { p50: quantile(latencies, 0.5), p99: quantile(latencies, 0.99), longest: quantile(latencies, 1), millis };
}
