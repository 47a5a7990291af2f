/** What `Host.run` can run on a worker. */
import { buildIndex } from '../index/index.js';
import { tryStructure } from './compare-job.js';
import { buildSegment, type PackedSegment, packSegment, type SegmentInput } from './segments/build.js';

/** Enough for the compiler to have optimised a build's loops by the end. */
const REHEARSED_POINTS = 30_000;

export const jobs = {
  tryStructure,
  /** Readies a worker for a large build that is known to be coming. */
  rehearse(): void {
    const scattered = (step: number): Float64Array =>
      new Float64Array(REHEARSED_POINTS).map((_, row) => (row * step) % 1);
    const coordinates = [scattered(Math.SQRT2), scattered(Math.E)];
    buildIndex('kd-tree', { coordinates, measures: coordinates }).pack();
  },
  build(input: SegmentInput): PackedSegment {
    return packSegment(buildSegment(input));
  },
};
