/** Makes one encoded segment of some points. Values are copied out in slices, and workers do the long parts. */
import { forEachAtOnce } from '../../at-once.js';
import { estimateBytes, unpackIndex } from '../../index/index.js';
import { definitionOf } from '../../index/registry.js';
import type { IndexState, StructureIndex } from '../../index/structure-index.js';
import type { PackedIndex } from '../../index/types.js';
import type { Codes } from '../../kernels/contract.js';
import { copyCodes, decodeAll, type Encoded, type Encoding, narrowCodes } from '../columns/encoding.js';
import { SHARED_POINTS, segmentArray, segmentArrayLike } from '../columns/shared-memory.js';
import { type Texts, totalLength } from '../columns/texts.js';
import { type CodedColumn, withZones } from '../columns/zone-map.js';
import type { Host } from '../contract.js';
import { fieldPositions } from '../fields.js';
import type { Schema } from '../schema.js';
import { inPieces, runSliced, STEP_VALUES, type Steps, sliceSpent, turn } from '../steps.js';
import {
  type ArrangeInput,
  type ArrangeOutput,
  arrange,
  type EncodeInput,
  type EncodeOutput,
  encode,
  type PermuteOutput,
  permuted,
} from './build-jobs.js';
import { EncodedSegment } from './encoded-segment.js';
import { countsFrom, gatherCoded, gatherNumbers, gatherTexts, type PointList } from './gather.js';
import { SEQUENCE, type SegmentIndex } from './segment.js';

/** A job this small is over sooner than a message to a worker, and within one slice. */
const IN_PLACE = { points: 4096, bytes: 2 ** 20 };

export interface BuildRequest {
  readonly schema: Schema;
  /** Without an index the points are still put in kd order, and zone maps answer for them. */
  readonly indexed: boolean;
  /** Undefined to do everything on this thread. */
  readonly host: Pick<Host, 'run'> | undefined;
  readonly signal: AbortSignal;
  /** How many workers may each have a column at once. Without it, one does. */
  readonly lanes?: number;
}

export function buildSegment(request: BuildRequest, points: PointList): Promise<EncodedSegment> {
  return new SegmentBuild(request, points).run();
}

class SegmentBuild {
  private readonly encoded = new Map<number, EncodeOutput>();
  /** Fields that count up by one, as sequence numbers and assigned keys often do. A point's code is its position. */
  private readonly counters = new Map<number, Encoding>();
  private readonly dimensions: number[];
  private readonly measures: number[];
  private readonly keyField: number;
  private textBytes = 0;

  constructor(
    private readonly request: BuildRequest,
    private readonly points: PointList,
  ) {
    const { fields, dimensions, measures, key } = request.schema;
    const positionOf = (name: string): number => fieldPositions(fields).get(name) as number;
    this.dimensions = dimensions.map(positionOf);
    this.measures = request.indexed ? measures.map(positionOf).filter((field) => fields[field].type !== null) : [];
    this.keyField = positionOf(key);
  }

  /** The index is built on one worker while others encode the columns. Each of those is then put in the index's order. */
  async run(): Promise<EncodedSegment> {
    const { schema, lanes = 1 } = this.request;
    const { fields } = schema;
    const encodeEach = (some: readonly number[]): Promise<void> =>
      forEachAtOnce(some, lanes, (field) => this.encode(field));
    await encodeEach(this.dimensions.filter((field) => fields[field].type === 'string'));
    // Texts take longest, so they start first.
    const rest = [SEQUENCE, ...fields.keys()]
      .filter((field) => fields[field]?.type !== null && !this.encoded.has(field))
      .sort((a, b) => Number(this.isText(b)) - Number(this.isText(a)));
    let arranged: ArrangeOutput | undefined;
    const arrangeAll = async (): Promise<void> => {
      arranged = await this.arrange();
    };
    // The index takes one of the lanes, unless there is only one.
    const encodings = lanes > 1 ? rest.map((field) => () => this.encode(field)) : [() => encodeEach(rest)];
    await forEachAtOnce([arrangeAll, ...encodings], Math.max(lanes, 2), (task) => task());
    return this.assemble(arranged as ArrangeOutput);
  }

