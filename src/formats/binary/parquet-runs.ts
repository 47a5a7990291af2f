/**
 * The runs in a Parquet data page: its levels, and its codes into a dictionary. hyparquet expands a run without looking
 * at the page's count of values, so one damaged length would have it fill the heap; and its plain arrays are slow.
 */
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import type { PageHeader, SchemaTree } from 'hyparquet/src/types.js';
import { bufferOf } from './values.js';

/** A writer may pad its last run. */
const PADDING = 4096;
const NO_LEVELS = new Uint32Array(0);

export interface PageLevels {
  /** Empty if every entry has a value. */
  readonly definitionLevels: Uint32Array;
  /** Empty if nothing above the leaf repeats. */
  readonly repetitionLevels: Uint32Array;
  /** How many entries have a value. */
  readonly present: number;
  /** The part of the page that holds those. */
  readonly encoded: Uint8Array;
}

/** `stored` is the page as the file has it. `body` is its decompressed part, which in version 1 includes the levels. */
export function readLevels(
  header: PageHeader,
  count: number,
  path: SchemaTree[],
  stored: Uint8Array,
  body: Uint8Array,
): PageLevels {
  const second = header.type === 'DATA_PAGE' ? undefined : header.data_page_header_v2;
  if (second && !(second.num_nulls >= 0)) throw new Error('a page has a wrong count of nulls');
  let encoded = body;
  const next = (greatest: number, startInSecond = 0): Uint8Array | undefined => {
    if (greatest === 0) return undefined;
    if (second) return stored.subarray(startInSecond);
    const runs = encoded.subarray(4);
    encoded = runs.subarray(bufferOf(encoded).readUint32LE(0));
    return runs;
  };
  const [repeats, depth] = [getMaxRepetitionLevel(path), getMaxDefinitionLevel(path)];
  const repetitions = next(repeats);
  const definitions = next(depth, second?.repetition_levels_byte_length);
  const isFull = !definitions || isOneRun(definitions, depth, count);
  const definitionLevels = isFull ? NO_LEVELS : readRuns(definitions, widthOf(depth), count);
  const repetitionLevels = repetitions ? readRuns(repetitions, widthOf(repeats), count) : NO_LEVELS;
  let present = count;
  for (let i = 0; i < definitionLevels.length; i++) present -= Number(definitionLevels[i] !== depth);
  return { definitionLevels, repetitionLevels, present, encoded };
}

function widthOf(greatest: number): number {
  return 32 - Math.clz32(greatest);
}

export function readerOf(bytes: Uint8Array): { view: DataView; offset: number } {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

function isOneRun(bytes: Uint8Array, level: number, count: number): boolean {
  const reader = readerOf(bytes);
  return readVarInt(reader) === 2 * count && level < 256 && bytes[reader.offset] === level;
}

/** A run's header is its length, doubled; plus one if it is groups of eight packed values, not one repeated value. */
export function readRuns(bytes: Uint8Array, width: number, count: number): Uint32Array {
  const values = new Uint32Array(count);
  if (count === 0 || width === 0) return values;
  if (!(width <= 32)) throw new Error('a page has codes of a wrong width');
  const reader = readerOf(bytes);
  for (let seen = 0; seen < count; ) {
    const header = readVarInt(reader);
    const isPacked = (header & 1) === 1;
    const length = (header >>> 1) * (isPacked ? 8 : 1);
    if (seen + length > count + PADDING) throw new Error('a run of values is longer than its page');
    const end = Math.min(seen + length, count);
    if (isPacked) unpack(bytes, reader.view, reader.offset, width, values, seen, end);
    else if (end > seen) {
      unpack(bytes, reader.view, reader.offset, width, values, seen, seen + 1);
      if (end > seen + 1) values.fill(values[seen], seen, end);
    }
    reader.offset += isPacked ? (length / 8) * width : (width + 7) >> 3;
    seen = end;
  }
  return values;
}

/** Fills values[from, to) with numbers of `width` bits each, the lowest bit first. */
function unpack(
  bytes: Uint8Array,
  view: DataView,
  start: number,
  width: number,
  values: Uint32Array,
  from: number,
  to: number,
): void {
  if (start + ((to - from) * width) / 8 > bytes.length) throw new Error('a page lacks some of its values');
  const mask = -1 >>> (32 - width);
  let i = from;
  let at = start;
  // Eight values take whole bytes, and each of up to 25 bits lies within one word that is read.
  for (; width <= 25 && i + 8 <= to && at + width + 4 <= bytes.length; at += width) {
    for (let bit = 0; bit < 8 * width; bit += width)
      values[i++] = (view.getInt32(at + (bit >> 3), true) >> (bit & 7)) & mask;
  }
  // The bits of the last byte that are still to be used.
  let spare = 0;
  let spareBits = 0;
  for (; i < to; i++) {
    let value = spare;
    let bits = spareBits;
    for (; bits < width; bits += 8) value |= bytes[at++] << bits;
    values[i] = value & mask;
    spareBits = bits - width;
    spare = bytes[at - 1] >> (8 - spareBits);
  }
}
