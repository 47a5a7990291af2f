/** Gets a segment built: reserves the memory, copies the values out in slices, and hands them to a worker. */
import { estimateBytes, structures } from '../../index/index.js';
import type { StructureOptions } from '../../index/types.js';
import type { Host, Reservation } from '../contract.js';
import type { Holds } from '../holds.js';
import { pace, rush, turn } from '../pace.js';
import { copyInto, gatherColumn, isNumeric, isText } from '../points/cells.js';
import type { Rows } from '../points/rows.js';
import type { Schema } from '../schema.js';
import type { Column } from '../table.js';
import type { Segment, Steps, StoredColumn } from '../view.js';
import { buildSegment, type PackedSegment, type SegmentInput, unpackSegment } from './build.js';
import { Holding } from './holding.js';
import { Segments } from './segments.js';

/** A build this small is over sooner than a message to a worker, and within one slice. */
const IN_PLACE = { points: 4096, bytes: 2 ** 20 };

export interface Order {
  readonly schema: Schema;
  /** In the order of `schema.fields`. */
  readonly columns: readonly StoredColumn[];
  readonly points: number;
}

function indexed({ schema, columns }: Order): StoredColumn[] {
  const { dimensions, measures, fields } = schema;
  return fields.flatMap(({ name, type }, position) =>
    type !== null && (dimensions.includes(name) || measures.includes(name)) ? [columns[position]] : [],
  );
}

/** The most that a build holds at once, its input included. */
export function bytesToBuild(order: Order, structure = order.schema.structure, options?: StructureOptions): number {
  const { schema, points } = order;
  if (points === 0) return 0;
  const size = { points, dimensions: schema.dimensions.length, measures: schema.measures.length };
  let input = 4 + 8 * size.dimensions;
  for (const column of indexed(order)) {
    input += isText(column) ? 28 + (2 * column.bytes.length) / Math.max(column.lengths.length, 1) : 8;
  }
  return Math.ceil(estimateBytes(structure, size, options ?? schema.options).peak + input * points);
}

export function buildsInPlace(order: Order): boolean {
  return order.points <= IN_PLACE.points && bytesToBuild(order) <= IN_PLACE.bytes;
}

/** A refusal names the structures that would fit. */
export function reserveBuild(host: Host, order: Order): Reservation {
  const { structure, dimensions } = order.schema;
  const purpose = `Building a ${structure} index of ${order.points.toLocaleString('en-US')} points`;
  return host.reserve(bytesToBuild(order), purpose, (available) => {
    const fitting = structures
      .filter((other) => other.minDimensions <= dimensions.length && dimensions.length <= other.maxDimensions)
      .filter(({ name }) => bytesToBuild(order, name, {}) <= available)
      .map(({ name }) => name);
    const lighter = 'use fewer dimensions or measures, or raise --max-memory.';
    if (fitting.length === 0) return `No structure would fit in that much memory. Delete some data, ${lighter}`;
    return `Choose a structure that would fit in memory (${fitting.join(', ')}), ${lighter}`;
  });
}

/**
 * Indexes `rows` (ascending, and given away) by the values at `places` in the order's columns.
 * Rows may be written meanwhile, so long as the caller then takes those out of the segment.
 */
export async function build(
  host: Host,
  order: Order,
  rows: Uint32Array,
  signal: AbortSignal,
  places: Uint32Array = rows,
): Promise<Segment> {
  const check = (): void => signal.throwIfAborted();
  const input = await pace(inputOf(order, rows, places), check);
  if (buildsInPlace(order)) {
    await turn();
    check();
    return buildSegment(input);
  }
  const packed = await host.run<PackedSegment>('build', input, signal);
  check();
  return unpackSegment(packed);
}

/** As `build`, without a pause: only for an order that `buildsInPlace`. */
export function buildNow(order: Order, rows: Uint32Array): Segment {
  return buildSegment(rush(inputOf(order, rows, rows)));
}

/** Builds a draft's index over the dataset's own columns, then takes out the rows that it lost meanwhile. */
export async function fillDraft(
  host: Host,
  draft: Holding,
  schema: Schema,
  columns: readonly StoredColumn[],
  holds: Holds,
  signal: AbortSignal,
): Promise<void> {
  const check = (): void => signal.throwIfAborted();
  const order = { schema, columns, points: draft.size };
  holds.keep(reserveBuild(host, order));
  draft.fill(await build(host, order, await pace(draft.members.clone().list(), check), signal));
  await pace(draft.catchUp(), check);
  check();
}

/** An index of one segment, over rows that nothing writes to. */
export async function indexAll(
  host: Host,
  schema: Schema,
  rows: Rows,
  holds: Holds,
  signal: AbortSignal,
): Promise<Segments> {
  const holding = new Holding(rows.alive.clone());
  if (holding.size > 0) await fillDraft(host, holding, schema, rows.columns, holds, signal);
  return new Segments([holding]);
}

function* inputOf(order: Order, rows: Uint32Array, places: Uint32Array): Steps<SegmentInput> {
  const { structure, options, dimensions, measures } = order.schema;
  const columns = yield* copyOut(indexed(order), places, places === rows);
  return { structure, options, dimensions, measures, columns, rows, headroom: true };
}

function* copyOut(columns: readonly StoredColumn[], places: Uint32Array, ascending: boolean): Steps<Column[]> {
  const { length } = places;
  const unbroken = ascending && places[length - 1] - places[0] === length - 1;
  const copies: Column[] = [];
  for (const column of columns) {
    if (unbroken && isNumeric(column)) {
      copies.push({
        ...column,
        values: yield* copyInto(column.values.subarray(places[0]), length, new Float64Array(length)),
      });
    } else copies.push(yield* gatherColumn(column, places));
  }
  return copies;
}
