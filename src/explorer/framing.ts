/** Chooses the part of an axis that a chart shows. */
import { geoFields } from '../dataset/names.js';
import { type Axis, widen } from './axis.js';
import type { Extent } from './bins.js';
import type { Scene } from './scene.js';

const BINS = 2000;
/** The share of the values that may be left out at each end. */
const TAIL = 0.02;
/** Once most values spread over this many bins, their extent is known well enough. */
const TELLING_BINS = 50;
const MOST_ROUNDS = 6;

export function wholeExtent(axis: Axis): Extent {
  return axis.clamp(widen(axis.extent, 0.03));
}

/** Where most of the values are, so that a few far ones do not squeeze the rest into a corner. */
export async function usualExtent({ dataset, description, signal }: Scene, axis: Axis): Promise<Extent> {
  const total = description.count - (description.fields.find(({ name }) => name === axis.name)?.missing ?? 0);
  const whole = wholeExtent(axis);
  let extent = axis.extent;
  let below = 0;
  // Each round looks closer at the bins that hold most values, until they are more than a spike.
  for (let round = 0; round < MOST_ROUNDS && isWide(axis, extent); round++) {
    const { counts } = await dataset.histogram({ bins: [axis.bins({ extent, count: BINS })] }, { signal });
    const running = d3.cumsum(counts as number[]);
    const first = Math.min(d3.bisectRight(running, total * TAIL - below), BINS - 1);
    const last = Math.min(Math.max(d3.bisectLeft(running, total * (1 - TAIL) - below), first), BINS - 1);
    const edge = d3.scaleLinear([0, BINS], extent);
    extent = [edge(first), edge(last + 1)];
    below += running[first - 1] ?? 0;
    if (last - first < TELLING_BINS) continue;
    const [low, high] = widen(extent, 0.14);
    return [Math.max(low, whole[0]), Math.min(high, whole[1])];
  }
  return whole;
}

/** Whether the field can tell the edges of that many bins apart. */
function isWide(axis: Axis, [low, high]: Extent): boolean {
  return (high - low) / BINS > (axis.isDate ? 1 : Math.max(Math.abs(low), Math.abs(high)) * 1e-14);
}

/** Widens extents of longitude and latitude until a mile is as long across as up, or a pole is reached. */
export function keepShape(axes: readonly Axis[], [across, up]: readonly Extent[], aspect: number): Extent[] {
  const geo = geoFields(axes.map(({ name }) => name));
  const latitude = (up[0] + up[1]) / 2;
  if (geo?.lon !== axes[0].name || Math.abs(latitude) > 80) return [across, up];
  const stretch = ((across[1] - across[0]) * Math.cos((latitude * Math.PI) / 180)) / (up[1] - up[0]) / aspect;
  return stretch > 1
    ? [across, axes[1].clamp(widen(up, (stretch - 1) / 2))]
    : [widen(across, (1 / stretch - 1) / 2), up];
}
