// The reference that every structure is held against: a map of points, and queries that look at all of them.
import assert from 'node:assert/strict';

export class BruteForce {
  /** row → { coordinates, measures } */
  points = new Map();

  constructor({ coordinates, measures = [], rows }) {
    for (let i = 0; i < coordinates[0].length; i++) {
      const pick = (column) => column[i];
      this.insert(rows ? rows[i] : i, coordinates.map(pick), measures.map(pick));
    }
  }

  insert(row, coordinates, measures) {
    this.points.set(row, { coordinates, measures });
  }

  remove(row) {
    return this.points.delete(row);
  }

  inBox(row, { min, max }) {
    return this.points.get(row).coordinates.every((value, i) => value >= min[i] && value <= max[i]);
  }

  report(region) {
    const rows = [...this.points.keys()].filter((row) => this.inBox(row, region) && (region.filter?.test(row) ?? true));
    return rows.sort((a, b) => a - b);
  }

  /** The first k of ascending `rows` by a value, lowest first when `sign` is 1. */
  rank(rows, value, k, sign) {
    const ranked = rows.map((row) => ({ row, value: value(row) + 0 })).filter((entry) => !Number.isNaN(entry.value));
    ranked.sort((a, b) => (a.value === b.value ? 0 : sign * (a.value < b.value ? -1 : 1)));
    const best = ranked.slice(0, k);
    return { rows: Uint32Array.from(best, (e) => e.row), values: Float64Array.from(best, (e) => e.value) };
  }

  histogram(rows, axes) {
    const counts = new Float64Array(axes.reduce((product, { edges }) => product * (edges.length - 1), 1));
    for (const row of rows) {
      const bins = axes.map(({ dimension, edges }) => {
        const value = this.points.get(row).coordinates[dimension];
        return value === edges.at(-1)
          ? edges.length - 2
          : edges.findIndex((e, i) => e <= value && value < edges[i + 1]);
      });
      if (!bins.includes(-1)) counts[bins.reduce((at, bin, i) => at * (axes[i].edges.length - 1) + bin, 0)]++;
    }
    return counts;
  }
}

export function assertSummary(actual, values) {
  const present = values.filter((value) => !Number.isNaN(value));
  const over = (combine, initial) => present.reduce((a, b) => combine(a, b), initial) + 0;
  const { sum, ...exact } = actual;
  assert.deepEqual(exact, { count: present.length, min: over(Math.min, Infinity), max: over(Math.max, -Infinity) });
  const expected = over((a, b) => a + b, 0);
  const magnitude = over((a, b) => a + Math.abs(b), 0);
  // Where partial sums can overflow, the order of addition decides the result.
  if (magnitude < Infinity) assert.ok(Math.abs(sum - expected) <= 1e-10 * magnitude, `sum ${sum}, not ${expected}`);
}
