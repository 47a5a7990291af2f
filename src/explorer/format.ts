/** Values as people read them. */
import type { Description } from '../client/index.js';

export type Field = Description['fields'][number];

const plain = new Intl.NumberFormat('en-US', {
  maximumSignificantDigits: 5,
  maximumFractionDigits: 0,
  roundingPriority: 'morePrecision',
} as Intl.NumberFormatOptions);
const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 5 });

const TIME_WORD =
  /(?<![a-z])(?:\w*time(?:stamp)?|date|epoch|ts|t|at|created|updated|modified|seen|start(?:ed)?|end(?:ed)?|when)(?![a-z])/;
/** The years 1980 to 2100, in milliseconds. */
const LIKELY_TIMES = [315e9, 4103e9];

export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size < 1e-4 && size > 0)) return value.toExponential(3);
  return (size >= 1e12 ? compact : plain).format(value);
}

export function formatMicros(micros: number): string {
  const [amount, unit] = micros < 1000 ? [micros, 'µs'] : micros < 1e6 ? [micros / 1000, 'ms'] : [micros / 1e6, 's'];
  return `${formatNumber(Number(amount.toPrecision(amount < 100 ? 2 : 3)))} ${unit}`;
}

export function counted(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/**
 * The milliseconds in one unit of a field that holds times, else undefined. Beside dates, that is a number field
 * whose name and values both suggest seconds or milliseconds since 1970.
 */
export function timeUnit({ name, type, min, max }: Field): number | undefined {
  if (type === 'date') return 1;
  const words = name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase();
  if (type !== 'number' || !TIME_WORD.test(words)) return undefined;
  return [1, 1000].find((unit) => Number(min) * unit >= LIKELY_TIMES[0] && Number(max) * unit <= LIKELY_TIMES[1]);
}

/** A value of a type, in full. */
export function formatValue(value: unknown, type: string | null): string {
  if (value === null || value === undefined) return '';
  if (type === 'date') return `${value}`.replace('T00:00:00.000Z', '').replace('.000Z', 'Z');
  return type === 'json' ? JSON.stringify(value) : `${value}`;
}

/** As `formatValue`, and a number that is a time as that time. */
export function formatCell(value: unknown, field: Field): string {
  const time = typeof value === 'number' && new Date(value * (timeUnit(field) ?? Number.NaN)).toJSON();
  return time ? formatValue(time, 'date') : formatValue(value, field.type);
}
