/** The parts of a build that are pure and take long, so that they run on a worker as well as in place. */
import { gather } from '../../index/arrays.js';
import { buildIndex, resolveOptions } from '../../index/index.js';
import { sortedPositions } from '../../index/sort.js';
import { StructureIndex } from '../../index/structure-index.js';
import type { KdLayout } from '../../index/structures/kd-layout.js';
import { kdTree, kdTreeOver } from '../../index/structures/kd-tree.js';
import type { PackedIndex } from '../../index/types.js';
import { buildWaveletMatrix, type WaveletMatrix } from '../../index/wavelet-matrix.js';
import { encodeNumbers } from '../columns/encode-numbers.js';
import { encodeTexts } from '../columns/encode-texts.js';
import { copyCodes, type Encoded } from '../columns/encoding.js';
import { segmentArrayLike, shared } from '../columns/shared-memory.js';
import type { Texts } from '../columns/texts.js';
import { type CodedColumn, withZones } from '../columns/zone-map.js';
import type { StructureChoice } from '../schema.js';
import { inPieces, runToEnd, STEP_VALUES, type Steps } from '../steps.js';
import { fillGaps } from './layout.js';

/** The arrays of every input are given away, unless they are shared. */
export interface EncodeInput {
  readonly values: Float64Array | Texts;
  /** If the texts are a file's dictionary: as `encodeTexts` takes them. */
  readonly picks?: Uint32Array;
  /** False for json, which has no order. */
  readonly ordered: boolean;
  /** True for keys and sequence numbers, which points are looked up by. */
  readonly sorted: boolean;
  /** The point at each slot; or "done" if the values are by slot already, or "later" if no order is known yet. */
  readonly order: Uint32Array | 'done' | 'later';
}

export interface EncodeOutput {
  /** With its zone map, unless the order is for later. */
  readonly column: Encoded;
  /** If it was asked for and the codes do not ascend already: the points in the order of their codes. */
  readonly sorted: Uint32Array | undefined;
}

export function encode({ values, picks, ordered, sorted, order }: EncodeInput): EncodeOutput {
  const { codes, encoding: own } =
    values instanceof Float64Array ? encodeNumbers(values) : encodeTexts(values, ordered, picks);
  const encoding = own.kind === 'numbers' ? { ...own, dictionary: shared(own.dictionary, codes.length) } : own;
  let point = 1;
  while (sorted && point < codes.length && codes[point - 1] < codes[point]) point++;
  const points = sorted && point < codes.length ? sortedPositions(new Float64Array(codes)) : undefined;
  if (order === 'later') return { column: { codes, encoding }, sorted: points };
  const placing =
    order === 'done' ? withZones({ codes: shared(codes), encoding }) : permuted({ codes, encoding }, order);
  return { column: runToEnd(placing), sorted: points };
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

export interface IndexInput extends StructureChoice {
  /** NaN is a missing value. A measure may be the very array of a coordinate. */
  readonly coordinates: Float64Array[];
  readonly measures: Float64Array[];
  /** If the points have their slots: the coordinates are then by slot, and other measures still by point. */
  readonly layout?: Omit<KdLayout, 'coordinates'>;
}

export interface IndexOutput {
  readonly index: PackedIndex;
  /** The point at each slot. Without a layout, the slots are those of the structure's own store. */
  readonly order: Uint32Array;
}

export function indexPoints({ structure, options: given, coordinates, measures, layout }: IndexInput): IndexOutput {
  const options = resolveOptions(structure, coordinates.length, given);
  const inOwnOrder = (built: StructureIndex): IndexOutput => ({ order: shared(built.renumber()), index: built.pack() });
  if (!layout) {
    const points = { coordinates: coordinates.map((values) => withoutGaps(values, measures)), measures };
    return inOwnOrder(buildIndex(structure, points, options) as StructureIndex);
  }
  if (structure === kdTree.name) {
    const tree = kdTreeOver({ ...layout, coordinates }, { coordinates, measures }, options);
    return inOwnOrder(new StructureIndex(kdTree, options, tree));
  }
  const { order } = layout;
  const bySlot = measures.map((values) => (coordinates.includes(values) ? values : gather(values, order)));
  const built = buildIndex(structure, { coordinates, measures: bySlot }, options);
  // Its rows are not its slots, so the first delete would otherwise have to build a table of them.
  const warmUp = built.warmUp();
  if (warmUp) runToEnd(warmUp);
  return { order, index: built.pack() };
}

/** With nothing missing, the index gets the very array that it may have as a measure, and can store it once. */
function withoutGaps(values: Float64Array, measures: readonly Float64Array[]): Float64Array {
  const coordinates = measures.includes(values) && values.includes(Number.NaN) ? values.slice() : values;
  fillGaps(coordinates);
  return coordinates;
}
