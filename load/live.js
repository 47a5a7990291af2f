// A fleet that moves: the rate of position updates, what watchers cost it, how soon they hear, and memory over time.
// The server syncs every write. The writers and the watchers are this process, on the same cores, over loopback.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startProcess } from '../test/cli/process.js';
import { runParts } from './lib/results.js';
import { median, quantile } from './lib/timing.js';
import { Fleet } from './live/fleet.js';
import { Zones } from './live/zones.js';
import { Service } from './service/service.js';

const SECONDS = Number(process.env.SECONDS_EACH ?? 4);
const SOAK_SECONDS = Number(process.env.SOAK_SECONDS ?? 80);
/** Time for the server and its workers to compile their code, and for the segments to reach a steady state. */
const WARM_UP_SECONDS = 2 * SECONDS;
const ROUNDS = 3;
const ZONES = 5000;

function withFleet(run) {
  return async (results) => {
    const dataDir = mkdtempSync(join(tmpdir(), 'orthant-load-'));
    const server = await startProcess(['--data-dir', dataDir], { nodeArgs: process.env.SERVER_NODE_ARGS?.split(' ') });
    try {
      const service = new Service(server);
      const fleet = await Fleet.create(service);
      await fleet.drive(WARM_UP_SECONDS);
      await run(results, fleet, service);
      await fleet.check();
    } finally {
      await server.stop();
      rmSync(dataDir, { recursive: true });
    }
  };
}

/** Drives the fleet while zones that cover a share of the map are watched. Their counts are held against brute force. */
async function watched(fleet, service, share, drive) {
  const zones = await Zones.watch(service.url, ZONES, share);
  try {
    await fleet.drive(SECONDS);
    await zones.check(fleet);
    zones.forget();
    const result = await drive();
    await zones.check(fleet);
    const delaysFrom = (moment) => zones.delays((version) => fleet.times.get(version)[moment]);
    return { ...result, fromAnswer: delaysFrom('answered'), fromRequest: delaysFrom('sent') };
  } finally {
    zones.close();
  }
}

/** The median rate, the seconds that all rounds took, and the share of a core that this process used in them. */
async function measure(fleet) {
  const [start, usage, rates] = [performance.now(), process.cpuUsage(), []];
  for (let round = 0; round < ROUNDS; round++) rates.push(await fleet.drive(SECONDS));
  const seconds = (performance.now() - start) / 1000;
  const { user, system } = process.cpuUsage(usage);
  return { rate: median(rates), seconds, busy: (user + system) / 1e6 / seconds };
}

async function updates(results, fleet, service) {
  const alone = await measure(fleet);
  const busy = { 'no watchers': 100 * alone.busy };
  results.add('Position updates, no watchers', { value: alone.rate, suffix: '/s' });
  for (const share of [0.1, 1]) {
    const { rate, seconds, fromAnswer, fromRequest, ...run } = await watched(fleet, service, share, () =>
      measure(fleet),
    );
    const name = `${ZONES.toLocaleString('en-US')} zones, ${share} to a point`;
    const values = { watched: rate, unwatched: alone.rate, events: fromAnswer.length / seconds };
    results.add(`${name}: rate`, { values, unit: 'a second', value: rate / alone.rate });
    const delays = { p50: quantile(fromAnswer, 0.5), 'p99 from the request': quantile(fromRequest, 0.99) };
    results.add(`${name}: p99 delay`, { values: delays, unit: 'ms', value: quantile(fromAnswer, 0.99), suffix: ' ms' });
    busy[`${share} to a point`] = 100 * run.busy;
  }
  results.add('Load of the writers and watchers', { values: busy, unit: '% of a core' });
}

async function soak(results, fleet, service) {
  const samples = [];
  await watched(fleet, service, 0.1, async () => {
    for (let second = 0; second < SOAK_SECONDS; second++) {
      await fleet.drive(1);
      samples.push(await service.residentMiB());
    }
  });
  const quarter = (i) => median(samples.slice((i * samples.length) / 4, ((i + 1) * samples.length) / 4));
  const values = Object.fromEntries([0, 1, 2, 3].map((i) => [`quarter ${i + 1}`, quarter(i)]));
  assert.ok(samples.length >= 4);
  const name = `Resident memory over ${SOAK_SECONDS} s, last quarter to second`;
  results.add(name, { values, unit: 'MiB', value: quarter(3) / quarter(1) });
}

await runParts({
  updates: { about: 'patches of 1,000 of 100,000 points, without and with 5,000 watchers', run: withFleet(updates) },
  soak: { about: 'the same with watchers, for longer: memory', run: withFleet(soak) },
});
