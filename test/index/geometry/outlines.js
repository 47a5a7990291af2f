/** Outlines by brute force: a walk over every edge, which is exact on small whole numbers. */

export const rectangle = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];

/** "edge", "in" or "out", by the even-odd rule. */
export function locate(vertices, x, y) {
  let inside = false;
  for (const [i, [ax, ay]] of vertices.entries()) {
    const [bx, by] = vertices[(i + 1) % vertices.length];
    const area = (bx - ax) * (y - ay) - (by - ay) * (x - ax);
    if (area === 0 && (x - ax) * (x - bx) <= 0 && (y - ay) * (y - by) <= 0) return 'edge';
    if (ay > y !== by > y && area * (by - ay) > 0) inside = !inside;
  }
  return inside ? 'in' : 'out';
}

/** For the coordinates of a MultiPolygon, within three turns of the point. */
export function inRegion(polygons, lon, lat) {
  const holds = ([outline, ...holes], x) =>
    locate(outline, x, lat) !== 'out' && holes.every((hole) => locate(hole, x, lat) !== 'in');
  return [0, -1, 1, -2, 2, -3, 3].some((turns) => polygons.some((rings) => holds(rings, lon + 360 * turns)));
}
