// What running the service costs: pauses during large jobs, synced writes, a restart, and memory.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { runParts } from './lib/results.js';
import { millisOf } from './lib/timing.js';
import { nextPoint } from './service/boxes.js';
import { atRest, soak } from './service/memory.js';
import { probeDuring } from './service/probe.js';
import { overHttp, post, takeTurns } from './service/rates.js';
import { DATASET } from './service/service.js';
import { MILLION, staged } from './service/stage.js';

const CONNECTIONS = 64;

async function pauses(results, stage) {
  const { service, points: small } = await stage.loaded();
  const large = stage.csv(5 * MILLION, 2);
  const watch = async (name, versions, work) => {
    const { p99, millis, ...latencies } = await probeDuring(service, versions, work);
    const values = { ...latencies, 'whole job': millis };
    results.add(`p99 ${name}`, { value: p99, suffix: ' ms', values, unit: 'ms' });
  };
  const snapshots = async () => (await service.metrics()).orthant_store_snapshots_total;

  await probeDuring(service, [small], () => sleep(1000));
  await watch('with nothing else running', [small], () => sleep(1000));
  await watch('during a 5M-point upload', [small, large], () => service.upload(large));
  await watch('during a rebuild', [large], () =>
    service.call('POST', `${DATASET}/rebuild`, { dimensions: ['y', 'x'] }),
  );
  // With a second copy in it the log outweighs the points, so a snapshot starts as this upload is answered.
  await service.upload(large);
  assert.equal(await snapshots(), 0, 'The snapshot came too soon to be watched');
  await watch('during a snapshot', [large], async () => {
    while ((await snapshots()) === 0) await sleep(100);
  });
}

async function writes(results, stage) {
  const services = { synced: await stage.orthant(), '--no-persist': await stage.orthant('--no-persist') };
  const points = stage.csv(MILLION);
  const contenders = {};
  for (const [name, service] of Object.entries(services)) {
    await service.upload(points);
    const write = overHttp(service.url, CONNECTIONS, () => post(`${DATASET}/points`, nextPoint()));
    let expected = points.length;
    contenders[name] = async (goOn) => {
      const written = await write(goOn);
      expected += written;
      assert.equal((await service.call('GET', `${DATASET}/count`)).count, expected);
      return written;
    };
  }
  results.addRatio('synced writes, to --no-persist', await takeTurns(contenders), Object.keys(services), 'requests/s');
  const metrics = await services.synced.metrics();
  const { orthant_store_syncs_total: syncs, orthant_store_sync_seconds_total: seconds } = metrics;
  results.add('one sync of this disk', { value: (1000 * seconds) / syncs, suffix: ' ms' });
}

async function restart(results, stage) {
  const points = stage.csv(MILLION);
  const rounds = [];
  while (rounds.length < 3) {
    const flags = ['--data-dir', stage.newPath('data')];
    const round = {};
    let service;
    const start = async () => (service = await stage.orthant(...flags));
    round['empty start'] = await millisOf(start);
    round.upload = await millisOf(() => service.upload(points));
    await service.stop('SIGKILL');
    round.restart = await millisOf(start);
    await service.checkCounts(points);
    await service.stop('SIGKILL');
    rounds.push(round);
  }
  results.addRounds('restart time, to upload time', rounds, ['restart', 'upload']);
}

await runParts({
  pauses: staged('500 small counts a second on the dataset that a large job is working on', pauses),
  writes: staged(`single points from ${CONNECTIONS} connections into a dataset of 1M`, writes),
  restart: staged('from launch to ready after kill -9, beside uploading the same 1M points as CSV', restart),
  memory: staged('resident memory at rest, less that of the empty server', atRest),
  soak: staged('replacements in 1M points while another dataset is uploaded, rebuilt and dropped over and over', soak),
});