  private isText(field: number): boolean {
    const type = this.request.schema.fields[field]?.type;
    return type === 'string' || type === 'json';
  }

  private sliced<T>(steps: Steps<T>): Promise<T> {
    return runSliced(steps, this.request.signal);
  }

  private async job<Input, Output>(
    name: string,
    work: (input: Input) => Output,
    input: Input,
    bytes: number,
  ): Promise<Output> {
    const { host, signal } = this.request;
    const isSmall = this.points.length <= IN_PLACE.points && bytes <= IN_PLACE.bytes;
    if (host && !isSmall) return host.run<Output>(name, input, signal);
    if (sliceSpent()) await turn();
    signal.throwIfAborted();
    return work(input);
  }

  private async encode(field: number): Promise<void> {
    const sorted = field === SEQUENCE || field === this.keyField;
    const base = sorted && !this.isText(field) ? await this.sliced(countsFrom(this.points, field)) : undefined;
    if (base !== undefined) {
      this.counters.set(field, { kind: 'linear', base, step: 1, scale: 1, missing: this.points.length });
      return;
    }
    const coded = this.isText(field) ? await this.sliced(gatherCoded(this.points, field)) : undefined;
    const gather = this.isText(field) ? gatherTexts : gatherNumbers;
    const values = coded?.entries ?? (await this.sliced<Texts | Float64Array>(gather(this.points, field)));
    const bytes = coded?.bytes ?? (values instanceof Float64Array ? 0 : await this.sliced(totalLength(values)));
    const ordered = this.request.schema.fields[field]?.type !== 'json';
    const input: EncodeInput = { values, picks: coded?.picks, ordered, sorted };
    this.textBytes += bytes;
    this.encoded.set(field, await this.job('encode', encode, input, bytes));
  }

  private async arrange(): Promise<ArrangeOutput> {
    const { schema, indexed } = this.request;
    const values = new Map<number, Float64Array>();
    for (const field of new Set([...this.dimensions, ...this.measures])) {
      const isText = schema.fields[field].type === 'string';
      values.set(
        field,
        await this.sliced(isText ? widen(this.encoded.get(field) as Encoded) : gatherNumbers(this.points, field)),
      );
    }
    const valuesOf = (field: number): Float64Array => values.get(field) as Float64Array;
    const { structure: name, options } = schema;
    const input: ArrangeInput = {
      structure: indexed ? { name, options, multiOrder: definitionOf(name).multiOrder === true } : undefined,
      coordinates: this.dimensions.map(valuesOf),
      measures: this.measures.map(valuesOf),
    };
    const size = { points: this.points.length, dimensions: this.dimensions.length, measures: this.measures.length };
    return this.job('build', arrange, input, indexed ? estimateBytes(name, size, options).peak : 0);
  }

  private async assemble({ order, index: packed }: ArrangeOutput): Promise<EncodedSegment> {
    const { dimensions, measures, keyField } = this;
    const { length } = order;
    if (packed && length >= SHARED_POINTS) await this.sliced(this.shareCoordinates(packed));
    const structure = packed && (unpackIndex(packed) as StructureIndex);
    // A dynamic structure must neither renumber its points nor take long over a removal.
    if (structure) structure.rebuildLimit = 0;
    const index: SegmentIndex | undefined = structure && { structure, dimensions, measures, reflects: undefined };

    const { byUpload, byKey } = await this.sliced(this.lookupOrders(order));
    const stored = structure && !structure.definition.multiOrder ? structure.coordinates : [];
    const columns = new Map<number, CodedColumn>();
    const spareOrders: Uint32Array[] = [];
    const place = async (field: number): Promise<void> => {
      const { codes, encoding } = this.encoded.get(field) as Encoded;
      this.encoded.delete(field);
      const coordinates = encoding.kind === 'float' ? stored[dimensions.indexOf(field)] : undefined;
      if (sliceSpent()) await turn();
      const column = coordinates
        ? this.sliced(withZones({ codes: coordinates, encoding }))
        : this.permute({ codes, encoding }, order, spareOrders);
      columns.set(field, await column);
    };
    await forEachAtOnce([...this.encoded.keys()], this.request.lanes ?? 1, place);
    for (const [field, encoding] of this.counters) {
      const codes = await this.sliced(copied(order, segmentArrayLike(narrowCodes(length, 0), length)));
      columns.set(field, await this.sliced(withZones({ codes, encoding })));
    }
    const tableBytes = 8 * length * columns.size + this.textBytes;
    return new EncodedSegment({ columns, keyField, index, tableBytes, byUpload, byKey });
  }

