// One stream of boxes and points for a whole run, so that no request repeats another, and their brute-force answers.
import { cubes, seeded } from '../lib/data.js';

const random = seeded(77);
const sixDecimals = (value) => Math.round(value * 1e6) / 1e6;

/** A square that holds `share` of the unit square. */
export function nextBox(share) {
  const { min, max } = cubes(share)(random);
  return { x: [sixDecimals(min[0]), sixDecimals(max[0])], y: [sixDecimals(min[1]), sixDecimals(max[1])] };
}

export function nextPoint() {
  return { x: random(), y: random(), w: random() };
}

export function boxQuery({ x, y }) {
  return `x=${x[0]}..${x[1]}&y=${y[0]}..${y[1]}`;
}

/** The rows of the points in a box, in order. */
export function rowsIn({ coordinates: [xs, ys] }, { x: [left, right], y: [bottom, top] }) {
  const rows = [];
  for (let row = 0; row < xs.length; row++) {
    if ((xs[row] >= left) & (xs[row] <= right) & (ys[row] >= bottom) & (ys[row] <= top)) rows.push(row);
  }
  return rows;
}
