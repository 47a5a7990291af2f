/** Reads the values of a decoded Arrow array, by its type. Whatever lies outside its buffers throws. */

import {
  type Batch,
  type Column,
  type Field,
  IntervalUnit,
  type Metadata,
  Precision,
  Type,
  UnionMode,
} from '@uwdata/flechette';
import { EXTENSION_KEY, JSON_EXTENSION } from '../write/arrow.js';
import { geometryOfWkb } from './geo-metadata.js';
import {
  binaries,
  type ColumnValue,
  clockText,
  Decimal,
  Instant,
  instants,
  jsonOf,
  uuidText,
  type WarnOfField,
  widenFloat32,
} from './values.js';

export type ValueReader = (index: number) => ColumnValue;
type AnyBatch = Batch<unknown>;

/** By Arrow's time unit. */
const TICKS_PER_SECOND = [1, 1e3, 1e6, 1e9];

/** Given in place of a binary field's metadata, it has the values read as geometries. */
export const WKB_AS_GEOJSON: Metadata = new Map();

export interface ReadContext {
  readonly note: WarnOfField;
  /** Told the length of each list before it is read. */
  grow(count: number): void;
}

export function readerOf(batch: AnyBatch, metadata: Metadata | undefined, context: ReadContext): ValueReader {
  const { length, nullCount, validity, type } = batch;
  const read = valueReader(batch, metadata, context);
  const nullable = nullCount !== 0 && type.typeId !== Type.Null && validity !== undefined;
  if (nullable && validity.length * 8 < length) throw outside();
  return (index) => {
    if (!(index >= 0 && index < length)) throw outside();
    return nullable && !batch.isValid(index) ? null : read(index);
  };
}

function outside(): Error {
  return new Error('a value lies outside its column');
}

/** The library's own reading, once the buffer is known to hold `width` of its items for each value. */
function fixedWidth<T>(batch: AnyBatch, width = 1): (index: number) => T {
  if (batch.values.length < batch.length * width) throw outside();
  return (index) => batch.value(index) as T;
}

function mapped<From>(read: (index: number) => From, convert: (value: From) => ColumnValue): ValueReader {
  return (index) => convert(read(index));
}

function valueReader(batch: AnyBatch, metadata: Metadata | undefined, context: ReadContext): ValueReader {
  const { type } = batch;
  const extension = metadata?.get(EXTENSION_KEY);
  switch (type.typeId) {
    case Type.Null:
      return () => null;
    case Type.Bool:
      return fixedWidth<boolean>(batch, 1 / 8);
    case Type.Int:
      return extension === 'arrow.bool8' ? mapped(fixedWidth(batch), Boolean) : fixedWidth<number | bigint>(batch);
    case Type.Float:
      return type.precision === Precision.SINGLE ? mapped(fixedWidth(batch), widenFloat32) : fixedWidth<number>(batch);
    case Type.Decimal:
      return mapped(fixedWidth<bigint>(batch, Math.ceil(type.bitWidth / 64)), (n) => new Decimal(n, type.scale));
    case Type.Date:
      return mapped(fixedWidth<number>(batch), (millis) => new Instant(millis));
    case Type.Timestamp:
      return mapped(fixedWidth(batch), instants(TICKS_PER_SECOND[type.unit]));
    case Type.Time:
      return mapped(fixedWidth(batch), (ticks) => clockText(Number(ticks), TICKS_PER_SECOND[type.unit]));
    case Type.Duration:
      context.note('holds durations, which are kept as numbers of milliseconds');
      return mapped(fixedWidth<bigint>(batch), (ticks) => new Decimal(ticks, type.unit * 3 - 3));
    case Type.Interval:
      return intervalReader(batch, type.unit);
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return extension === JSON_EXTENSION ? mapped(bytesReader(batch), jsonOf) : bytesReader(batch);
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
    case Type.FixedSizeBinary:
      if (metadata === WKB_AS_GEOJSON) return mapped(bytesReader(batch), geometryOfWkb);
      return mapped(bytesReader(batch), extension === 'arrow.uuid' ? uuidText : binaries(context.note));
    case Type.Dictionary:
      return dictionaryReader(batch, metadata, context);
    default:
      return nestedReader(batch, context);
  }
}

