/** Chooses the part of the plane that a plot shows. */
import { geoFields } from '../dataset/names.js';
import { type Axis, type Extent, widen } from './axis.js';
import type { Scene } from './scene.js';

const BINS = 2000;
const TAIL = 0.02;

export function wholeExtent(axis: Axis): Extent {
  return widen(axis.extent, 0.03);
}

/** Where most of the values are, so that a few far ones do not squeeze the rest into a corner. */
export async function usualExtent({ dataset, signal }: Scene, axis: Axis): Promise<Extent> {
  const { counts } = await dataset.histogram({ bins: [axis.bins(axis.extent, BINS)] }, { signal });
  const running = d3.cumsum(counts as number[]);
  const total = running[BINS - 1];
  const edge = d3.scaleLinear([0, BINS], axis.extent);
  const [first, last] = [d3.bisectRight(running, total * TAIL), d3.bisectLeft(running, total * (1 - TAIL))];
  const [low, high] = widen([edge(Math.min(first, last)), edge(last + 1)], 0.14);
  const whole = wholeExtent(axis);
  return [Math.max(low, whole[0]), Math.min(high, whole[1])];
}

/** Widens a map's extents until a mile is as long across as up. Other plots fill their frame. */
export function keepShape(axes: readonly Axis[], [across, up]: readonly Extent[], aspect: number): Extent[] {
  const geo = geoFields(axes.map(({ name }) => name));
  const latitude = (up[0] + up[1]) / 2;
  if (geo?.lon !== axes[0].name || Math.abs(latitude) > 80) return [across, up];
  const stretch = ((across[1] - across[0]) * Math.cos((latitude * Math.PI) / 180)) / (up[1] - up[0]) / aspect;
  return stretch > 1 ? [across, widen(up, (stretch - 1) / 2)] : [widen(across, (1 / stretch - 1) / 2), up];
}
