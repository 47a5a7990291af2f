/** How far a column's values reach, and how to cut that range into equal steps. */

export interface Extent {
  min: number;
  max: number;
  /** Of the finite values: Infinity and -Infinity if there are none. */
  finiteMin: number;
  finiteMax: number;
}

export function extentOf(values: Float64Array, start = 0, end: number = values.length): Extent {
  const extent = { min: Infinity, max: -Infinity, finiteMin: Infinity, finiteMax: -Infinity };
  for (let i = start; i < end; i++) {
    if (values[i] < extent.finiteMin || values[i] > extent.finiteMax) widen(extent, values[i]);
  }
  return extent;
}

export function widen(extent: Extent, value: number): void {
  if (value < extent.min) extent.min = value;
  if (value > extent.max) extent.max = value;
  if (value < extent.finiteMin && value > -Infinity) extent.finiteMin = value;
  if (value > extent.finiteMax && value < Infinity) extent.finiteMax = value;
}

/** Equal steps over a column's finite values. Whatever lies beyond them joins the first or the last step. */
export interface Ruler {
  readonly min: number;
  readonly max: number;
  readonly steps: number;
  /** Half the least finite value: differences of halves cannot overflow. */
  readonly origin: number;
  readonly scale: number;
}

export function rulerOver({ min, max, finiteMin, finiteMax }: Extent, steps: number): Ruler {
  const origin = finiteMin < Infinity ? finiteMin / 2 : 0;
  const scale = Math.min(steps / Math.max(finiteMax / 2 - origin, 0), Number.MAX_VALUE);
  return { min, max, steps, origin, scale };
}

/** Never falls as the value rises, so points in steps strictly between those of two bounds lie between the bounds. */
export function stepOf({ origin, scale, steps }: Ruler, value: number): number {
  const step = (value / 2 - origin) * scale;
  return step > 0 ? (step < steps ? step | 0 : steps - 1) : 0;
}

/** The step of a box's lower bound; -1 if the bound excludes nothing, and so cuts no step. */
export function lowerCut(ruler: Ruler, bound: number): number {
  return bound <= ruler.min ? -1 : stepOf(ruler, bound);
}

export function upperCut(ruler: Ruler, bound: number): number {
  return bound >= ruler.max ? ruler.steps : stepOf(ruler, bound);
}
