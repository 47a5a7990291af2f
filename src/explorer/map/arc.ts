/** Chooses the longitudes that the map shows. Places around Fiji lie at both ends of their field, yet close together. */
import type { Axis } from '../axis.js';
import type { Extent } from '../bins.js';
import type { Scene } from '../scene.js';

/** Bins to a turn of the globe. */
const BINS = 3600;
const MARGIN = 0.14;

/** The shortest run of bins, round the circle, that holds this many points: its first bin and its length. */
function shortestRun(counts: readonly number[], wanted: number): [first: number, length: number] {
  let best: [number, number] = [0, BINS];
  for (let first = 0, end = 0, held = 0; first < BINS; held -= counts[first++]) {
    while (held < wanted) held += counts[end++ % BINS];
    if (end - first < best[1]) best = [first, end - first];
  }
  return best;
}

/** The extent as it is, unless it spans over half the globe while that share of the points lies within less. */
export async function narrowToArc(scene: Scene, axis: Axis, extent: Extent, share: number): Promise<Extent> {
  if (extent[1] - extent[0] <= 180) return extent;
  const bins = [axis.bins({ extent: [-360, 360], count: 2 * BINS })];
  const turns = (await scene.dataset.histogram({ bins }, { signal: scene.signal })).counts as number[];
  const counts = d3.range(BINS).map((bin) => turns[bin] + turns[bin + BINS]);
  const total = d3.sum(counts);
  if (total === 0) return extent;
  const [west, width] = shortestRun(counts, share * total).map((count) => (360 * count) / BINS);
  return width < 180 ? [west - MARGIN * width, west + (1 + MARGIN) * width] : extent;
}
