// What each structure costs: to build, to keep, to query, after deletes, and at ten times the points.
import { buildIndex, closestTo, euclidean, everywhere } from '../../dist/index/index.js';
import { column, cubes, seeded, uniform } from '../lib/data.js';
import { inTurns, millisOf, race } from '../lib/timing.js';
import { buildFlatbush, buildKdbush, chosen, ours, PEERS, peers, STRUCTURE } from './contenders.js';
import { MILLION, percent, timeQuery } from './workloads.js';

const BUILD_ROUNDS = 3;

/** An object of `make(name)` by name. */
const byName = (names, make) => Object.fromEntries(names.map((name) => [name, make(name)]));

export async function runBuild(results) {
  const points = { coordinates: uniform(MILLION).coordinates };
  const builders = {
    [STRUCTURE]: (given) => buildIndex(STRUCTURE, given),
    kdbush: buildKdbush,
    flatbush: buildFlatbush,
  };
  const times = await inTurns(byName(Object.keys(builders), (name) => () => millisOf(() => builders[name](points))));
  results.addSpeedup('build', times, PEERS, { unit: 'ms' });
  const sizes = byName(Object.keys(builders), (name) => {
    const index = builders[name](points);
    return (index.bytes ?? index.data.byteLength) / MILLION;
  });
  results.addSpeedup('size', sizes, PEERS, { unit: 'bytes a point' });
}

export async function runScale(results) {
  const sizes = { '1M': MILLION, '10M': 10 * MILLION };
  const points = byName(Object.keys(sizes), (size) => ({ coordinates: uniform(sizes[size]).coordinates }));
  const built = {};
  const build = (size) => () => millisOf(() => (built[size] = ours(buildIndex(STRUCTURE, points[size]))));
  const builds = await inTurns(byName(Object.keys(sizes), build), BUILD_ROUNDS);
  results.addRatio(`${STRUCTURE}, build`, builds, ['10M', '1M'], 'ms');
  // The two hold different points, so there are no answers to compare.
  results.addRatio(`${STRUCTURE}, count of 1%`, timeQuery(built, 'count', cubes(0.01), { checks: 0 }), ['10M', '1M']);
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
      results.addRatio(`${name}, ${query}`, values, ['after deletes', 'fresh']);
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

const EDGES = column(257, (i) => i / 256);
const AXES = [0, 1].map((dimension) => ({ dimension, edges: EDGES }));
/** The peers have no counterpart to these, so a scan's answers check them. */
const FURTHER_QUERIES = [
  ['Nearest 10', (index, { min }) => index.nearest(everywhere(2), closestTo(euclidean(min)), 10), 0],
  ['Histogram 256 × 256', (index, box) => index.histogram(box, AXES), 0.9],
];

export async function runTable(results) {
  const points = uniform(MILLION);
  const names = chosen();
  const indexes = {};
  const build = (name) => () => millisOf(() => (indexes[name] = buildIndex(name, points)));
  const builds = await inTurns(byName(names, build), BUILD_ROUNDS);

  const contenders = { flatbush: peers(points).flatbush, ...byName(names, (name) => ours(indexes[name])) };
  const times = {};
  for (const [heading, query, share] of TABLE_QUERIES) {
    times[`${heading} ${percent(share)}`] = timeQuery(contenders, query, cubes(share), { millis: 100, checks: 2 });
  }
  const checked = { reference: buildIndex('scan', points), ...indexes };
  for (const [heading, ask, share] of FURTHER_QUERIES) {
    const runs = byName(Object.keys(checked), (name) => (box) => ask(checked[name], box));
    times[heading] = race(runs, cubes(share), { millis: 100, checks: 1 });
  }

  for (const name of names) {
    const costs = {
      'Build, ms': builds[name],
      'Bytes a point, no measure': buildIndex(name, { coordinates: points.coordinates }).bytes / MILLION,
      'With one measure': indexes[name].bytes / MILLION,
    };
    results.add(name, { values: costs, unit: 'cost' });
    results.add(name, { values: byName(Object.keys(times), (heading) => times[heading][name]) });
  }
}
