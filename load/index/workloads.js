// One of our structures against kdbush and flatbush, query by query.
import { buildIndex } from '../../dist/index/index.js';
import { around, cities, cubes, slabs, tied, uniform } from '../lib/data.js';
import { race, SAME_ROWS, SAME_SUMMARY } from '../lib/timing.js';
import { lineUp, ours, PEERS } from './contenders.js';

export const MILLION = 1_000_000;
const COMPARISONS = { report: SAME_ROWS, aggregate: SAME_SUMMARY, top: { digest: (rows) => [...rows] } };

export function percent(share) {
  return `${Number((share * 100).toPrecision(6))}%`;
}

/** Microseconds for one kind of query, by contender. */
export function timeQuery(contenders, query, boxes, options) {
  const runs = Object.fromEntries(Object.entries(contenders).map(([name, contender]) => [name, contender[query]]));
  return race(runs, boxes, { ...COMPARISONS[query], ...options });
}

/** Each of `workloads` is a label, a source of boxes, and the queries to put. */
function runWorkloads(results, points, workloads) {
  const contenders = lineUp(points);
  for (const [label, boxes, queries = ['report', 'count']] of workloads) {
    for (const query of queries) {
      const times = timeQuery(contenders, query, boxes, { millis: 400, sameCount: true });
      results.addSpeedup(`${label}: ${query}`, times, PEERS);
    }
  }
}

export function runUniform(results) {
  runWorkloads(results, uniform(MILLION), [
    ['uniform, 0.01% box', cubes(0.0001)],
    ['uniform, 1% box', cubes(0.01), ['report']],
    ['uniform, 10% box', cubes(0.1), ['count']],
  ]);
}

export function runCities(results) {
  const points = cities();
  runWorkloads(results, points, [
    ['towns, one town', around(points, 0), ['report']],
    ['towns, 1° box', around(points, 1), ['report']],
    ['towns, 20° box', around(points, 20)],
  ]);
}

export function runThin(results) {
  const points = uniform(MILLION);
  runWorkloads(results, points, [
    ['0.001% slab', slabs(0.00001)],
    ['1% slab', slabs(0.01)],
    ['one point', around(points, 0)],
    ['0.001% box', cubes(0.00001)],
  ]);
}

export function runTies(results) {
  const points = tied(MILLION, 100);
  runWorkloads(results, points, [
    ['ties, one value', around(points, 0)],
    ['ties, 1% box', cubes(0.01), ['report']],
  ]);
}

export function runDimensions(results) {
  for (const dimensions of [3, 4, 8]) {
    const points = uniform(MILLION, dimensions);
    const contenders = { ...lineUp(points), 'plain scan': ours(buildIndex('scan', points)) };
    for (const share of [0.0001, 0.01]) {
      for (const query of ['report', 'count']) {
        const times = timeQuery(contenders, query, cubes(share, dimensions), { millis: 100, checks: 2 });
        results.addSpeedup(`${dimensions}-D ${query}, ${percent(share)} box`, times, [...PEERS, 'plain scan']);
      }
    }
  }
}
