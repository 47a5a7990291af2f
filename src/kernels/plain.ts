/** The kernels in plain JavaScript, for runtimes without WebAssembly SIMD. */
import { lowestBit, popcount } from '../index/arrays.js';
import { isClear, TICK_BITS } from '../index/queries/bins.js';
import {
  codesAt,
  type Kernels,
  MAX_CELLS,
  MAX_COUNTED,
  MAX_MEMBERS,
  nearestOnLine,
  type Processor,
  VECTOR_SIZE,
} from './contract.js';

export function plainProcessor(): Processor {
  const codes = codesAt(new ArrayBuffer(8 * VECTOR_SIZE), 0);
  const mask = new Int32Array(VECTOR_SIZE / 32);
  const slots = new Uint32Array(VECTOR_SIZE);
  const members = new Int32Array(MAX_MEMBERS / 32);
  const others = new Uint32Array(VECTOR_SIZE / 32);
  const weights = new Float64Array(MAX_COUNTED);
  const cellCounts = new Uint32Array(MAX_CELLS);
  const counts = new Uint32Array(MAX_COUNTED);
  const values = new Float64Array(VECTOR_SIZE);
  const tally = new Float64Array(4);
  const tallies = new Float64Array(4 * MAX_COUNTED);
  const cells = new Int32Array(VECTOR_SIZE);
  const doubts = new Uint32Array(VECTOR_SIZE);

  const kernels: Kernels = {
    keepRange(width: number, words: number, low: number, high: number, flip: number): void {
      const lanes = codes[width];
      for (let word = 0; word < words; word++) {
        let bits = 0;
        for (let lane = 0; lane < 32; lane++) {
          const code = lanes[32 * word + lane];
          bits |= (+(code >= low) & +(code <= high)) << lane;
        }
        mask[word] &= bits ^ flip;
      }
    },

    keepMembers(width: number, words: number): void {
      const lanes = codes[width];
      for (let word = 0; word < words; word++) {
        let bits = 0;
        for (let lane = 0; lane < 32; lane++) {
          const code = lanes[32 * word + lane] % MAX_MEMBERS;
          bits |= ((members[code >>> 5] >>> code) & 1) << lane;
        }
        mask[word] &= bits;
      }
    },

    keepBits(words: number, flip: number): void {
      for (let word = 0; word < words; word++) mask[word] &= others[word] ^ flip;
    },

    countKept(words: number): number {
      let count = 0;
      for (let word = 0; word < words; word++) count += popcount(mask[word]);
      return count;
    },

    listKept(firstWord: number, words: number, firstSlot: number, listed: number): number {
      let length = listed;
      for (let i = 0; i < words; i++) {
        for (let bits = mask[firstWord + i]; bits !== 0; bits &= bits - 1) {
          slots[length++] = firstSlot + 32 * i + lowestBit(bits);
        }
      }
      return length;
    },

    closeUp(words: number): number {
      let length = 0;
      for (let word = 0; word < words; word++) {
        for (let bits = mask[word]; bits !== 0; bits &= bits - 1) slots[length++] = slots[32 * word + lowestBit(bits)];
      }
      return length;
    },

    countCodes(width: number, words: number): void {
      const lanes = codes[width];
      for (let word = 0; word < words; word++) {
        for (let bits = mask[word]; bits !== 0; bits &= bits - 1) counts[lanes[32 * word + lowestBit(bits)]]++;
      }
    },

    listCounts(last: number): number {
      let length = 0;
      for (let code = 0; code <= last; code++) {
        if (counts[code] === 0) continue;
        values[length] = code;
        weights[length++] = counts[code];
        counts[code] = 0;
      }
      return length;
    },

    widenKept(width: number, words: number): void {
      const lanes = codes[width];
      for (let word = 0, length = 0; word < words; word++) {
        for (let bits = mask[word]; bits !== 0; bits &= bits - 1) values[length++] = lanes[32 * word + lowestBit(bits)];
      }
    },

    decodeValues(length: number, base: number, step: number, scale: number, missing: number): void {
      for (let i = 0; i < length; i++)
        values[i] = values[i] === missing ? Number.NaN : (base + values[i] * step) / scale;
    },

    tallyValues(length: number): void {
      const sums = [0, 0];
      let [count, least, greatest] = [0, Infinity, -Infinity];
      for (let i = 0; i < length; i++) {
        const value = values[i];
        if (Number.isNaN(value)) continue;
        count++;
        sums[i & 1] += value;
        if (value < least) least = value;
        if (value > greatest) greatest = value;
      }
      tally.set([count, sums[0] + sums[1], least, greatest]);
    },

    tallyByCode(width: number, words: number): void {
      const lanes = codes[width];
      for (let word = 0, i = 0; word < words; word++) {
        for (let bits = mask[word]; bits !== 0; bits &= bits - 1) {
          const value = values[i++];
          if (Number.isNaN(value)) continue;
          const at = 4 * lanes[32 * word + lowestBit(bits)];
          tallies[at]++;
          tallies[at + 1] += value;
          if (value < tallies[at + 2]) tallies[at + 2] = value;
          if (-value < tallies[at + 3]) tallies[at + 3] = -value;
        }
      }
    },

    placeValues(length: number, origin: number, scale: number, count: number): number {
      let doubted = 0;
      for (let i = 0; i < length; i++) {
        const tick = Math.floor((values[i] - origin) * scale) | 0;
        cells[i] = Math.imul(cells[i], count) + (isClear(tick) ? tick >> TICK_BITS : 0);
        if (!isClear(tick)) doubts[doubted++] = i;
      }
      return doubted;
    },

    placeCodes(width: number, words: number, slope: number, offset: number, last: number, stride: number): void {
      const lanes = codes[width];
      for (let i = 0; i < 32 * words; i++) {
        cells[i] += Math.imul(Math.min(nearestOnLine(lanes[i], slope, offset), last), stride);
      }
    },

    countCells(length: number): void {
      for (let i = 0; i < length; i++) cellCounts[cells[i]]++;
    },

    countKeptCells(words: number): void {
      for (let word = 0; word < words; word++) {
        for (let bits = mask[word]; bits !== 0; bits &= bits - 1) cellCounts[cells[32 * word + lowestBit(bits)]]++;
      }
    },
  };
  return {
    simd: false,
    memory: {
      codes,
      mask,
      slots,
      members,
      bits: others,
      counts,
      weights,
      values,
      tally,
      tallies,
      cells,
      cellCounts,
      doubts,
    },
    kernels,
  };
}
