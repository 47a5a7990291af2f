/**
 * Makes one encoded segment of some points: their order, and side by side, the index and each column.
 * Values are copied out in slices, and workers do the long parts.
 */
import { forEachAtOnce } from '../../at-once.js';
import { estimateBytes, unpackIndex } from '../../index/index.js';
import { definitionOf } from '../../index/registry.js';
import type { IndexState, StructureIndex } from '../../index/structure-index.js';
import type { KdPlan } from '../../index/structures/kd-layout.js';
import type { PackedIndex } from '../../index/types.js';
import type { Codes } from '../../kernels/contract.js';
import { copyCodes, decodeAll, type Encoded, narrowCodes } from '../columns/encoding.js';
import { isShared, segmentArray, segmentArrayLike } from '../columns/shared-memory.js';
import { type Texts, totalLength } from '../columns/texts.js';
import { type CodedColumn, withZones } from '../columns/zone-map.js';
import type { Host } from '../contract.js';
import { fieldPositions } from '../fields.js';
import type { Schema } from '../schema.js';
import { inPieces, runSliced, STEP_VALUES, type Steps, sliceSpent, turn } from '../steps.js';
import type { Layout } from '../table.js';
import { type EncodeInput, encode, type IndexInput, indexPoints, permuted } from './build-jobs.js';
import { EncodedSegment } from './encoded-segment.js';
import { countsFrom, gatherCoded, gatherNumbers, gatherTexts, type PointList } from './gather.js';
import { layOut, planLayout, split } from './layout.js';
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
  /** How many workers it may keep busy. Without it, one. */
  readonly lanes?: number;
  /** One that is under way already: of these very points and dimensions, by the plan that the schema calls for. */
  readonly layout?: Promise<Layout>;
}

export function buildSegment(request: BuildRequest, points: PointList): Promise<EncodedSegment> {
  return new SegmentBuild(request, points).run();
}

class SegmentBuild {
  private readonly columns = new Map<number, CodedColumn>();
  /** Columns that were encoded before the order was known, and so are still by point. */
  private readonly unplaced = new Map<number, Encoded>();
  /** For the key and the sequence numbers, unless they ascend: the points in their order. */
  private readonly sorted = new Map<number, Uint32Array | undefined>();
  private readonly dimensions: number[];
  private readonly measures: number[];
  private readonly keyField: number;
  private layout: Layout | undefined;
  private packed: PackedIndex | undefined;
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

  async run(): Promise<EncodedSegment> {
    const { schema, indexed } = this.request;
    const { dimensions, measures, keyField } = this;
    const { length } = this.points;
    // Texts take longest, so they start first.
    const fields = [SEQUENCE, ...schema.fields.keys()]
      .filter((field) => schema.fields[field]?.type !== null)
      .sort((a, b) => Number(this.isText(b)) - Number(this.isText(a)));
    const order = await this.order(fields);
    const tasks = fields.map((field) => async () => this.columns.set(field, await this.column(field, order)));
    await this.inLanes(indexed && !this.packed ? [() => this.index(), ...tasks] : tasks);

    const structure = this.packed && this.unpack(this.packed);
    const index: SegmentIndex | undefined = structure && { structure, dimensions, measures, reflects: undefined };
    const { columns } = this;
    const tableBytes = 8 * length * columns.size + this.textBytes;
    return new EncodedSegment({
      columns,
      keyField,
      index,
      tableBytes,
      ...(await this.sliced(this.lookupOrders(order))),
    });
  }

  /** The point at each slot. If it takes the structure's whole build to tell, other lanes encode columns meanwhile. */
  private async order(fields: readonly number[]): Promise<Uint32Array> {
    const { schema, indexed, lanes = 1 } = this.request;
    const { dimensions } = this;
    const ahead = (field: number) => async (): Promise<unknown> =>
      this.unplaced.set(field, await this.encode(field, 'later'));
    // The coordinates of a text are its codes.
    await this.inLanes(dimensions.filter((field) => this.isText(field)).map(ahead));
    const plan = planLayout(indexed ? schema : undefined, this.points.length, dimensions.length);
    this.layout = plan && (await this.layOut(plan));
    if (this.layout) return this.layout.order;
    const others = lanes === 1 ? [] : fields.filter((field) => !this.unplaced.has(field) && !this.mayCount(field));
    const indexing = this.index();
    await this.inLanes([() => indexing, ...others.map(ahead)]);
    return indexing;
  }

  private inLanes(tasks: readonly (() => Promise<unknown>)[]): Promise<void> {
    return forEachAtOnce(tasks, this.request.lanes ?? 1, async (task) => void (await task()));
  }

  private mayCount(field: number): boolean {
    return this.isLookedUp(field) && !this.isText(field);
  }

  private isText(field: number): boolean {
    const type = this.request.schema.fields[field]?.type;
    return type === 'string' || type === 'json';
  }

