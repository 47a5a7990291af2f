/**
 * A segment's wavelet matrices, each over the codes of one field in slot order. They are earned: queries note the work
 * that one would have saved them, and once that outweighs a scan of the segment, maintenance builds it.
 */
import { type WaveletMatrix, waveletBytes } from '../../index/wavelet-matrix.js';

/** A smaller segment is scanned in a few microseconds. */
const LEAST_POINTS = 2 ** 14;

export class SecondaryIndexes {
  bytes = 0;
  private readonly matrices = new Map<number, WaveletMatrix>();
  private readonly demand = new Map<number, number>();

  constructor(private readonly length: number) {}

  /** A field that has earned a matrix and has none. */
  get wanted(): number | undefined {
    for (const [field, demand] of this.demand) if (demand >= this.length) return field;
    return undefined;
  }

  get(field: number): WaveletMatrix | undefined {
    return this.matrices.get(field);
  }

  /** Notes that a matrix would have spared a query about so many points. True once the field has earned one. */
  miss(field: number, points: number): boolean {
    if (this.length < LEAST_POINTS) return false;
    const demand = (this.demand.get(field) ?? 0) + points;
    this.demand.set(field, demand);
    return demand >= this.length;
  }

  /** Without a matrix, the field has to earn it anew. */
  set(field: number, matrix: WaveletMatrix | undefined): void {
    this.demand.delete(field);
    if (!matrix) return;
    this.matrices.set(field, matrix);
    this.bytes += waveletBytes(matrix);
  }

  clear(): void {
    this.matrices.clear();
    this.demand.clear();
    this.bytes = 0;
  }
}
