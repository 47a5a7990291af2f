/** Values as they travel from a peer: numbers as they are, and texts as a sorted list without repeats. */
import { bitAt, bitWords, identity } from '../../index/arrays.js';
import { VECTOR_SIZE } from '../../kernels/contract.js';
import { copyCodes, type Encoding } from '../columns/encoding.js';
import { type PackedTexts, packTexts, textsOf } from '../columns/texts.js';
import type { Read } from '../engine/read.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';
import { heldRun, type ValueRun } from './partial.js';

export type PackedValues = Float64Array | PackedTexts;

const NUMBERS: Encoding = { kind: 'float', missing: Infinity };

export function* packValues(values: Float64Array, encoding: Encoding): Steps<PackedValues> {
  if (encoding.kind !== 'texts') return values;
  const codes = yield* differentCodes(values, encoding.missing);
  const { dictionary } = encoding;
  const [starts, ends] = [new Uint32Array(codes.length), new Uint32Array(codes.length)];
  yield* inPieces(codes.length, STEP_VALUES, (from, to) => {
    copyCodes(dictionary.starts, codes, from, to, starts);
    copyCodes(dictionary.ends, codes, from, to, ends);
  });
  return yield* packTexts({ starts, ends, bytes: dictionary.bytes });
}

/** In order. Many are marked and then listed, since a sort cannot pause. */
function* differentCodes(values: Float64Array, limit: number): Steps<Uint32Array> {
  if (values.length <= VECTOR_SIZE) {
    return new Uint32Array(values).sort().filter((code, i, all) => i === 0 || code !== all[i - 1]);
  }
  const marks = new Uint32Array(bitWords(limit));
  yield* inPieces(values.length, 4 * STEP_VALUES, (from, to) => {
    for (let i = from; i < to; i++) marks[values[i] >>> 5] |= 1 << values[i];
  });
  const codes = new Uint32Array(values.length);
  let count = 0;
  yield* inPieces(limit, 8 * STEP_VALUES, (from, to) => {
    for (let code = from; code < to; code++) if (bitAt(marks, code)) codes[count++] = code;
  });
  return codes.subarray(0, count);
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
