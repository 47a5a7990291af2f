/** Builds what a segment has earned: a field's wavelet matrix, or a hash table of its keys. */
import { WAVELET_BUILD_BYTES, type WaveletMatrix } from '../../index/wavelet-matrix.js';
import type { CodedColumn } from '../columns/zone-map.js';
import { EncodedSegment } from '../segments/encoded-segment.js';
import { KEY_HASH_BYTES, KeyHashes } from '../segments/key-hashes.js';
import type { Segment } from '../segments/segment.js';
import type { DatasetState } from '../state.js';
import { inPieces, runSliced, STEP_VALUES } from '../steps.js';

/** A binary search takes about as long as hashing this many keys. */
const KEYS_PER_SEARCH = 16;

export function wantsKeyHashes(segment: Segment): segment is EncodedSegment {
  return segment instanceof EncodedSegment && KEYS_PER_SEARCH * segment.keySearches > segment.length;
}

/** If they would take more than half of the free memory, the segment has to earn them again. */
export async function hashKeys(dataset: DatasetState, segment: EncodedSegment, signal: AbortSignal): Promise<void> {
  const { host } = dataset;
  const bytes = KEY_HASH_BYTES * segment.length;
  const reservation = 2 * bytes <= host.available() ? host.reserve(bytes, 'Hashing keys') : undefined;
  try {
    if (reservation) segment.keyHashes = await runSliced(KeyHashes.of(segment.keys), signal);
  } finally {
    segment.keySearches = 0;
    reservation?.release();
    dataset.resized();
  }
}

/** If it would take more than half of the free memory, or fails, the field has to earn it again. */
export async function buildSecondary(
  dataset: DatasetState,
  segment: Segment,
  field: number,
  signal: AbortSignal,
): Promise<void> {
  const { host } = dataset;
  const bytes = WAVELET_BUILD_BYTES * segment.length;
  const reservation = 2 * bytes <= host.available() ? host.reserve(bytes, 'Building a secondary index') : undefined;
  let matrix: WaveletMatrix | undefined;
  try {
    if (!reservation) return;
    const { codes } = segment.column(field) as CodedColumn;
    const input = new Float64Array(codes.length);
    await runSliced(
      inPieces(codes.length, 4 * STEP_VALUES, (from, to) => input.set(codes.subarray(from, to), from)),
      signal,
    );
    matrix = await host.run<WaveletMatrix>('wavelet', input, signal);
  } finally {
    segment.secondary?.set(field, matrix);
    reservation?.release();
    dataset.resized();
  }
}
