/** Builds the wavelet matrix that a field of a segment has earned. */
import { WAVELET_BUILD_BYTES, type WaveletMatrix } from '../../index/wavelet-matrix.js';
import type { CodedColumn } from '../columns/zone-map.js';
import type { Segment } from '../segments/segment.js';
import type { DatasetState } from '../state.js';
import { inPieces, runSliced, STEP_VALUES } from '../steps.js';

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
