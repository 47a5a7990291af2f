// Small counts at a steady rate while something else runs.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { quantile } from '../lib/timing.js';
import { boxQuery, nextBox, rowsIn } from './boxes.js';
import { get } from './rates.js';
import { DATASET } from './service.js';

const GAP_MILLIS = 2;
const CONNECTIONS = 50;
const CHECKED = 10;

async function open(url) {
  const { hostname: host, port } = new URL(url);
  const socket = connect({ host, port, noDelay: true }).setEncoding('latin1');
  await count(socket, nextBox(0.0001));
  return socket;
}

async function count(socket, box) {
  socket.write(get(`${DATASET}/count?${boxQuery(box)}`));
  const [answer] = await once(socket, 'data');
  return Number(/{"count":(\d+)}$/.exec(answer)?.[1] ?? assert.fail(`The answer was ${answer}`));
}

/**
 * Each count is timed from when it was due, not from when it could be sent, so a pause weighs as much as it lasts.
 * A sample of the answers must be those of one of `versions`: the points before `work`, or after.
 */
export async function probeDuring(service, versions, work) {
  const sockets = await Promise.all(Array.from({ length: CONNECTIONS }, () => open(service.url)));
  const probes = [];
  const started = performance.now();
  let ended = Infinity;
  async function probe(socket, position) {
    for (let due = started + position * GAP_MILLIS; due < ended; due += CONNECTIONS * GAP_MILLIS) {
      while (performance.now() < due) await sleep(Math.ceil(due - performance.now()));
      const box = nextBox(0.0001);
      probes.push({ box, answer: await count(socket, box), latency: performance.now() - due });
    }
    socket.destroy();
  }
  await Promise.all([...sockets.map(probe), work().finally(() => (ended = performance.now()))]);

  for (let i = 1; i <= CHECKED; i++) {
    const { box, answer } = probes[Math.ceil((i * probes.length) / CHECKED) - 1];
    const right = versions.some((points) => rowsIn(points, box).length === answer);
    assert.ok(right, `${answer} is not the count of ${JSON.stringify(box)}`);
  }
  const latencies = probes.map(({ latency }) => latency);
  const [p50, p99, longest] = [0.5, 0.99, 1].map((share) => quantile(latencies, share));
  return { p50, p99, longest, millis: ended - started };
}
