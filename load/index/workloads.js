// Our structures against kdbush and flatbush, query by query.
import { buildIndex } from '../../dist/index/index.js';
import { around, cities, cubes, slabs, tied, uniform } from '../lib/data.js';
import { race, SAME_ROWS, SAME_SUMMARY } from '../lib/timing.js';
import { lineUp, ours, PEERS } from './contenders.js';

export const MILLION = 1_000_000;
const COMPARISONS = { report: SAME_ROWS, aggregate: SAME_SUMMARY, top: { digest: (rows) => [...rows] } };
const CANDIDATES = ['kd-tree', 'grid', 'layered-range-tree', 'compact-range-tree'];

export function percent(share) {
  return `${Number((share * 100).toPrecision(6))}%`;
}

/** Microseconds for one kind of query, by contender. */
export function timeQuery(contenders, query, boxes, options) {
  const runs = Object.fromEntries(Object.entries(contenders).map(([name, contender]) => [name, contender[query]]));
  return race(runs, boxes, { ...COMPARISONS[query], ...options });
}

export function runUniform(results) {
  const contenders = lineUp(uniform(MILLION), CANDIDATES);
  const targets = [
    ['report', 0.0001, 2.5],
    ['report', 0.01, 8],
    ['report', 0.1, 1],
    ['count', 0.0001, 1],
    ['count', 0.01, 50],
    ['count', 0.1, 800],
    ['aggregate', 0.0001, 1],
    ['aggregate', 0.01, 1],
    ['aggregate', 0.1, 200],
    ['top', 0.1, 50],
  ];
  for (const [query, share, atLeast] of targets) {
    const name = `${query === 'top' ? 'top 10' : query}, ${percent(share)} box`;
    results.addSpeedup(name, timeQuery(contenders, query, cubes(share)), PEERS, { atLeast });
  }
}

/** `boxes` maps labels to sources of boxes. In two dimensions, no workload may be slower than a peer. */
function runWorkloads(results, points, boxes) {
  const contenders = lineUp(points, ['kd-tree', 'grid', 'layered-range-tree']);
  for (const [label, source] of Object.entries(boxes)) {
    for (const query of ['report', 'count', 'aggregate']) {
      const times = timeQuery(contenders, query, source, { millis: 100, sameCount: true });
      results.addSpeedup(`${query}, ${label}`, times, PEERS, { atLeast: 1 });
    }
  }
}

export function runCities(results) {
  const points = cities();
  const boxes = { 'one town': around(points, 0), '1° box': around(points, 1), '20° box': around(points, 20) };
  runWorkloads(results, points, boxes);
}

export function runThin(results) {
  const points = uniform(MILLION);
  runWorkloads(results, points, {
    '0.001% slab': slabs(0.00001),
    '1% slab': slabs(0.01),
    'one point': around(points, 0),
    '0.001% box': cubes(0.00001),
  });
}

export function runTies(results) {
  const points = tied(MILLION, 100);
  runWorkloads(results, points, { 'one value': around(points, 0), '1% box': cubes(0.01), '1% slab': slabs(0.01) });
}

export function runDimensions(results) {
  for (const dimensions of [3, 4, 8]) {
    const points = uniform(MILLION, dimensions);
    const contenders = { scan: ours(buildIndex('scan', points)), ...lineUp(points, ['kd-tree', 'grid']) };
    for (const share of [0.0001, 0.01]) {
      for (const query of ['report', 'count']) {
        const times = timeQuery(contenders, query, cubes(share, dimensions), { millis: 100, checks: 2 });
        results.addSpeedup(`${dimensions}-D ${query}, ${percent(share)} box`, times, [...PEERS, 'scan']);
      }
    }
  }
}