  /** Moves to shared memory those of an index's coordinates that will be columns too. */
  private *shareCoordinates({ structure, state }: PackedIndex): Steps<void> {
    if (definitionOf(structure).multiOrder) return;
    const { coordinates, measures } = (state as IndexState).points;
    for (const [dimension, own] of coordinates.entries()) {
      if (this.encoded.get(this.dimensions[dimension])?.encoding.kind !== 'float') continue;
      coordinates[dimension] = yield* copied(own, segmentArrayLike(own));
      if (measures.includes(own)) measures[measures.indexOf(own)] = coordinates[dimension];
    }
  }

  /** A worker needs a copy of the order, which it hands back to `spareOrders`. */
  private async permute(encoded: Encoded, order: Uint32Array, spareOrders: Uint32Array[]): Promise<CodedColumn> {
    const { host, signal, lanes = 1 } = this.request;
    if (!host || lanes === 1) return this.sliced(permuted(encoded, order));
    const input = {
      encoded,
      order: spareOrders.pop() ?? (await this.sliced(copied(order, new Uint32Array(order.length)))),
    };
    const output = await host.run<PermuteOutput>('permute', input, signal);
    spareOrders.push(output.order);
    return output.column;
  }

  private *lookupOrders(order: Uint32Array): Steps<{ byUpload: Uint32Array; byKey: Uint32Array }> {
    const slots = segmentArray(Uint32Array, order.length);
    yield* inPieces(order.length, 2 * STEP_VALUES, (from, to) => {
      for (let slot = from; slot < to; slot++) slots[order[slot]] = slot;
    });
    const byUpload = yield* this.sortedSlots(SEQUENCE, slots);
    const byKey = yield* this.sortedSlots(this.keyField, slots);
    return { byUpload, byKey: byKey === byUpload || bytesOf(byKey).equals(bytesOf(byUpload)) ? byUpload : byKey };
  }

  /** The slots in the order of a field's codes, given each point's slot. */
  private *sortedSlots(field: number, slots: Uint32Array): Steps<Uint32Array> {
    const sorted = this.encoded.get(field)?.sorted;
    if (!sorted) return slots;
    const into = field === SEQUENCE ? segmentArrayLike(slots) : sorted;
    yield* inPieces(slots.length, 2 * STEP_VALUES, (from, to) => copyCodes(slots, sorted, from, to, into));
    return into;
  }
}

/** The codes of a text as coordinates. */
function* widen({ codes, encoding }: Encoded): Steps<Float64Array> {
  const values = new Float64Array(codes.length);
  yield* inPieces(codes.length, 4 * STEP_VALUES, (from, to) => {
    values.set(codes.subarray(from, to), from);
    decodeAll(encoding, values, from, to);
  });
  return values;
}

function* copied<Into extends Codes>(codes: Codes, into: Into): Steps<Into> {
  yield* inPieces(codes.length, 8 * STEP_VALUES, (from, to) => into.set(codes.subarray(from, to), from));
  return into;
}

function bytesOf({ buffer, byteOffset, byteLength }: Uint32Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
