/** What `Host.run` can run on a worker. */
import { tryStructure } from './compare-job.js';
import { buildSegment, type PackedSegment, packSegment, type SegmentInput } from './segments/build.js';

export const jobs = {
  tryStructure,
  build(input: SegmentInput): PackedSegment {
    return packSegment(buildSegment(input));
  },
};
