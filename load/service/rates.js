/**
 * Requests a second, side by side.
 *
 * A load generator that is the bottleneck gives every server the same rate, and so a ratio near 1. autocannon spends
 * more on a new request than a bare route does on its answer (`npm run load:peers -- generator`), so ratios are taken
 * with a client that writes requests to plain sockets and reads only an answer's status and length.
 */
import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { median } from '../lib/timing.js';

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
export function converse(url, nextRequest, goOn) {
  return new Promise((resolve, reject) => {
    let answers = 0;
    let unread = 0;
    const callback = (length) => {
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

/**
 * Warms the contenders up, then gives them short turns, in an order that reverses each round. Returns median `rates`
 * and generator `busy` shares by name, and `ratio(a, b)`: the median over the rounds, which a noisy spell moves least.
 */
export async function takeTurns(contenders, warmUpMillis = WARM_UP_MILLIS) {
  const names = Object.keys(contenders);
  for (const name of names) await measure(contenders[name], warmUpMillis);
  const rounds = Array.from({ length: ROUNDS }, () => ({}));
  for (const [i, round] of rounds.entries()) {
    for (const name of i % 2 ? names.toReversed() : names) round[name] = await measure(contenders[name], ROUND_MILLIS);
  }
  const medians = (key) => Object.fromEntries(names.map((name) => [name, median(rounds.map((r) => r[name][key]))]));
  return {
    rates: medians('rate'),
    busy: medians('busy'),
    ratio: (a, b) => median(rounds.map((round) => round[a].rate / round[b].rate)),
  };
}

/** Adds the rate of `ours` over that of `peer`, from the outcome of `takeTurns`. */
export function addRates(results, name, { rates, ratio }, [ours, peer], rest) {
  const values = { [ours]: rates[ours], [peer]: rates[peer] };
  results.add(name, { values, unit: 'requests/s', value: ratio(ours, peer), ours, peer, ...rest });
}

export function addGeneratorLoad(results, { busy }) {
  const values = Object.fromEntries(Object.entries(busy).map(([name, share]) => [name, 100 * share]));
  results.add('load generator busy', { values, unit: '% of the time' });
}
