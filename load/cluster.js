// Replicas on three NATS servers beside the local store: write rate, lag, catch-up, and the pause when a leader dies.
// Everything runs on loopback, so the servers share this machine's cores and no figure includes a network.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import autocannon from 'autocannon';
import { startProcess } from '../test/cli/process.js';
import { startNats } from '../test/cluster/nats.js';
import { settled } from '../test/cluster/replicas.js';
import { until } from '../test/storage/follower.js';
import { ok, send } from '../test/storage/requests.js';
import { seeded } from './lib/data.js';
import { runParts } from './lib/results.js';
import { inTurns, median, millisOf, quantile } from './lib/timing.js';

const SECONDS = Number(process.env.SECONDS_EACH ?? 3);
const POINTS = Number(process.env.POINTS ?? 1_000_000);
const CONNECTIONS = 64;
const ROUNDS = 3;
const random = seeded(1);
const point = () => ({ x: random(), y: random(), value: random() });

/** Runs a part with a new cluster and folder, and stops whatever it started. */
function withServers(run) {
  return async (results) => {
    const nats = await startNats(3);
    const dataDir = mkdtempSync(join(tmpdir(), 'orthant-load-'));
    const started = [];
    const start = async (flags) => started[started.push(await startProcess(flags)) - 1];
    const replica = () => start(['--nats', nats.servers.join()]);
    try {
      await run(results, {
        nats,
        dataDir,
        replica,
        local: () => start(['--data-dir', dataDir]),
      });
    } finally {
      await Promise.all(started.map((server) => server.stop('SIGKILL')));
      await nats.stop();
      rmSync(dataDir, { recursive: true });
    }
  };
}

/** Single-point writes a second, over all of `targets`, each a server and a dataset. */
async function writeRate(targets, seconds = SECONDS) {
  const drive = async ([server, name]) => {
    await ok(server, 'PUT', name, { dimensions: ['x', 'y'] });
    const result = await autocannon({
      url: `${server.url}/v1/datasets/${name}/points`,
      connections: CONNECTIONS / targets.length,
      duration: seconds,
      requests: Array.from({ length: 64 }, () => ({ method: 'POST', body: JSON.stringify(point()) })),
    });
    assert.equal(result.non2xx + result.errors, 0);
    assert.ok((await ok(server, 'GET', `${name}/count`)).count >= result['2xx']);
    return result['2xx'] / result.duration;
  };
  return (await Promise.all(targets.map(drive))).reduce((sum, rate) => sum + rate);
}

function spread(times) {
  return { p50: quantile(times, 0.5), p99: quantile(times, 0.99) };
}

async function writes(results, servers) {
  const [local, first, second] = await Promise.all([servers.local(), servers.replica(), servers.replica()]);
  for (const server of [local, first, second]) await writeRate([[server, 'warm']], 1);
  const turn =
    (...targets) =>
    () =>
      writeRate(targets, Math.ceil(SECONDS / ROUNDS));
  const contenders = {
    local: turn([local, 'a']),
    'writes through one of two replicas': turn([first, 'a']),
    'writes through both, a dataset each': turn([first, 'b'], [second, 'c']),
    'writes through both, one dataset': turn([first, 'd'], [second, 'd']),
  };
  const { local: onDisk, ...rates } = await inTurns(contenders, ROUNDS);
  for (const [title, nats] of Object.entries(rates)) {
    results.addRatio(title, { nats, local: onDisk }, ['nats', 'local'], 'writes/s');
  }
}

async function lag(results, servers) {
  const [local, first, second] = await Promise.all([servers.local(), servers.replica(), servers.replica()]);
  /** Times a write, and then a read of that version, which on another replica includes the wait for it. */
  const sample = async (title, writer, reader, goOn) => {
    const [written, read] = [[], []];
    while (goOn(written.length)) {
      let version;
      written.push(await millisOf(async () => ({ version } = await send(writer, 'POST', 'a/points', point()))));
      read.push(await millisOf(() => ok(reader, 'GET', 'a/count', undefined, { 'orthant-min-version': version })));
    }
    if (!title) return;
    results.add(`${title}: write`, { values: spread(written), unit: 'ms' });
    results.add(`${title}: then read`, { values: spread(read), unit: 'ms' });
  };
  for (const [title, writer, reader] of [
    ['local', local, local],
    ['other replica', first, second],
  ]) {
    await sample(undefined, writer, reader, (done) => done < 300);
    await sample(`${title}, idle`, writer, reader, (done) => done < 500);
    let loaded = true;
    const load = writeRate([[writer, 'a']]).finally(() => {
      loaded = false;
    });
    await Promise.all([load, sample(`${title}, loaded`, writer, reader, () => loaded)]);
  }
}

async function catchUp(results, servers) {
  const csv = `x,y,value\n${Array.from({ length: POINTS }, () => Object.values(point()).map((v) => v.toFixed(6))).join('\n')}`;
  const [local, first, second] = await Promise.all([servers.local(), servers.replica(), servers.replica()]);
  const emptyStart = await millisOf(async () => (await servers.replica()).stop('SIGKILL'));
  const compare = (title, values, unit = 'ms') => results.addRatio(title, values, ['nats', 'local'], unit);
  const holdsAll = async (server, name) => (await send(server, 'GET', `${name}/count`)).body.count === POINTS;

  const arrivals = [];
  const upload = (server, round) => millisOf(() => ok(server, 'PUT', `d${round}/points`, csv));
  const uploads = {
    async nats(round) {
      const millis = await upload(first, round);
      arrivals.push(await millisOf(() => until(() => holdsAll(second, `d${round}`))));
      await settled([first, second]);
      return millis;
    },
    local: (round) => upload(local, round),
  };
  compare('upload', await inTurns(uploads, ROUNDS));
  results.add('then until the other replica has it', { values: { nats: median(arrivals) }, unit: 'ms' });
  const stored = {
    nats: (await servers.nats.state('OBJ_orthant_objects')).bytes / ROUNDS / POINTS,
    local: statSync(join(servers.dataDir, 'dataset-d0/data.orthant')).size / POINTS,
  };
  compare('stored, one copy', stored, 'bytes a point');

  for (let round = 1; round < ROUNDS; round++)
    for (const server of [local, first]) await ok(server, 'DELETE', `d${round}`);
  await local.stop();
  const start = (launch) => async () => {
    let server;
    const millis = await millisOf(async () => {
      server = await launch();
      assert.ok(await holdsAll(server, 'd0'));
    });
    await server.stop();
    return millis;
  };
  compare('start until ready', await inTurns({ nats: start(servers.replica), local: start(servers.local) }, ROUNDS));
  results.add('start until ready, with no data', { values: { nats: emptyStart }, unit: 'ms' });
}

async function failover(results, servers) {
  const replica = await servers.replica();
  await ok(replica, 'POST', 'a/points', point());
  await sleep(1000);
  await (await servers.nats.leader('orthant_log')).stop();
  const pause = await millisOf(async () => {
    while ((await send(replica, 'POST', 'a/points', point())).status >= 300) await sleep(50);
  });
  results.add("pause in writes once the stream's leader is killed", { values: { nats: pause }, unit: 'ms' });
}

await runParts({
  writes: { about: `single-point writes from ${CONNECTIONS} connections`, run: withServers(writes) },
  lag: { about: 'a write, and then a read with Orthant-Min-Version', run: withServers(lag) },
  'catch-up': { about: `${POINTS.toLocaleString('en-US')} points of three numbers`, run: withServers(catchUp) },
  failover: { about: "the stream's leader is killed", run: withServers(failover) },
});
