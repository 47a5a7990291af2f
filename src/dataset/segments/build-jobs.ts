/** The parts of a build that are pure and take long, so that they run on a worker as well as in place. */
import { gather, identity } from '../../index/arrays.js';
import { blockCount } from '../../index/block-order.js';
import { buildIndex } from '../../index/index.js';
import { sortedPositions } from '../../index/sort.js';
import type { StructureIndex } from '../../index/structure-index.js';
import { arrangeKd } from '../../index/structures/kd-layout.js';
import type { PackedIndex, StructureOptions } from '../../index/types.js';
import { buildWaveletMatrix, type WaveletMatrix } from '../../index/wavelet-matrix.js';
import { encodeNumbers } from '../columns/encode-numbers.js';
import { encodeTexts } from '../columns/encode-texts.js';
import { copyCodes, type Encoded } from '../columns/encoding.js';
import { segmentArrayLike, shared } from '../columns/shared-memory.js';
import type { Texts } from '../columns/texts.js';
import { BLOCK_SIZE, type CodedColumn, withZones } from '../columns/zone-map.js';
import { inPieces, runToEnd, STEP_VALUES, type Steps } from '../steps.js';

/** The arrays of every input are given away. */
export interface EncodeInput {
  readonly values: Float64Array | Texts;
  /** If the texts are a file's dictionary: as `encodeTexts` takes them. */
  readonly picks?: Uint32Array;
  /** False for json, which has no order. */
  readonly ordered: boolean;
  /** True for keys and sequence numbers, which points are looked up by. */
  readonly sorted: boolean;
}

export interface EncodeOutput extends Encoded {
  /** If it was asked for and the codes do not ascend already: the points in the order of their codes. */
  readonly sorted: Uint32Array | undefined;
}

export function encode({ values, picks, ordered, sorted }: EncodeInput): EncodeOutput {
  const { codes, encoding } =
    values instanceof Float64Array ? encodeNumbers(values) : encodeTexts(values, ordered, picks);
  let point = 1;
  while (sorted && point < codes.length && codes[point - 1] < codes[point]) point++;
  return {
    codes,
    encoding:
      encoding.kind === 'numbers' ? { ...encoding, dictionary: shared(encoding.dictionary, codes.length) } : encoding,
    sorted: sorted && point < codes.length ? sortedPositions(new Float64Array(codes)) : undefined,
  };
}

export function wavelet(codes: Float64Array): WaveletMatrix {
  const { values, levels, zeros } = buildWaveletMatrix(codes);
  return { values: shared(values, codes.length), levels: levels.map((level) => shared(level, codes.length)), zeros };
}

/** A column by slot, given the point at each. */
export function* permuted({ codes, encoding }: Encoded, order: Uint32Array): Steps<CodedColumn> {
  const arranged = segmentArrayLike(codes);
  yield* inPieces(order.length, 2 * STEP_VALUES, (from, to) => copyCodes(codes, order, from, to, arranged));
  return yield* withZones({ codes: arranged, encoding });
}

export interface PermuteOutput {
  readonly column: CodedColumn;
  /** Handed back, for the next column. */
  readonly order: Uint32Array;
}

export function permute({ encoded, order }: { readonly encoded: Encoded; readonly order: Uint32Array }): PermuteOutput {
  return { column: runToEnd(permuted(encoded, order)), order };
}

export interface ArrangeInput {
  /** Undefined for a segment without an index. */
  readonly structure:
    | { readonly name: string; readonly options: StructureOptions; readonly multiOrder: boolean }
    | undefined;
  /** NaN is a missing value. A measure may be the very array of a coordinate. */
  readonly coordinates: Float64Array[];
  readonly measures: Float64Array[];
}

export interface ArrangeOutput {
  /** The point at each slot. */
  readonly order: Uint32Array;
  readonly index: PackedIndex | undefined;
}

/** Gives points their slots: those of the structure's own store if that keeps neighbours together, else in kd order. */
export function arrange({ structure, ...input }: ArrangeInput): ArrangeOutput {
  const coordinates = input.coordinates.map(withoutGaps);
  if (structure && !structure.multiOrder) {
    const index = buildIndex(
      structure.name,
      { coordinates, measures: input.measures },
      structure.options,
    ) as StructureIndex;
    return { order: index.renumber(), index: index.pack() };
  }

  const { length } = coordinates[0];
  const order =
    length > BLOCK_SIZE ? arrangeKd(coordinates, blockCount(length, BLOCK_SIZE), 'cycle', 0).order : identity(length);
  if (!structure) return { order, index: undefined };
  const measures = input.measures.map((values) => (coordinates.includes(values) ? values : gather(values, order)));
  const index = buildIndex(structure.name, { coordinates, measures }, structure.options);
  // Its rows are not its slots, so the first delete would otherwise have to build a table of them.
  const warmUp = index.warmUp();
  if (warmUp) runToEnd(warmUp);
  return { order, index: index.pack() };
}

/** With nothing missing, the index gets the very array that it may have as a measure, and can store it once. */
function withoutGaps(values: Float64Array): Float64Array {
  let coordinates = values;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isNaN(values[i])) continue;
    if (coordinates === values) coordinates = values.slice();
    coordinates[i] = Infinity;
  }
  return coordinates;
}
