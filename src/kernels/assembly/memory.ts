/** The regions of the kernels' memory, in the sizes that ../contract.ts states. */
const VECTOR_SIZE = 16_384;

export const CODES = memory.data(8 * VECTOR_SIZE, 16);
export const MASK = memory.data(VECTOR_SIZE / 8, 16);
export const SLOTS = memory.data(4 * VECTOR_SIZE + 16, 16);
export const MEMBERS = memory.data(65_536 / 8, 16);
export const BITS = memory.data(VECTOR_SIZE / 8, 16);
export const WEIGHTS = memory.data(8 * 4096, 16);
export const CELL_COUNTS = memory.data(4 * 65_536, 16);
export const COUNTS = memory.data(4 * 4096, 16);
export const VALUES = memory.data(8 * VECTOR_SIZE + 16, 16);
export const TALLY = memory.data(8 * 4, 16);
export const TALLIES = memory.data(8 * 4 * 4096, 16);
export const CELLS = memory.data(4 * VECTOR_SIZE, 16);
export const DOUBTS = memory.data(4 * VECTOR_SIZE, 16);
