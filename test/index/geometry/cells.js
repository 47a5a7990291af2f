/** Arbitrary numbers and cells that are hard on geometry, and the points of a cell worth trying. */
import fc from 'fast-check';

const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const between = (min, max) => fc.integer({ min: min * 1e6, max: max * 1e6 }).map((value) => value / 1e6);
const lattice = fc.integer({ min: -6, max: 6 });
const extremes = fc.constantFrom(0, -0, Number.MIN_VALUE, -Number.MIN_VALUE, Number.MAX_VALUE, -Number.MAX_VALUE);

/** A source of numbers for one whole case, so that the figure and the cell are of like size and do meet. */
export const scales = fc.constantFrom(
  lattice,
  lattice.map((value) => value / 10),
  between(-6, 6),
  ...[1e-320, 1e-200, 1e-140, 1e140, 1e200, 2.5e307].map((scale) => lattice.map((value) => value * scale)),
  lattice.map((value) => 1e16 + 2 * value),
  fc.oneof(finite, extremes, lattice),
);

export const latitudes = fc.oneof(between(-90, 90), between(89, 90), fc.constantFrom(-90, 90, 0, 45, -45, 1e-9));
export const longitudes = fc.oneof(between(-180, 360), fc.constantFrom(-180, 180, 0, 90, -90, 360, 179.9999, 1e17));

export const vectors = (numbers, length) => fc.array(numbers, { minLength: length, maxLength: length });

/** `{ min, max, points }`, from one source of numbers an axis. The points include `near` moved into the cell. */
export function cells(axes, near = []) {
  const side = (numbers) =>
    fc.tuple(vectors(numbers, 3), fc.nat(7), fc.nat(7)).map(([values, low, high]) => {
      values.sort((a, b) => a - b);
      return { min: low ? values[0] : -Infinity, max: high ? values[2] : Infinity, values };
    });
  return fc.tuple(...axes.map(side)).map((sides) => {
    let points = [[]];
    sides.forEach(({ min, max, values }, axis) => {
      const wanted = [...values, -Number.MAX_VALUE, Number.MAX_VALUE, ...near.map((point) => point[axis])];
      for (const share of [0.25, 0.5, 0.75]) wanted.push(values[0] * (1 - share) + values[2] * share);
      const inside = new Set(wanted.map((value) => Math.min(Math.max(value, min), max)).filter(Number.isFinite));
      points = points.flatMap((point) => [...inside].map((value) => [...point, value]));
    });
    return { min: sides.map(({ min }) => min), max: sides.map(({ max }) => max), points };
  });
}
