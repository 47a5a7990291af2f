// What each structure costs: to build, to keep, to query, after deletes, and at ten times the points.
import { buildIndex, closestTo, euclidean, everywhere } from '../../dist/index/index.js';
import { column, cubes, seeded, uniform } from '../lib/data.js';
import { median, race, timeRuns } from '../lib/timing.js';
import { buildFlatbush, buildKdbush, chosen, ours, peers } from './contenders.js';
import { MILLION, percent, timeQuery } from './workloads.js';

/** Bytes a point without measures, in two dimensions. */
const MOST_BYTES = { 'kd-tree': 24, 'compact-range-tree': 40, 'layered-range-tree': 128 };

function addBytes(results, name, index) {
  const value = index.bytes / index.size;
  results.add(`${name}, bytes a point`, { value, suffix: ' B', atMost: MOST_BYTES[name] });
}

export function runBuild(results) {
  const points = { coordinates: uniform(MILLION).coordinates };
  const builders = { kdbush: buildKdbush, flatbush: buildFlatbush, 'kd-tree': (given) => buildIndex('kd-tree', given) };
  const entries = Object.entries(builders);
  const rounds = Array.from({ length: 5 }, () => entries.map(([, build]) => timeRuns(() => build(points), 1).millis));
  const values = Object.fromEntries(entries.map(([name], i) => [name, median(rounds.map((round) => round[i]))]));
  results.add('kd-tree build against kdbush', {
    values,
    unit: 'ms',
    value: values.kdbush / values['kd-tree'],
    atLeast: 1.3,
  });
  for (const name of chosen(Object.keys(MOST_BYTES))) addBytes(results, name, buildIndex(name, points));
}

export function runScale(results) {
  const [small, large] = [MILLION, 10 * MILLION].map((length) => ({ coordinates: uniform(length).coordinates }));
  for (const name of chosen(Object.keys(MOST_BYTES))) {
    const before = timeRuns(() => buildIndex(name, small));
    const after = timeRuns(() => buildIndex(name, large), 1);
    const values = { '1M': before.millis, '10M': after.millis };
    results.add(`${name}, build`, { values, unit: 'ms', value: after.millis / before.millis, atMost: 13 });
    // The two hold different points, so there are no answers to compare.
    const times = timeQuery({ '1M': ours(before.result), '10M': ours(after.result) }, 'count', cubes(0.01), {
      checks: 0,
    });
    results.add(`${name}, count of 1%`, { values: times, value: times['10M'] / times['1M'], atMost: 3 });
    addBytes(results, name, after.result);
  }
}

export function runDeletes(results) {
  const points = uniform(MILLION);
  for (const name of chosen(['kd-tree', 'layered-range-tree'])) {
    const random = seeded(2);
    const rows = Uint32Array.from(points.measures[0].keys());
    const kept = rows.filter(() => random() >= 0.1);
    const pick = (values) => column(kept.length, (i) => values[kept[i]]);
    const fresh = buildIndex(name, { coordinates: points.coordinates.map(pick), measures: points.measures.map(pick) });
    const worn = buildIndex(name, points);
    for (let row = 0, next = 0; row < MILLION; row++) {
      if (row === kept[next]) next++;
      else worn.remove(row);
    }
    for (const query of ['count', 'aggregate']) {
      const values = timeQuery({ fresh: ours(fresh), 'after deletes': ours(worn) }, query, cubes(0.1), { millis: 600 });
      results.add(`${name}, ${query}`, { values, value: values['after deletes'] / values.fresh, atMost: 3 });
    }
  }
}

const TABLE_QUERIES = [
  ['Report', 'report', 0.0001],
  ['Report', 'report', 0.01],
  ['Count', 'count', 0.01],
  ['Count', 'count', 0.1],
  ['Aggregate', 'aggregate', 0.1],
  ['Top 10 of', 'top', 0.1],
];

/** Times for the queries that the peers have no counterpart to, checked against `reference`. */
function timeFurtherQueries(index, reference) {
  const edges = column(257, (i) => i / 256);
  const axes = [0, 1].map((dimension) => ({ dimension, edges }));
  const queries = {
    'Nearest 10': (on, { min }) => on.nearest(everywhere(2), closestTo(euclidean(min)), 10),
    'Histogram 256 × 256': (on, box) => on.histogram(box, axes),
  };
  const entries = Object.entries(queries).map(([label, ask]) => {
    const contenders = { reference: (box) => ask(reference, box), index: (box) => ask(index, box) };
    return [label, race(contenders, cubes(label === 'Nearest 10' ? 0 : 0.9), { millis: 60, checks: 1 }).index];
  });
  return Object.fromEntries(entries);
}

export function runTable(results) {
  const points = uniform(MILLION);
  const { flatbush } = peers(points);
  const reference = buildIndex('kd-tree', points);
  for (const name of chosen()) {
    const bare = buildIndex(name, { coordinates: points.coordinates }).bytes / MILLION;
    const { millis, result: index } = timeRuns(() => buildIndex(name, points), 1);
    const costs = { 'Build, ms': millis, 'Bytes a point, no measure': bare, 'With one measure': index.bytes / MILLION };
    results.add(name, { values: costs, unit: 'cost' });
    const contenders = { flatbush, index: ours(index) };
    const times = TABLE_QUERIES.map(([heading, query, share]) => [
      `${heading} ${percent(share)}`,
      timeQuery(contenders, query, cubes(share), { millis: 60, checks: 2 }).index,
    ]);
    results.add(name, { values: { ...Object.fromEntries(times), ...timeFurtherQueries(index, reference) } });
  }
}
