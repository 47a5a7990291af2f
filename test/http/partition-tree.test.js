// Through the service, a partition tree keeps half-planes and triangles sublinear on points along a slanted line.
import t from 'tap';
import { halfspace, polygon } from '../../dist/index/index.js';
import { seeded } from '../index/seeded.js';
import { openApi } from './api.js';

const LENGTH = 2 ** 15;
const api = await openApi(t);
const random = seeded(1);

// All are a hair from y = 3x + 7, on either side. A few have no y.
let points = Array.from({ length: LENGTH }, (_, x) => ({
  x,
  y: x % 100 === 99 ? null : 3 * x + 7 + (random() - 0.5) * 0.01,
  z: random(),
}));
const triangle = [
  [0, 7],
  [LENGTH, 3 * LENGTH + 7],
  [LENGTH, 0],
];
const SHAPES = [
  [{ type: 'halfspace', normal: { x: -3, y: 1 }, max: 7 }, halfspace([-3, 1], 7)],
  [{ type: 'halfspace', normal: { y: 1, x: -3 }, max: 7.001 }, halfspace([-3, 1], 7.001)],
  [{ type: 'polygon', fields: ['x', 'y'], vertices: triangle }, polygon(triangle)],
  [{ type: 'polygon', fields: ['y', 'x'], vertices: triangle.map((vertex) => vertex.toReversed()) }, polygon(triangle)],
];

/** The work of each shape's count, which must be right. */
async function countingWork(t) {
  const work = [];
  for (const [within, shape] of SHAPES) {
    const { count, explain } = await api.ok('POST', 'd/count', { within, explain: true });
    t.equal(count, points.filter(({ x, y }) => y !== null && shape.contains([x, y])).length);
    work.push(explain.nodesVisited + explain.pointsTested);
  }
  return work;
}

t.test('a kd-tree tests nearly every point', async (t) => {
  await api.ok('PUT', 'd/points?dimensions=x,y', points);
  const work = await countingWork(t);
  t.ok(Math.min(...work) > 0.9 * LENGTH, `work ${work}`);
});

t.test('a partition tree tests few, after a delete too', async (t) => {
  await api.ok('POST', 'd/rebuild', { structure: 'partition-tree' });
  const fresh = await countingWork(t);
  await api.ok('POST', 'd/delete', { box: { z: [0, 0.05] } });
  points = points.filter(({ z }) => z > 0.05);
  const work = [...fresh, ...(await countingWork(t))];
  // The service's leaves are 4^4 blocks, of which a line crosses up to about 3^4.
  t.ok(Math.max(...work) < (3 / 4) ** 4 * LENGTH, `work ${work}`);
});

t.test('a shape in other fields is not judged by its cells', async (t) => {
  const within = { type: 'halfspace', normal: { x: 1, z: -LENGTH }, max: 0 };
  const { count } = await api.ok('POST', 'd/count', { within });
  t.equal(count, points.filter(({ x, z }) => x <= LENGTH * z).length);
});

t.test('points exactly on the edge of a shape are counted without a test', async (t) => {
  const line = Array.from({ length: 5000 }, (_, x) => ({ x, y: 3 * x + 7 }));
  await api.ok('PUT', 'line/points?dimensions=x,y&structure=partition-tree', line);
  for (const [within] of SHAPES) {
    t.match(await api.ok('POST', 'line/count', { within, explain: true }), {
      count: 5000,
      explain: { pointsTested: 0 },
    });
  }
});
