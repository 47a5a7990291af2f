/** The `expiry` setting: a point is deleted once the date in one of its fields is so long past. */
import { Problem, quote } from '../../problem.js';
import type { Selection } from '../query.js';
import { DAY_MILLIS, MIN_DATE } from '../scalars.js';
import type { Expiry, Field, Schema } from '../schema.js';

const DURATION = /^(\d+(?:\.\d+)?)(ms|s|m|h|d)$/;
const UNIT_MILLIS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY_MILLIS };
const NOTHING: Selection = { any: [] };

/** How long after its date a point expires. Throws if that is no length of time. */
export function lifetimeMillis({ after }: Expiry): number {
  const [, amount, unit] = DURATION.exec(after) ?? [];
  const millis = Math.round(Number(amount) * UNIT_MILLIS[unit]);
  if (Number.isSafeInteger(millis)) return millis;
  throw new Problem(
    'invalid-settings',
    `The expiry's time ${quote(after)} cannot be read. Give a number and one of the units ms, s, m, h and d, ` +
      'such as 10m; or 0s, if the field holds the very time at which a point expires.',
  );
}

export function checkExpiryField({ name, type }: Field): void {
  if (type === null || type === 'date') return;
  const advice = type === 'number' ? `If it holds milliseconds, upload with types=${name}:date.` : 'Name another.';
  throw new Problem(
    'invalid-settings',
    `The expiry's field ${quote(name)} is a ${type} field, but must hold dates. ${advice}`,
  );
}

export function showExpiry(expiry: Expiry | null | undefined): string {
  return expiry ? `${quote(expiry.field)} after ${lifetimeMillis(expiry) / 1000} s` : 'none';
}

/** The points that have expired by a time. One with no date never does. */
export function expiredAt({ expiry }: Schema, now: number): Selection {
  if (!expiry) return NOTHING;
  const latest = now - lifetimeMillis(expiry);
  return latest < MIN_DATE ? NOTHING : { box: { [expiry.field]: { lte: latest } } };
}
