/** What `Host.run` can run on a worker. */
import { buildSegment, type PackedSegment, packSegment, type SegmentInput } from './segments/build.js';

export const jobs = {
  build(input: SegmentInput): PackedSegment {
    return packSegment(buildSegment(input));
  },
};
