// Our structures and the peers behind one face: each is built from points, and answers boxes.
// The peers can only visit matches, so their counts, aggregates and top rows are worked out from those.
import Flatbush from 'flatbush';
import KDBush from 'kdbush';
import { buildIndex, structures } from '../../dist/index/index.js';

export const PEERS = ['kdbush', 'flatbush'];
/** The one that is held against the peers: the default, unless the STRUCTURE variable names another. */
export const STRUCTURE = process.env.STRUCTURE ?? 'kd-tree';

/** Those of our structures that exist and that the STRUCTURES variable, a comma-separated list, allows. */
export function chosen(names = structures.map(({ name }) => name)) {
  const allowed = process.env.STRUCTURES?.split(',') ?? structures.map(({ name }) => name);
  return names.filter((name) => allowed.includes(name));
}

export function buildKdbush({ coordinates: [xs, ys] }) {
  const index = new KDBush(xs.length);
  for (let i = 0; i < xs.length; i++) index.add(xs[i], ys[i]);
  return index.finish();
}

export function buildFlatbush({ coordinates: [xs, ys] }) {
  const index = new Flatbush(xs.length);
  for (let i = 0; i < xs.length; i++) index.add(xs[i], ys[i], xs[i], ys[i]);
  index.finish();
  return index;
}

function summarize(rows, values) {
  let sum = 0;
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    sum += value;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return { count: rows.length, sum, min, max };
}

/** One pass that keeps the best k in order: nearly every row fails a single comparison. */
function highest(rows, values, k) {
  const best = [];
  let least = -Infinity;
  for (let i = 0; i < rows.length; i++) {
    if (values[rows[i]] < least) continue;
    const row = rows[i];
    let at = best.length;
    for (; at > 0 && (values[best[at - 1]] - values[row] || row - best[at - 1]) < 0; at--) best[at] = best[at - 1];
    best[at] = row;
    if (best.length > k) best.pop();
    if (best.length === k) least = values[best[k - 1]];
  }
  return best;
}

/** Drops the rows that fail in the dimensions that a 2-D peer does not hold. */
function sift(rows, coordinates, { min, max }) {
  let kept = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    let dimension = 2;
    while (dimension < coordinates.length) {
      const value = coordinates[dimension][row];
      if (value < min[dimension] || value > max[dimension]) break;
      dimension++;
    }
    if (dimension === coordinates.length) rows[kept++] = row;
  }
  rows.length = kept;
  return rows;
}

function peer(list, { coordinates, measures }) {
  const report = coordinates.length === 2 ? list : (box) => sift(list(box), coordinates, box);
  return {
    report,
    count: (box) => report(box).length,
    aggregate: (box) => summarize(report(box), measures[0]),
    top: (box) => highest(report(box), measures[0], 10),
  };
}

/** A filter that keeps nothing spares flatbush its list. kdbush has no such way. */
function countWith(flatbush) {
  let count;
  const tally = () => {
    count++;
    return false;
  };
  return ({ min, max }) => {
    count = 0;
    flatbush.search(min[0], min[1], max[0], max[1], tally);
    return count;
  };
}

export function peers(points) {
  const kdbush = buildKdbush(points);
  const flatbush = buildFlatbush(points);
  return {
    kdbush: peer(({ min, max }) => kdbush.range(min[0], min[1], max[0], max[1]), points),
    flatbush: {
      ...peer(({ min, max }) => flatbush.search(min[0], min[1], max[0], max[1]), points),
      ...(points.coordinates.length === 2 && { count: countWith(flatbush) }),
    },
  };
}

export function ours(index) {
  const into = new Uint32Array(index.size);
  return {
    report: (box) => index.report(box, into),
    count: (box) => index.count(box),
    aggregate: (box) => index.aggregate(box, 0),
    top: (box) => index.top(box, 0, 10).rows,
  };
}

/** Our structure and the peers, over the same points. */
export function lineUp(points) {
  return { [STRUCTURE]: ours(buildIndex(STRUCTURE, points)), ...peers(points) };
}
