/** A view as it goes to a query thread. What is not in shared memory is copied, and the user's structure stays behind. */
import type { WaveletMatrix } from '../../index/wavelet-matrix.js';
import { SHARED_POINTS } from '../columns/shared-memory.js';
import type { CodedColumn } from '../columns/zone-map.js';
import { keyPosition } from '../fields.js';
import type { Schema } from '../schema.js';
import type { View } from '../view.js';
import { Deletions, type DeletionsData } from './deletions.js';
import { EncodedSegment } from './encoded-segment.js';
import { liveCount, SEQUENCE, type SegmentView } from './segment.js';

interface PortableSegment {
  readonly columns: Map<number, CodedColumn>;
  readonly matrices: Map<number, WaveletMatrix>;
  readonly byUpload: Uint32Array;
  readonly deletions: DeletionsData | undefined;
}

export interface PortableView {
  readonly schema: Schema;
  readonly version: number;
  readonly segments: readonly PortableSegment[];
}

/** What each thread gets a copy of. */
export function copiedBytes(segments: readonly SegmentView[]): number {
  let bytes = 0;
  for (const { segment, deletions } of segments) {
    bytes += deletions?.bytes ?? 0;
    if (segment.length < SHARED_POINTS) bytes += segment.bytes.points + (segment.secondary?.bytes ?? 0);
  }
  return bytes;
}

export function packView({ schema, version }: View, segments: readonly SegmentView[]): PortableView {
  const pack = ({ segment, deletions }: SegmentView): PortableSegment => {
    const columns = new Map<number, CodedColumn>();
    const matrices = new Map<number, WaveletMatrix>();
    for (const field of [SEQUENCE, ...schema.fields.keys()]) {
      const column = segment.column(field);
      const matrix = segment.secondary?.get(field);
      if (column) columns.set(field, column);
      if (matrix) matrices.set(field, matrix);
    }
    return { columns, matrices, byUpload: segment.byUpload, deletions };
  };
  return { schema, version, segments: segments.map(pack) };
}

/** It is for queries only: they look no key up. */
export function unpackView({ schema, version, segments: packed }: PortableView): View {
  const keyField = keyPosition(schema);
  const segments = packed.map(({ columns, matrices, byUpload, deletions }) => {
    const byKey = new Uint32Array(0);
    const segment = new EncodedSegment({ columns, keyField, byUpload, byKey, index: undefined, tableBytes: 0 });
    for (const [field, matrix] of matrices) segment.secondary.set(field, matrix);
    return { segment, deletions: deletions && Deletions.from(deletions) };
  });
  return { schema, version, count: segments.reduce((sum, each) => sum + liveCount(each), 0), segments };
}