function intervalReader(batch: AnyBatch, unit: number): ValueReader {
  if (unit === IntervalUnit.YEAR_MONTH) return mapped(fixedWidth(batch), (months) => ({ months, days: 0, millis: 0 }));
  if (unit === IntervalUnit.DAY_TIME) {
    return mapped(fixedWidth<Int32Array>(batch, 2), ([days, millis]) => ({ months: 0, days, millis }));
  }
  return mapped(fixedWidth<Float64Array>(batch, 16), ([months, days, nanos]) => ({
    months,
    days,
    millis: nanos / 1e6,
  }));
}

function cut(bytes: Uint8Array | undefined, start: number, end: number): Uint8Array {
  if (!(bytes && start >= 0 && start <= end && end <= bytes.length)) throw outside();
  return bytes.subarray(start, end);
}

function bytesReader(batch: AnyBatch): (index: number) => Uint8Array {
  const { type, offsets } = batch;
  const values = batch.values as Uint8Array;
  if (type.typeId === Type.FixedSizeBinary) return fixedWidth(batch, type.stride);
  if (offsets) return (index) => cut(values, Number(offsets[index]), Number(offsets[index + 1]));

  // A view is 16 bytes: a length, then up to 12 bytes in place, or else a prefix, a buffer's number and a start.
  const views = new DataView(values.buffer, values.byteOffset, values.length);
  const { data } = batch as AnyBatch & { data: Uint8Array[] };
  return (index) => {
    const at = index * 16;
    const length = views.getInt32(at, true);
    if (length <= 12) return cut(values, at + 4, at + 4 + length);
    const start = views.getInt32(at + 12, true);
    return cut(data[views.getInt32(at + 8, true)], start, start + length);
  };
}

function dictionaryReader(batch: AnyBatch, metadata: Metadata | undefined, context: ReadContext): ValueReader {
  const { data, offsets } = (batch as AnyBatch & { dictionary: Column<unknown> }).dictionary;
  const parts = data.map((part) => readerOf(part, metadata, context));
  return (index) => {
    const key = Number(batch.values[index]);
    const part = runAt(parts.length, key, (i) => offsets[i + 1]);
    return parts[part](key - offsets[part]);
  };
}

/** Which of `count` runs holds an index, given where each ends. The last, if none does. */
function runAt(count: number, index: number, endOf: (run: number) => number): number {
  let low = 0;
  for (let high = count - 1; low < high; ) {
    const middle = (low + high) >>> 1;
    if (endOf(middle) > index) high = middle;
    else low = middle + 1;
  }
  return low;
}

function nestedReader(batch: AnyBatch, context: ReadContext): ValueReader {
  const { type, children } = batch;
  if (!('children' in type)) throw new Error(`it has a column of the unknown type ${type.typeId}`);
  const fields: readonly Field[] = type.children;
  const readers = fields.map(({ metadata }, i) => readerOf(children[i], metadata, context));
  switch (type.typeId) {
    case Type.Struct:
      return (index) => new Map(fields.map(({ name }, i) => [name, readers[i](index)]));
    case Type.RunEndEncoded:
      return (index) => readers[1](runAt(children[0].length, index, (run) => Number(readers[0](run))));
    case Type.Union: {
      const { typeIds, offsets } = batch as AnyBatch & { typeIds: Int8Array };
      const dense = type.mode === UnionMode.Dense;
      return (index) => readers[type.typeIds.indexOf(typeIds[index])](dense ? Number(offsets[index]) : index);
    }
    case Type.Map: {
      const [keys, values] = children[0].children.map((child) => readerOf(child, undefined, context));
      const entries = listReader(batch, (index): [ColumnValue, ColumnValue] => [keys(index), values(index)], context);
      return (index) => new Map(entries(index));
    }
    default:
      return listReader(batch, readers[0], context);
  }
}

function listReader<T>(batch: AnyBatch, item: (index: number) => T, context: ReadContext): (index: number) => T[] {
  const { type, offsets, sizes } = batch;
  const startOf = (index: number): number => ('stride' in type ? index * type.stride : Number(offsets[index]));
  return (index) => {
    const start = startOf(index);
    const length = sizes ? Number(sizes[index]) : startOf(index + 1) - start;
    if (!(length >= 0 && start + length <= batch.children[0].length)) throw outside();
    context.grow(length);
    return Array.from({ length }, (_, i) => item(start + i));
  };
}
