// The cases that Chazelle's, Overmars's and Willard's structures are made for, beside the two usual choices.
import { buildIndex, halfspace, polygon, within } from '../../dist/index/index.js';
import { cubes, uniform } from '../lib/data.js';
import { chosen, ours } from './contenders.js';
import { MILLION, timeQuery } from './workloads.js';

const NAMES = ['kd-tree', 'layered-range-tree', 'chazelle-range-tree', 'overmars-range-tree', 'partition-tree'];
const GRID = 2 ** 20;
/** How far the points on the line stray from it. */
const STRAY = 1e-6;

function onGrid(boxes) {
  return (random) => {
    const { min, max } = boxes(random);
    return { min: min.map((value) => value * GRID), max: max.map((value) => value * GRID) };
  };
}

function flatBox(random) {
  const south = random() * 0.99;
  return { min: [random() / 5, south], max: [1 - random() / 5, south + 12.5 / MILLION] };
}

function anyHalfplane(random) {
  const angle = 2 * Math.PI * random();
  const normal = [Math.cos(angle), Math.sin(angle)];
  return within(halfspace(normal, normal[0] * random() + normal[1] * random()));
}

const stray = (random) => (2 * random() - 1) * STRAY;
const halfplaneAlongLine = (random) => within(halfspace([-1, 1], stray(random)));

function triangleAlongLine(random) {
  const [west, east] = [0, 1].map((x) => [x, x + stray(random)]);
  return within(polygon([west, east, [1, 0]]));
}

export function runSpecialCases(results) {
  const even = uniform(MILLION).coordinates;
  const [xs, ys] = even;
  const grid = even.map((values) => values.map((value) => Math.floor(value * GRID)));
  const line = [xs, xs.map((x, i) => x + (2 * ys[i] - 1) * STRAY)];
  const rows = new Map(chosen(NAMES).map((name) => [name, {}]));

  /** `timers` maps headings to functions that race some contenders. */
  function measure(coordinates, timers) {
    const contenders = Object.fromEntries(
      [...rows.keys()].map((name) => [name, ours(buildIndex(name, { coordinates }))]),
    );
    for (const [heading, time] of Object.entries(timers)) {
      for (const [name, micros] of Object.entries(time(contenders))) rows.get(name)[heading] = micros;
    }
  }
  const reports = (boxes) => (contenders) => timeQuery(contenders, 'report', onGrid(boxes));
  const counts = (shapes) => (contenders) => timeQuery(contenders, 'count', shapes, { checks: 2 });

  if (rows.size === 0) return;
  measure(grid, { 'Grid: report 0.01%': reports(cubes(0.0001)), 'Grid: report a flat box': reports(flatBox) });
  measure(even, { 'Even: half-plane': counts(anyHalfplane) });
  measure(line, { 'Line: half-plane': counts(halfplaneAlongLine), 'Line: triangle': counts(triangleAlongLine) });
  for (const [name, values] of rows) results.add(name, { values, unit: 'µs a query' });
}
