/** Copies points out of segments: into a table for an answer, an export or a snapshot, or as the input of a build. */
import { copyCodes } from '../columns/encoding.js';
import { type PackedTexts, packFrom, packTexts, STEP_BYTES, type Texts, totalLength } from '../columns/texts.js';
import type { Field } from '../schema.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';
import type { Column } from '../table.js';
import type { Segment } from './segment.js';

/** Some slots of one segment. */
export interface Slice {
  readonly segment: Segment;
  readonly slots: Uint32Array;
}

/** Points of several segments. Without `order`, they are those of the slices one after another. */
export interface PointList {
  readonly slices: readonly Slice[];
  readonly length: number;
  /** For each point, its position among those of the slices. */
  readonly order?: Uint32Array;
}

/** NaN is a missing value. */
export function* gatherNumbers(
  { slices, length, order }: PointList,
  field: number,
  into: Float64Array = new Float64Array(length),
): Steps<Float64Array> {
  const values = order ? new Float64Array(length) : into;
  let at = 0;
  for (const { segment, slots } of slices) {
    if (slots.length === length && length <= STEP_VALUES) segment.readNumbers(field, slots, values);
    else {
      yield* inPieces(slots.length, STEP_VALUES, (from, to) =>
        segment.readNumbers(field, slots.subarray(from, to), values.subarray(at + from)),
      );
    }
    at += slots.length;
  }
  return order ? reordered(values, order, into) : values;
}

/** The first point's value, if it is a 32-bit count and each further point has one more. */
export function* countsFrom({ slices, length, order }: PointList, field: number): Steps<number | undefined> {
  if (order) return undefined;
  const values = new Float64Array(Math.min(length, STEP_VALUES));
  let next: number | undefined;
  for (const { segment, slots } of slices) {
    for (let from = 0; from < slots.length; from += STEP_VALUES) {
      const some = slots.subarray(from, from + STEP_VALUES);
      segment.readNumbers(field, some, values);
      next ??= values[0] >>> 0;
      for (let i = 0; i < some.length; i++) if (values[i] !== next + i) return undefined;
      next += some.length;
      yield;
    }
  }
  return next === undefined ? undefined : next - length;
}

function reordered<T extends Float64Array | Uint32Array>(array: T, order: Uint32Array, into: T): T {
  for (let i = 0; i < order.length; i++) into[i] = array[order[i]];
  return into;
}

/** The texts of a slice, in bytes that are still the segment's. */
export function* locateTexts({ segment, slots }: Slice, field: number): Steps<Texts> {
  const starts = new Uint32Array(slots.length);
  const ends = new Uint32Array(slots.length);
  let bytes: Uint8Array = new Uint8Array(0);
  yield* inPieces(slots.length, STEP_VALUES, (from, to) => {
    bytes = segment.readTexts(field, slots.subarray(from, to), {
      starts: starts.subarray(from),
      ends: ends.subarray(from),
    });
  });
  return { starts, ends, bytes };
}

/** Into arrays that nothing else holds. Of each segment it copies the texts, or if that is less, all the bytes. */
export function* gatherTexts({ slices, length, order }: PointList, field: number): Steps<Texts> {
  const parts: Texts[] = [];
  for (const slice of slices) {
    const texts = yield* locateTexts(slice, field);
    if ((yield* totalLength(texts)) >= texts.bytes.length) parts.push(texts);
    else {
      const { offsets, bytes } = yield* packTexts(texts);
      parts.push({ starts: offsets.subarray(0, -1), ends: offsets.subarray(1), bytes });
    }
  }
  // The positions of a lone part are new arrays already, unless they are the two views of packed offsets.
  const lone = parts.length === 1 && parts[0].starts.buffer !== parts[0].ends.buffer ? parts[0] : undefined;
  const { starts, ends } = lone ?? { starts: new Uint32Array(length), ends: new Uint32Array(length) };
  const bytes = new Uint8Array(parts.reduce((total, part) => total + part.bytes.length, 0));
  let [point, base] = [0, 0];
  for (const part of parts) {
    yield* inPieces(part.bytes.length, STEP_BYTES, (from, to) => bytes.set(part.bytes.subarray(from, to), base + from));
    yield* inPieces(lone ? 0 : part.starts.length, 4 * STEP_VALUES, (from, to) => {
      for (let i = from; i < to; i++) {
        starts[point + i] = base + part.starts[i];
        ends[point + i] = base + part.ends[i];
      }
    });
    point += part.starts.length;
    base += part.bytes.length;
  }
  if (!order) return { starts, ends, bytes };
  const inOrder = (array: Uint32Array): Uint32Array => reordered(array, order, new Uint32Array(length));
  return { starts: inOrder(starts), ends: inOrder(ends), bytes };
}

/** If the points are all of an upload, and a field came with a dictionary: its entries, each point's, and their bytes in all. */
export function* gatherCoded(
  { slices, length, order }: PointList,
  field: number,
): Steps<{ entries: Texts; picks: Uint32Array; bytes: number } | undefined> {
  if (slices.length !== 1 || order) return undefined;
  const [{ segment, slots }] = slices;
  const codes = length === segment.length ? segment.textCodes?.(field) : undefined;
  if (!codes) return undefined;
  const picks = new Uint32Array(length);
  yield* inPieces(length, 4 * STEP_VALUES, (from, to) => copyCodes(codes.ids, slots, from, to, picks));
  const entries = yield* gatherTexts(
    { slices: [{ segment, slots: codes.firsts }], length: codes.firsts.length },
    field,
  );
  return { entries, picks, bytes: segment.textBytes(field) };
}

export function* gatherColumn(
  points: PointList,
  { name, type }: Pick<Field, 'name' | 'type'>,
  field: number,
): Steps<Column> {
  if (type === null) return { name, type };
  if (type !== 'string' && type !== 'json') return { name, type, values: yield* gatherNumbers(points, field) };
  if (points.slices.length !== 1 || points.order) return { name, type, ...(yield* packSlices(points, field)) };
  return { name, type, ...(yield* packTexts(yield* locateTexts(points.slices[0], field))) };
}

/** Copies each text once, straight from its segment to its place. */
function* packSlices({ slices, length, order }: PointList, field: number): Steps<PackedTexts> {
  const [starts, ends, homes] = [new Uint32Array(length), new Uint32Array(length), new Uint16Array(length)];
  const sources: Uint8Array[] = [];
  let at = 0;
  for (const [home, { segment, slots }] of slices.entries()) {
    yield* inPieces(slots.length, STEP_VALUES, (from, to) => {
      const into = { starts: starts.subarray(at + from), ends: ends.subarray(at + from) };
      sources[home] = segment.readTexts(field, slots.subarray(from, to), into);
    });
    homes.fill(home, at, at + slots.length);
    at += slots.length;
  }
  return yield* packFrom({ starts, ends }, (text) => sources[homes[text]], order);
}
