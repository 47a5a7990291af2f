/** Turns Parquet's physical values into ours, by a column's logical type, or else its older converted type. */
import type { SchemaElement } from 'hyparquet';
import { DEFAULT_PARSERS, parseFloat16 } from 'hyparquet/src/convert.js';
import { DAY_MILLIS } from '../../dataset/scalars.js';
import {
  binaries,
  bufferOf,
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

/** Each takes the kind of value that its column's physical type decodes to. */
export type Converter = (physical: never) => ColumnValue;

const TICKS_PER_SECOND = { MILLIS: 1e3, MICROS: 1e6, NANOS: 1e9 };
const JULIAN_DAY_OF_1970 = 2_440_588n;
const NANOS_PER_DAY = 86_400_000_000_000n;

const same = (value: ColumnValue): ColumnValue => value;

export function converterOf(element: SchemaElement, note: WarnOfField): Converter {
  const { type, logical_type: logical, converted_type: converted } = element;
  const unit = logical && 'unit' in logical ? logical.unit : converted?.endsWith('MICROS') ? 'MICROS' : 'MILLIS';
  switch (logical?.type ?? converted) {
    case 'STRING':
    case 'UTF8':
    case 'ENUM':
      return same;
    case 'JSON':
      return jsonOf;
    case 'UUID':
      return uuidText;
    case 'FLOAT16':
      return (bytes: Uint8Array) => parseFloat16(bytes) ?? null;
    case 'GEOMETRY':
    case 'GEOGRAPHY':
      return DEFAULT_PARSERS.geometryFromBytes;
    case 'DECIMAL':
      return decimals(logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0));
    case 'DATE':
      return (days: number) => new Instant(days * DAY_MILLIS);
    case 'TIMESTAMP':
    case 'TIMESTAMP_MILLIS':
    case 'TIMESTAMP_MICROS':
      return instants(TICKS_PER_SECOND[unit]);
    case 'TIME':
    case 'TIME_MILLIS':
    case 'TIME_MICROS':
      return (ticks: number | bigint) => clockText(Number(ticks), TICKS_PER_SECOND[unit]);
  }
  if (converted === 'INTERVAL') return interval;
  if (logical?.type === 'INTEGER' ? !logical.isSigned : converted?.startsWith('UINT')) return unsigned;
  if (type === 'INT96') return int96();
  if (type === 'FLOAT') return widenFloat32;
  return type?.endsWith('BYTE_ARRAY') ? binaries(note) : same;
}

function unsigned(value: number | bigint): ColumnValue {
  return typeof value === 'number' ? value >>> 0 : BigInt.asUintN(64, value);
}

/** Bytes are a big-endian two's complement integer. */
function decimals(scale: number): Converter {
  return (value: number | bigint | Uint8Array) => {
    if (typeof value !== 'object') return new Decimal(value, scale);
    return new Decimal(BigInt.asIntN(value.length * 8, BigInt(`0x0${bufferOf(value).toString('hex')}`)), scale);
  };
}

/** The timestamp of Spark and Impala: a Julian day above 64 bits of nanoseconds. */
function int96(): Converter {
  const instant = instants(1e9);
  return (value: bigint) => instant(((value >> 64n) - JULIAN_DAY_OF_1970) * NANOS_PER_DAY + BigInt.asIntN(64, value));
}

function interval(bytes: Uint8Array): ColumnValue {
  const [months, days, millis] = [0, 4, 8].map((at) => bufferOf(bytes).readUint32LE(at));
  return { months, days, millis };
}
