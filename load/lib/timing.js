// Times contenders side by side. They take turns: one timed wholly after another would meet another machine, with
// another heap and other code compiled, and the ratio would show that and not them.
import assert from 'node:assert/strict';
import { seeded } from './data.js';

const ROUNDS = 5;
const MOST_QUERIES = 20_000;
let nextSeed = 1000;

/** The value that has `share` of the values below it. */
export function quantile(values, share) {
  return Float64Array.from(values).sort()[Math.min(Math.floor(share * values.length), values.length - 1)];
}

export function median(values) {
  return quantile(values, 0.5);
}

/** How long `work` takes to settle. */
export async function millisOf(work) {
  globalThis.gc?.();
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** By name, the median of `rounds`, each an object of figures by name. */
export function mediansOf(rounds) {
  return Object.fromEntries(Object.keys(rounds[0]).map((name) => [name, median(rounds.map((round) => round[name]))]));
}

/** The order of a round: each starts one further down the list than the last. */
export function orderOf(list, round) {
  return list.map((_, i) => list[(i + round) % list.length]);
}

/** `contenders` maps names to functions that take one measurement, given the round. Resolves to the medians by name. */
export async function inTurns(contenders, rounds = ROUNDS) {
  const names = Object.keys(contenders);
  const figures = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of orderOf(names, round)) figures[name].push(await contenders[name](round));
  }
  return Object.fromEntries(names.map((name) => [name, median(figures[name])]));
}

/** Microseconds a query. */
function timeQueries(run, queries, count) {
  const started = performance.now();
  for (let i = 0; i < count; i++) run(queries[i]);
  return ((performance.now() - started) * 1000) / count;
}

/** Runs growing batches for `millis`, so that the compiler settles. Returns the last microseconds a query. */
function warmUp(run, draw, millis) {
  let micros;
  for (let count = 1, spent = 0; spent < millis; count = Math.min(2 * count, MOST_QUERIES)) {
    micros = timeQueries(run, draw(count), count);
    spent += (micros * count) / 1000;
  }
  return micros;
}

/**
 * `contenders` maps names to functions of a query, and `nextQuery(random)` draws one. Returns microseconds a query by
 * name: the median of five rounds, in which contenders take turns at one list of new queries. Each gets as far down
 * the list as its share of `millis` allows; with `sameCount`, for queries of uneven cost, all stop with the slowest.
 * First all answer a few queries, which must agree after `digest`, or by `agree(actual, expected)`.
 */
export function race(contenders, nextQuery, options = {}) {
  const {
    millis = 150,
    checks = 5,
    sameCount = false,
    digest = (answer) => answer,
    agree = assert.deepEqual,
  } = options;
  const random = seeded(nextSeed++);
  const draw = (count) => Array.from({ length: count }, () => nextQuery(random));
  const entries = Object.entries(contenders);

  for (const query of draw(checks)) {
    const expected = digest(entries[0][1](query));
    for (const [name, run] of entries.slice(1)) {
      try {
        agree(digest(run(query)), expected);
      } catch (cause) {
        throw new Error(`${name} and ${entries[0][0]} disagree on ${JSON.stringify(query)}`, { cause });
      }
    }
  }

  const affordable = (micros) => Math.min(MOST_QUERIES, Math.ceil((millis * 1000) / ROUNDS / micros));
  const counts = entries.map(([, run]) => affordable(warmUp(run, draw, millis / 3)));
  if (sameCount) counts.fill(Math.min(...counts));
  const times = entries.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    const queries = draw(Math.max(...counts));
    for (const i of orderOf([...entries.keys()], round)) times[i].push(timeQueries(entries[i][1], queries, counts[i]));
  }
  return Object.fromEntries(entries.map(([name], i) => [name, median(times[i])]));
}

/** Options for `race` where answers are lists of rows in any order. */
export const SAME_ROWS = { digest: (rows) => Uint32Array.from(rows).sort() };

/** Options for `race` where answers are summaries of a measure that is never negative. */
export const SAME_SUMMARY = {
  agree({ sum, ...exact }, { sum: expectedSum, ...expected }) {
    assert.deepEqual(exact, expected);
    assert.ok(Math.abs(sum - expectedSum) <= 1e-10 * expectedSum, `sum ${sum}, not ${expectedSum}`);
  },
};
