/** The numbers that a vector has read, and the kernels that work on the first `length` of them. */
import type { Bins } from '../../index/queries/bins.js';
import type { Tally } from '../../index/tally.js';
import { type KernelMemory, type Kernels, MAX_CELLS, type Processor } from '../../kernels/contract.js';
import { decodeAll, type Encoding } from '../columns/encoding.js';

/** Whether so many slots repay copying the counts of so many cells to the kernels and back. */
export function repaysCounting(slots: number, cells: number): boolean {
  return cells <= Math.min(MAX_CELLS, 16 * slots);
}

export class Values {
  readonly array: Float64Array;
  /** A histogram's cell, or a group, for each. */
  readonly cells: Int32Array;
  private readonly kernels: Kernels;
  private readonly memory: KernelMemory;

  constructor({ kernels, memory }: Processor) {
    this.array = memory.values;
    this.cells = memory.cells;
    this.kernels = kernels;
    this.memory = memory;
  }

  /** Turns codes into their numbers, as `numberOf` does. */
  decode(encoding: Encoding, length: number): Float64Array {
    const { kernels, array } = this;
    if (encoding.kind === 'numbers') decodeAll(encoding, array, 0, length);
    else if (encoding.kind !== 'linear') kernels.decodeValues(length, 0, 1, 1, encoding.missing);
    else kernels.decodeValues(length, encoding.base, encoding.step, encoding.scale, encoding.missing);
    return array;
  }

  /** Adds those that are not NaN to a tally. Summing a vector apart, and then the vectors, keeps the error small. */
  addTo(tally: Tally, length: number): void {
    const found = this.memory.tally;
    this.kernels.tallyValues(length);
    tally.count += found[0];
    tally.sum += found[1];
    tally.min = Math.min(tally.min, found[2]);
    tally.max = Math.max(tally.max, found[3]);
  }

  /** Appends the bin of each, which must lie within the edges, to its number in `cells`. */
  place(bins: Bins, length: number): void {
    const { array, cells } = this;
    const { doubts } = this.memory;
    const doubted = this.kernels.placeValues(length, bins.origin, bins.scale, bins.count);
    for (let i = 0; i < doubted; i++) cells[doubts[i]] += bins.binOf(array[doubts[i]]);
  }

  /** Adds each one's weight, or else 1, to the count of its cell. */
  countCells(counts: Uint32Array, length: number, weights: Float64Array | undefined): void {
    const { cells } = this;
    if (weights) for (let i = 0; i < length; i++) counts[cells[i]] += weights[i];
    else if (!repaysCounting(length, counts.length)) for (let i = 0; i < length; i++) counts[cells[i]]++;
    else {
      const { cellCounts } = this.memory;
      cellCounts.set(counts);
      this.kernels.countCells(length);
      counts.set(cellCounts.subarray(0, counts.length));
    }
  }
}
