/** Three NATS servers and two replicas, under writes that conflict, while first a replica and then the leader is killed. */
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { seeded } from '../index/seeded.js';
import { until } from '../storage/follower.js';
import { assertBatches, batchOf, everything, metric, ok, send } from '../storage/requests.js';
import { SLOW, startNats } from './nats.js';
import { settled, startReplica } from './replicas.js';

const SIZE = 5;
const random = seeded(1);
const pick = (list) => list[Math.floor(random() * list.length)];

const replicas = [];
const acknowledged = [[], []];
const refused = [];
const conflictStatuses = new Set();
const unexpected = [];
let batches = 0;
let running = true;

async function attempt(side, ...request) {
  const answer = await send(replicas[side], ...request).catch(() => undefined);
  const passing = /^(storage-unavailable|outcome-unknown|overloaded|starting)$/.test(answer?.body?.code);
  if (answer?.status >= 500 && !passing) unexpected.push(answer.body);
  if (!answer || passing) await sleep(50);
  return answer;
}

/** Keys are assigned, and now and then a field is new. */
async function addBatches(side) {
  while (running) {
    const batch = batches++;
    const points = batchOf(batch, SIZE, { [`field${(batch >> 5) % 20}`]: batch });
    const answer = await attempt(side, 'POST', 'kept/points', points);
    if (answer?.status < 300) acknowledged[side].push(batch);
    else if (answer && answer.body.code !== 'outcome-unknown') refused.push(batch);
  }
}

/** One large point, replaced again and again, so that snapshots are written and the log is trimmed throughout. */
async function churn() {
  while (running) {
    await attempt(pick([0, 1]), 'POST', 'churned/points', { _id: 1, x: random(), y: 0, text: 'x'.repeat(400_000) });
    await sleep(100);
  }
}

async function snapshotsWritten() {
  return (await metric(replicas[0], 'store_snapshots_total')) + (await metric(replicas[1], 'store_snapshots_total'));
}

async function conflict(side) {
  while (running) {
    const name = pick(['one', 'two']);
    const request = pick([
      ['PUT', name, { dimensions: pick([['x'], ['x', 'y']]) }],
      ['POST', `${name}/points`, [{ x: random(), y: side, mixed: side ? 'text' : 1 }]],
      ['POST', `${name}/points`, [{ x: random(), y: side, _id: pick([1, 2, 3]) }]],
      ['PUT', `${name}/points`, batchOf(side, pick([2, 40_000]))],
      ['POST', `${name}/delete`, { box: { x: [0, 0.3] } }],
      ['POST', `${pick([name, 'kept'])}/rebuild`, { structure: pick(['scan', 'kd-tree']) }],
      ['DELETE', name],
    ]);
    conflictStatuses.add((await attempt(side, ...request))?.status);
  }
}

async function progressOn(t, sides, what) {
  const goals = sides.map((side) => acknowledged[side].length + 150);
  await until(() => sides.every((side, i) => acknowledged[side].length >= goals[i]), `writes ${what}`, 60_000);
  t.pass(`writes go on ${what}`);
}

t.test('no acknowledged write is lost, and the replicas end identical', async (t) => {
  const nats = await startNats(3, { latency: SLOW });
  t.teardown(() => nats.stop());
  replicas.push(...(await Promise.all([0, 1].map(() => startReplica(t, nats.servers)))));
  await ok(replicas[0], 'PUT', 'kept', { dimensions: ['x', 'y'] });

  const writers = [0, 1].flatMap((side) => [addBatches(side), addBatches(side), addBatches(side), conflict(side)]);
  writers.push(churn());
  try {
    await until(snapshotsWritten, 'a first snapshot', 60_000);
    await progressOn(t, [0, 1], 'through both replicas');
    await replicas[1].stop('SIGKILL');
    await progressOn(t, [0], 'with a replica killed');
    replicas[1] = await startReplica(t, nats.servers);
    await progressOn(t, [0, 1], 'with the replica back');
    const leader = await nats.leader('orthant_log');
    await leader.stop();
    await progressOn(t, [0, 1], "with the stream's leader killed");
    await leader.start();
    await progressOn(t, [0, 1], 'with that server back');
  } finally {
    running = false;
    await Promise.all(writers);
  }

  await settled(replicas);
  const state = await everything(replicas[0]);
  t.same(unexpected, []);
  t.ok(
    [200, 201, 204, 404, 409].every((status) => conflictStatuses.has(status)),
    'writes did conflict',
  );
  assertBatches(state.kept.points, SIZE, acknowledged.flat(), refused);
  t.pass(
    `all ${acknowledged.flat().length} acknowledged batches are there once, and none of ${refused.length} refused`,
  );
  t.equal(new Set(state.kept.points.map(({ _id }) => _id)).size, state.kept.count, 'no key was assigned twice');
  assert.deepEqual(await everything(replicas[1]), state);
  t.pass('the replicas are identical');

  await Promise.all(nats.nodes.map((node) => node.stop()));
  await Promise.all(nats.nodes.map((node) => node.start()));
  const fresh = await startReplica(t, nats.servers);
  await settled([fresh, ...replicas]);
  assert.deepEqual(await everything(fresh), state);
  t.pass('so is a new one, after every NATS server has been killed and started again');
});
