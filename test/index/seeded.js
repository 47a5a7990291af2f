// Seeded test data.

/** A repeatable stream of numbers in [0, 1), with `int(limit)` and `pick(list)` drawing from it. */
export function seeded(seed) {
  let state = seed | 0;
  const random = () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
  random.int = (limit) => Math.floor(random() * limit);
  random.pick = (list) => list[random.int(list.length)];
  return random;
}

export function column(length, valueAt) {
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = valueAt(i);
  return values;
}

/** Points in the unit cube, with one measure in [0, 1). */
export function uniformPoints(length, dimensions, random) {
  const draw = () => column(length, random);
  return { coordinates: Array.from({ length: dimensions }, draw), measures: [draw()] };
}

export function everywhere(dimensions) {
  return { min: Array(dimensions).fill(-Infinity), max: Array(dimensions).fill(Infinity) };
}
