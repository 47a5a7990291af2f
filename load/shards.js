// One dataset in 1, 2 and 4 shares, beside one process that holds it whole: memory, start-up, queries and writes.
// One NATS server and all processes share this machine's cores, over loopback. POINTS sets the size.
import assert from 'node:assert/strict';
import { startProcess } from '../test/cli/process.js';
import { startNats } from '../test/cluster/nats.js';
import { runParts } from './lib/results.js';
import { inTurns, median, millisOf } from './lib/timing.js';
import { boxQuery, nextBox, nextPoint, rowsIn } from './service/boxes.js';
import { get, latencies, overHttp, post, takeTurns } from './service/rates.js';
import { DATASET, Service } from './service/service.js';
import { MILLION, staged } from './service/stage.js';

const POINTS = Number(process.env.POINTS ?? 20 * MILLION);
const PARTS = 10;
const PART_MILLIS = 1_800_000;
const CONNECTIONS = 64;
const WHOLE = 'whole';
/** By name, the number of shares. */
const GROUPS = { [WHOLE]: undefined, '1 share': 1, '2 shares': 2, '4 shares': 4 };

async function startGroup(stage, nats, count, flags = []) {
  const start = async (_, index) => {
    const shard = count ? ['--shard', `${index}/${count}`] : [];
    const child = await startProcess(['--nats', nats.servers.join(), ...shard, ...flags]);
    stage.defer(() => child.stop('SIGKILL'));
    return new Service(child);
  };
  return Promise.all(Array.from({ length: count ?? 1 }, start));
}

async function eachGroup(work) {
  const figures = {};
  for (const name of Object.keys(GROUPS)) figures[name] = await work(name);
  return figures;
}

function add(results, title, values, unit) {
  results.addRatio(title, values, ['4 shares', WHOLE], unit);
}

/** The median milliseconds of requests that are sent one at a time. */
async function latency({ url }, nextRequest, count) {
  return median(await latencies(url, nextRequest, (answered) => answered < count));
}

/** Uploads the points in parts. Resolves to the count that `box` must then have. */
async function load(stage, nats, box) {
  const group = await startGroup(stage, nats, 4);
  let expected = 0;
  for (let part = 0; part < PARTS; part++) {
    const points = stage.csv(POINTS / PARTS, 1 + part);
    expected += rowsIn(points, box).length;
    await group[part % group.length].call('POST', `${DATASET}/points`, points);
  }
  await Promise.all(group.map((each) => each.stop('SIGKILL')));
  return expected;
}

async function reads(results, stage) {
  const nats = await startNats(1);
  stage.defer(() => nats.stop());
  const box = nextBox(0.01);
  const expected = await load(stage, nats, box);

  const groups = {};
  const starts = await eachGroup(async (name) => {
    const millis = await millisOf(async () => {
      groups[name] = await startGroup(stage, nats, GROUPS[name]);
    });
    assert.equal(await groups[name][0].count(box), expected);
    for (const service of groups[name]) await service.idle(500);
    return millis / 1000;
  });
  const largest = (read) => eachGroup(async (name) => Math.max(...(await Promise.all(groups[name].map(read)))));
  const budgeted = async (service) => (await service.metrics()).orthant_memory_resident_bytes / 2 ** 20;
  add(results, 'points and index in the largest process', await largest(budgeted), 'MiB');
  add(results, 'its resident memory', await largest((service) => service.residentMiB()), 'MiB');
  add(results, 'start until all are ready', starts, 's');

  for (const [title, share, path, count] of [
    ['count of 0.01% of the points', 0.0001, 'count?', 1000],
    ['a page of 100 of them', 0.0001, 'report?limit=100&', 200],
    ['median of 1% of the points', 0.01, 'aggregate?fields=w&ops=median&', 20],
  ]) {
    const request = () => get(`${DATASET}/${path}${boxQuery(nextBox(share))}`);
    const contenders = await eachGroup((name) => () => latency(groups[name][0], request, count));
    add(results, title, await inTurns(contenders, 5), 'ms');
  }
}

/** Each group has a namespace of its own, or all would apply each one's writes. */
async function writes(results, stage) {
  const nats = await startNats(1);
  stage.defer(() => nats.stop());
  const groups = await eachGroup(async (name) => {
    const [service] = await startGroup(stage, nats, GROUPS[name], ['--nats-namespace', `of${GROUPS[name]}`]);
    await service.call('PUT', DATASET, { key: 'id', dimensions: ['x', 'y'] });
    return service;
  });
  let id = 0;
  for (const [title, connections, size] of [
    [`writes of one point from ${CONNECTIONS} connections`, CONNECTIONS, 1],
    ['writes of 1,000 points from 4 connections', 4, 1000],
  ]) {
    const request = () =>
      post(
        `${DATASET}/points`,
        Array.from({ length: size }, () => ({ id: id++ % MILLION, ...nextPoint() })),
      );
    const contenders = await eachGroup((name) => overHttp(groups[name].url, connections, request));
    add(results, title, await takeTurns(contenders), 'a second');
  }
}

await runParts({
  reads: staged(`${POINTS.toLocaleString('en-US')} points of three numbers`, reads, PART_MILLIS),
  writes: staged('points with keys, through one process of each group', writes),
});
