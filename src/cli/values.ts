/** Readers for the values of flags. Each throws commander's error, which names the flag or variable. */
import { InvalidArgumentError } from 'commander';
import type { Shard } from '../dataset/shares/placement.js';

const MOST_SHARES = 256;
const SIZE_POWERS = ' kmgt';
const MILLIS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };
/** The longest wait that a timer takes. */
const MOST_MILLIS = 2 ** 31 - 1;

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text.trim()) ? Number(text) : Number.NaN;
    if (value >= min && value <= max) return value;
    const upper = max === Number.MAX_SAFE_INTEGER ? 'up' : `to ${max}`;
    throw new InvalidArgumentError(`Give a whole number from ${min} ${upper}.`);
  };
}

export function shard(text: string): Shard {
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(text.trim()) ?? []).slice(1).map(Number);
  if (index < count && count <= MOST_SHARES) return { index, count };
  throw new InvalidArgumentError(`Give I/N, such as 0/3: N shares, ${MOST_SHARES} at most, and I from 0 to N - 1.`);
}

/** Bytes. KB, MB and GB are powers of 1000; KiB, Ki and K, and their like, are powers of 1024. */
export function size(text: string): number {
  const [, amount, prefix = ' ', suffix] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(ib|i|b)?|b)?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * (suffix === 'b' ? 1000 : 1024) ** SIZE_POWERS.indexOf(prefix));
  if (bytes >= 1) return bytes;
  throw new InvalidArgumentError('Give a size such as 512MiB or 2GiB.');
}

/** Milliseconds, which is also what a bare number means. */
export function duration(text: string): number {
  const [, amount, unit = 'ms'] = /^(\d+(?:\.\d+)?) ?(ms|s|m|min|h)?$/.exec(text) ?? [];
  const millis = Math.round(Number(amount) * MILLIS[unit]);
  if (millis >= 1 && millis <= MOST_MILLIS) return millis;
  throw new InvalidArgumentError('Give a time such as 500ms, 30s or 5m.');
}

/** Requests a second, or in the period after a slash. */
export function rate(text: string): { requests: number; millis: number } | undefined {
  const parts = /^(\d+)(?:\/(s|m|min|h))?$/.exec(text);
  if (!parts) throw new InvalidArgumentError('Give a rate such as 100, 100/s or 6000/m.');
  return Number(parts[1]) === 0 ? undefined : { requests: Number(parts[1]), millis: MILLIS[parts[2] ?? 's'] };
}

export function truth(text: string): boolean {
  if (/^(true|1|yes|on)$/i.test(text.trim())) return true;
  if (/^(false|0|no|off)$/i.test(text.trim())) return false;
  throw new InvalidArgumentError('Give true or false.');
}

/** A flag that may be repeated, or hold several values between commas. */
export function list(read: (item: string) => string = (item) => item): (text: string, earlier?: string[]) => string[] {
  return (text, earlier = []) => {
    const items = text.split(',').map((item) => item.trim());
    if (items.includes('')) throw new InvalidArgumentError('It has an empty value.');
    return [...earlier, ...items.map(read)];
  };
}

/** As a browser sends it: lower case, with no path and no default port. */
export function origin(text: string): string {
  if (text === '*') return text;
  if (/^[a-z][a-z\d+.-]*:\/\/[^/*?#]+\/?$/i.test(text) && URL.canParse(text)) {
    const { protocol, host } = new URL(text);
    return `${protocol}//${host}`;
  }
  throw new InvalidArgumentError('Give an origin such as https://example.com, or *.');
}

export function hostName(text: string): string {
  return text.toLowerCase().replace(/:\d+$/, '');
}
