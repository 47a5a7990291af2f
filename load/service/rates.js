/**
 * Requests a second, side by side.
 *
 * A load generator that is the bottleneck gives every server the same rate, and so a ratio near 1. autocannon spends
 * more on a new request than a bare route does on its answer (`npm run load:peers -- generator`), so ratios are taken
 * with a client that writes requests to plain sockets and reads only an answer's status and length.
 */
import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { inTurns, median } from '../lib/timing.js';

const ROUNDS = 7;
const ROUND_MILLIS = 600;
const WARM_UP_MILLIS = 1500;
const received = Buffer.allocUnsafe(2 ** 18);

export function get(path) {
  return `GET ${path} HTTP/1.1\r\nhost: 127.0.0.1\r\n\r\n`;
}

/** `value` must be all ASCII as JSON. */
export function post(path, value) {
  const body = JSON.stringify(value);
  return `POST ${path} HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-length: ${body.length}\r\n\r\n${body}`;
}

/** The length of the successful answer that starts in `received`, head and all. */
function answerLength(length) {
  const start = received.latin1Slice(0, Math.min(length, 512));
  if (!start.startsWith('HTTP/1.1 20')) assert.fail(`The answer was ${start}`);
  return start.indexOf('\r\n\r\n') + 4 + Number(/content-length: (\d+)/.exec(start)[1]);
}

/** Sends one request after another on one connection while `goOn()`. Resolves to how many were answered. */
export function converse(url, nextRequest, goOn, onBytes) {
  return new Promise((resolve, reject) => {
    let answers = 0;
    let unread = 0;
    const callback = (length) => {
      onBytes?.(received.subarray(0, length));
      unread = (unread || answerLength(length)) - length;
      if (unread > 0) return;
      answers++;
      if (goOn()) return void socket.write(nextRequest(), 'latin1');
      resolve(answers);
      socket.destroy();
    };
    const { hostname: host, port } = new URL(url);
    const socket = connect({ host, port, noDelay: true, onread: { buffer: received, callback } });
    socket.on('error', reject).on('end', () => reject(new Error(`${url} closed the connection`)));
    socket.write(nextRequest(), 'latin1');
  });
}

/** As `converse`, but it resolves to the milliseconds of each request. `goOn` is told how many have been answered. */
export async function latencies(url, nextRequest, goOn) {
  const times = [];
  let sentAt;
  const send = () => {
    const request = nextRequest();
    sentAt = performance.now();
    return request;
  };
  await converse(url, send, () => goOn(times.push(performance.now() - sentAt)));
  return times;
}

/** Sends `requests` one at a time, once a first has opened the connection. Resolves to the time and their parsed answers. */
export async function timeRequests(url, requests) {
  const unsent = [get('/readyz'), ...requests];
  const chunks = unsent.map(() => []);
  let answered = 0;
  let started;
  const goOn = () => {
    started ??= performance.now();
    return ++answered < unsent.length;
  };
  await converse(
    url,
    () => unsent[answered],
    goOn,
    (bytes) => chunks[answered].push(Buffer.from(bytes)),
  );
  const millis = performance.now() - started;
  const bodyOf = (text) => JSON.parse(text.slice(text.indexOf('\r\n\r\n')));
  return { millis, answers: chunks.slice(1).map((each) => bodyOf(`${Buffer.concat(each)}`)) };
}

// A contender takes `goOn`, works until that returns false, and resolves to how much it did.

/** `clients` contenders at once; each is given its number too. */
export function together(clients, contender) {
  return async (goOn) => {
    const counts = await Promise.all(Array.from({ length: clients }, (_, client) => contender(goOn, client)));
    return counts.reduce((sum, count) => sum + count);
  };
}

export function overHttp(url, connections, nextRequest) {
  return together(connections, (goOn) => converse(url, nextRequest, goOn));
}

/** Each of `clients` awaits `ask(client)` over and over. */
export function repeating(clients, ask) {
  return together(clients, async (goOn, client) => {
    let count = 0;
    for (; goOn(); count++) await ask(client);
    return count;
  });
}

/** The rate a second, and the share of the time for which this process's event loop was `busy` making it. */
export async function measure(contender, millis) {
  const loop = performance.eventLoopUtilization();
  const started = performance.now();
  const count = await contender(() => performance.now() - started < millis);
  return {
    rate: (1000 * count) / (performance.now() - started),
    busy: performance.eventLoopUtilization(loop).utilization,
  };
}

/** Warms the contenders up, then gives them short turns. Returns their median rates by name, and prints our own load. */
export async function takeTurns(contenders, warmUpMillis = WARM_UP_MILLIS) {
  const names = Object.keys(contenders);
  for (const name of names) await measure(contenders[name], warmUpMillis);
  const loads = Object.fromEntries(names.map((name) => [name, []]));
  const turnOf = (name) => async () => {
    const { rate, busy } = await measure(contenders[name], ROUND_MILLIS);
    loads[name].push(busy);
    return rate;
  };
  const rates = await inTurns(Object.fromEntries(names.map((name) => [name, turnOf(name)])), ROUNDS);
  const shares = names.map((name) => `${Math.round(100 * median(loads[name]))}% for ${name}`);
  console.log(`  (The load generator was busy ${shares.join(', ')}.)`);
  return rates;
}
