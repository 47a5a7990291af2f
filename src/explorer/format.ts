/** Values as people read them. */

const plain = new Intl.NumberFormat('en-US', {
  maximumSignificantDigits: 5,
  maximumFractionDigits: 0,
  roundingPriority: 'morePrecision',
} as Intl.NumberFormatOptions);

export function formatNumber(value: number): string {
  const size = Math.abs(value);
  return size >= 1e12 || (size < 1e-4 && size > 0) ? value.toExponential(3) : plain.format(value);
}

export function formatMicros(micros: number): string {
  const [amount, unit] = micros < 1000 ? [micros, 'µs'] : micros < 1e6 ? [micros / 1000, 'ms'] : [micros / 1e6, 's'];
  return `${formatNumber(Number(amount.toPrecision(amount < 100 ? 2 : 3)))} ${unit}`;
}

export function counted(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** A point's value, in full. */
export function formatValue(value: unknown, type: string | null): string {
  if (value === null || value === undefined) return '';
  if (type === 'date') return `${value}`.replace('T00:00:00.000Z', '').replace('.000Z', 'Z');
  return type === 'json' ? JSON.stringify(value) : `${value}`;
}
