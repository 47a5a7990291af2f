/** The kernels in plain JavaScript, for runtimes without WebAssembly SIMD. */
import { lowestBit, popcount } from '../index/arrays.js';
import { codesAt, type Kernels, MAX_COUNTED, MAX_MEMBERS, type Processor, VECTOR_SIZE } from './contract.js';

export function plainProcessor(): Processor {
  const codes = codesAt(new ArrayBuffer(8 * VECTOR_SIZE), 0);
  const mask = new Int32Array(VECTOR_SIZE / 32);
  const slots = new Uint32Array(VECTOR_SIZE);
  const members = new Int32Array(MAX_MEMBERS / 32);
  const counts = new Uint32Array(MAX_COUNTED);

  const kernels: Kernels = {
    keepRange(width: number, words: number, low: number, high: number, flip: number): void {
      const values = codes[width];
      for (let word = 0; word < words; word++) {
        let bits = 0;
        for (let lane = 0; lane < 32; lane++) {
          const code = values[32 * word + lane];
          bits |= (+(code >= low) & +(code <= high)) << lane;
        }
        mask[word] &= bits ^ flip;
      }
    },

    keepMembers(width: number, words: number): void {
      const values = codes[width];
      for (let word = 0; word < words; word++) {
        let bits = 0;
        for (let lane = 0; lane < 32; lane++) {
          const code = values[32 * word + lane] % MAX_MEMBERS;
          bits |= ((members[code >>> 5] >>> code) & 1) << lane;
        }
        mask[word] &= bits;
      }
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
      const values = codes[width];
      for (let word = 0; word < words; word++) {
        for (let bits = mask[word]; bits !== 0; bits &= bits - 1) counts[values[32 * word + lowestBit(bits)]]++;
      }
    },
  };
  return { simd: false, memory: { codes, mask, slots, members, counts }, kernels };
}
