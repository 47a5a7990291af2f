/** What `Host.run` can run on a worker. The names are those of /metrics. */
import type { KdPlan } from '../index/structures/kd-layout.js';
import type { tryStructure } from './compare/trial.js';
import { DEFAULT_INDEX } from './schema.js';
import { encode, indexPoints, wavelet } from './segments/build-jobs.js';
import { planLayout, split } from './segments/layout.js';

/** Enough for the compiler to have optimised a build's loops by the end. */
const REHEARSED_POINTS = 30_000;

export const jobs = {
  split,
  build: indexPoints,
  encode,
  wavelet,
  /** It needs all of the query engine, which would double the time that a worker takes to start. */
  tryStructure: async (input: Parameters<typeof tryStructure>[0]) =>
    (await import('./compare/trial.js')).tryStructure(input),
  /** Readies a worker for a large build that is known to be coming. */
  rehearse(): void {
    const scattered = (step: number): Float64Array =>
      new Float64Array(REHEARSED_POINTS).map((_, point) => (point * step) % 1);
    const points = [scattered(Math.SQRT2), scattered(Math.E)];
    const plan = planLayout(DEFAULT_INDEX, REHEARSED_POINTS, points.length) as KdPlan;
    const { coordinates, ...layout } = split({ ...plan, coordinates: points, deep: true });
    indexPoints({ ...DEFAULT_INDEX, coordinates, measures: coordinates, layout });
  },
};
