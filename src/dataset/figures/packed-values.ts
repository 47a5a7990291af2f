/** Values as they travel from a peer: numbers as they are, and texts as a sorted list without repeats. */
import { identity } from '../../index/arrays.js';
import { VECTOR_SIZE } from '../../kernels/contract.js';
import type { Encoding } from '../columns/encoding.js';
import { packTexts, textsOf } from '../columns/texts.js';
import type { Read } from '../engine/read.js';
import type { Steps } from '../steps.js';
import type { TextColumn } from '../table.js';
import { heldRun, type ValueRun } from './partial.js';

export type PackedValues = Float64Array | Pick<TextColumn, 'offsets' | 'bytes'>;

const NUMBERS: Encoding = { kind: 'float', missing: Infinity };

export function* packValues(values: Float64Array, encoding: Encoding): Steps<PackedValues> {
  if (encoding.kind !== 'texts') return values;
  const codes = new Uint32Array(values).sort().filter((code, i, all) => i === 0 || code !== all[i - 1]);
  const { starts, ends, bytes } = encoding.dictionary;
  return yield* packTexts({ starts: codes.map((code) => starts[code]), ends: codes.map((code) => ends[code]), bytes });
}

export function holdValues(packed: PackedValues, read: Read): void {
  read.holdScratch('bytes' in packed ? packed.bytes.length + 12 * packed.offsets.length : 2 * packed.byteLength);
}

export function unpackValues(packed: PackedValues): ValueRun[] {
  const isText = 'bytes' in packed;
  const values = isText ? new Float64Array(identity(packed.offsets.length - 1)) : packed;
  const encoding: Encoding = isText ? { kind: 'texts', dictionary: textsOf(packed), missing: values.length } : NUMBERS;
  const runs: ValueRun[] = [];
  for (let start = 0; start < values.length; start += VECTOR_SIZE) {
    runs.push(heldRun(encoding, { values: values.subarray(start, start + VECTOR_SIZE), weights: undefined }));
  }
  return runs;
}
