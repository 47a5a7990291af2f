// Measures queries by the work that an index counts, which unlike time is the same on every run.

/** The mean of nodes visited plus points tested, over `runs` calls of `query`. */
export function meanWork(index, query, runs = 40) {
  const { meter } = index;
  meter.nodesVisited = 0;
  meter.pointsTested = 0;
  for (let i = 0; i < runs; i++) query(i);
  return (meter.nodesVisited + meter.pointsTested) / runs;
}

/** The e for which work grows as n^e between the first and the last size: 0.5 for sqrt(n), near 0 for log n. */
export function growthExponent(sizes, work) {
  return Math.log(work.at(-1) / work[0]) / Math.log(sizes.at(-1) / sizes[0]);
}

/** A cube that holds `share` of the unit cube, placed at random within it. */
export function randomBox(dimensions, share, random) {
  const side = share ** (1 / dimensions);
  const min = Array.from({ length: dimensions }, () => random() * (1 - side));
  return { min, max: min.map((low) => low + side) };
}