  private isLookedUp(field: number): boolean {
    return field === SEQUENCE || field === this.keyField;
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

  /** A field's numbers by point, or the codes of its texts. */
  private numbers(field: number, into: Float64Array = new Float64Array(this.points.length)): Promise<Float64Array> {
    const texts = this.isText(field) ? this.unplaced.get(field) : undefined;
    return this.sliced(texts ? widen(texts, into) : gatherNumbers(this.points, field, into));
  }

  /** A field's numbers by slot, if the layout has them just as they are. */
  private laidOut(field: number): Float64Array | undefined {
    const dimension = this.dimensions.indexOf(field);
    return this.layout?.gaps[dimension] === false ? this.layout.coordinates[dimension] : undefined;
  }

  private async layOut(plan: KdPlan): Promise<Layout> {
    const { layout, lanes = 1 } = this.request;
    if (layout) return layout;
    const coordinates: Float64Array[] = [];
    for (const field of this.dimensions)
      coordinates.push(await this.numbers(field, segmentArray(Float64Array, this.points.length)));
    return layOut(coordinates, plan, lanes, (input) => this.job('split', split, input, 0));
  }

  /** Resolves to the point at each slot. */
  private async index(): Promise<Uint32Array> {
    const { layout, dimensions, measures } = this;
    const values = new Map<number, Float64Array>();
    for (const field of layout ? measures : new Set([...dimensions, ...measures]))
      values.set(field, this.laidOut(field) ?? (await this.numbers(field)));
    const valuesOf = (field: number): Float64Array => values.get(field) as Float64Array;
    const { structure, options } = this.request.schema;
    const input: IndexInput = {
      structure,
      options,
      coordinates: layout?.coordinates ?? dimensions.map(valuesOf),
      measures: measures.map(valuesOf),
      layout: layout && { order: lent(layout.order), axes: layout.axes, splits: layout.splits },
    };
    const size = { points: this.points.length, dimensions: dimensions.length, measures: measures.length };
    const output = await this.job('build', indexPoints, input, estimateBytes(structure, size, options).peak);
    this.packed = output.index;
    return output.order;
  }

  private async column(field: number, order: Uint32Array): Promise<CodedColumn> {
    if (sliceSpent()) await turn();
    const unplaced = this.unplaced.get(field);
    this.unplaced.delete(field);
    if (unplaced) return this.sliced(permuted(unplaced, order));
    const base = this.mayCount(field) ? await this.sliced(countsFrom(this.points, field)) : undefined;
    return base === undefined ? (this.encode(field, order) as Promise<CodedColumn>) : this.sliced(counter(base, order));
  }

  private async encode(field: number, given: Uint32Array | 'later'): Promise<Encoded> {
    const order = given === 'later' ? given : lent(given);
    const sorted = this.isLookedUp(field);
    const bySlot = sorted ? undefined : this.laidOut(field);
    let input: EncodeInput;
    let bytes = 0;
    if (this.isText(field)) {
      const coded = await this.sliced(gatherCoded(this.points, field));
      const values: Texts = coded?.entries ?? (await this.sliced(gatherTexts(this.points, field)));
      const ordered = this.request.schema.fields[field].type !== 'json';
      bytes = coded?.bytes ?? (await this.sliced(totalLength(values)));
      input = { values, picks: coded?.picks, ordered, sorted, order };
    } else if (bySlot && isShared(bySlot)) input = { values: bySlot, ordered: true, sorted, order: 'done' };
    else input = { values: await this.numbers(field), ordered: true, sorted, order };
    this.textBytes += bytes;
    const output = await this.job('encode', encode, input, bytes);
    this.sorted.set(field, output.sorted);
    return output.column;
  }

  /** A column of floats has just what the index has as a coordinate, so the two are made one array. */
  private unpack(packed: PackedIndex): StructureIndex {
    const { coordinates, measures } = (packed.state as IndexState).points;
    for (const [dimension, own] of definitionOf(packed.structure).multiOrder ? [] : coordinates.entries()) {
      const column = this.columns.get(this.dimensions[dimension]);
      if (column?.encoding.kind !== 'float') continue;
      coordinates[dimension] = column.codes as Float64Array;
      if (measures.includes(own)) measures[measures.indexOf(own)] = coordinates[dimension];
    }
    const structure = unpackIndex(packed) as StructureIndex;
    // A dynamic structure must neither renumber its points nor take long over a removal.
    structure.rebuildLimit = 0;
    return structure;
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
    const sorted = this.sorted.get(field);
    if (!sorted) return slots;
    const into = field === SEQUENCE ? segmentArrayLike(slots) : sorted;
    yield* inPieces(slots.length, 2 * STEP_VALUES, (from, to) => copyCodes(slots, sorted, from, to, into));
    return into;
  }
}

/** For a job, which takes away what is not shared. */
function lent(order: Uint32Array): Uint32Array {
  return isShared(order) ? order : order.slice();
}

/** A field that counts up by one from `base`, as sequence numbers and assigned keys often do. A point's code is its position. */
function counter(base: number, order: Uint32Array): Steps<CodedColumn> {
  const { length } = order;
  const codes: Codes = isShared(order) ? order : narrowCodes(length, length);
  if (codes !== order) codes.set(order);
  return withZones({ codes, encoding: { kind: 'linear', base, step: 1, scale: 1, missing: length } });
}

/** The codes of a text as coordinates. */
function* widen({ codes, encoding }: Encoded, values: Float64Array): Steps<Float64Array> {
  yield* inPieces(codes.length, 4 * STEP_VALUES, (from, to) => {
    values.set(codes.subarray(from, to), from);
    decodeAll(encoding, values, from, to);
  });
  return values;
}

function bytesOf({ buffer, byteOffset, byteLength }: Uint32Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
