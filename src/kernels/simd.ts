/** Loads the kernels that the build compiles from assembly/. */
import { readFileSync } from 'node:fs';
import {
  codesAt,
  type KernelMemory,
  type Kernels,
  MAX_CELLS,
  MAX_COUNTED,
  MAX_MEMBERS,
  type Processor,
  VECTOR_SIZE,
} from './contract.js';

type Region = Uppercase<Exclude<keyof KernelMemory, 'cellCounts'>> | 'CELL_COUNTS';
type Exports = Kernels & Record<Region, { readonly value: number }> & { readonly memory: { buffer: ArrayBuffer } };

/** What is used of WebAssembly, whose types come only with the DOM's. */
interface Runtime {
  validate(binary: Uint8Array): boolean;
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { readonly exports: Exports };
}

/** Undefined where the runtime has no WebAssembly or no SIMD, or cannot reserve the address space for its memory. */
export function simdProcessor(): Processor | undefined {
  const runtime = (globalThis as { WebAssembly?: Runtime }).WebAssembly;
  const binary = readFileSync(new URL('./simd.wasm', import.meta.url));
  if (!runtime?.validate(binary)) return undefined;
  try {
    return processorOf(new runtime.Instance(new runtime.Module(binary)).exports);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function processorOf(kernels: Exports): Processor {
  const { buffer } = kernels.memory;
  const memory = {
    codes: codesAt(buffer, kernels.CODES.value),
    mask: new Int32Array(buffer, kernels.MASK.value, VECTOR_SIZE / 32),
    slots: new Uint32Array(buffer, kernels.SLOTS.value, VECTOR_SIZE),
    members: new Int32Array(buffer, kernels.MEMBERS.value, MAX_MEMBERS / 32),
    bits: new Uint32Array(buffer, kernels.BITS.value, VECTOR_SIZE / 32),
    weights: new Float64Array(buffer, kernels.WEIGHTS.value, MAX_COUNTED),
    cellCounts: new Uint32Array(buffer, kernels.CELL_COUNTS.value, MAX_CELLS),
    counts: new Uint32Array(buffer, kernels.COUNTS.value, MAX_COUNTED),
    values: new Float64Array(buffer, kernels.VALUES.value, VECTOR_SIZE),
    tally: new Float64Array(buffer, kernels.TALLY.value, 4),
    tallies: new Float64Array(buffer, kernels.TALLIES.value, 4 * MAX_COUNTED),
    cells: new Int32Array(buffer, kernels.CELLS.value, VECTOR_SIZE),
    doubts: new Uint32Array(buffer, kernels.DOUBTS.value, VECTOR_SIZE),
  };
  return { simd: true, memory, kernels };
}
