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
const ROUNDS = 3;
const ZONES = 5000;

function withFleet(run) {
  return async (results) => {
    const dataDir = mkdtempSync(join(tmpdir(), 'orthant-load-'));
    const server = await startProcess(['--data-dir', dataDir], { nodeArgs: process.env.SERVER_NODE_ARGS?.split(' ') });
    try {
      const service = new Service(server);
      const fleet = await Fleet.create(service);
      await fleet.drive(SECONDS);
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
    const result = await drive();
    await zones.check(fleet);
    return { ...result, delays: zones.delays(fleet.answeredAt) };
  } finally {
    zones.close();
  }
}

async function updates(results, fleet, service) {
  const rates = async (drive) => {
    const runs = [];
    for (let round = 0; round < ROUNDS; round++) runs.push(await drive(SECONDS));
    return { rate: median(runs) };
  };
  const { rate: alone } = await rates((seconds) => fleet.drive(seconds));
  results.add('Position updates, no watchers', { value: alone, suffix: '/s' });
  for (const share of [0.1, 1]) {
    const { rate, delays } = await watched(fleet, service, share, () => rates((seconds) => fleet.drive(seconds)));
    const name = `${ZONES.toLocaleString('en-US')} zones, ${share} to a point`;
    const values = { watched: rate, unwatched: alone, events: delays.length / (ROUNDS * SECONDS) };
    results.add(`${name}: rate`, { values, unit: 'a second', value: rate / alone });
    results.add(`${name}: p99 delay`, { value: quantile(delays, 0.99), suffix: ' ms' });
  }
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
