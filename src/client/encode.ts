/** Values as the service reads them. */
import type { UpdateOptions } from '../http/schemas/index.js';

/** Where an infinity means "no bound": the ends of a pair, and bounds by name. */
const OPEN_ENDS = new Map([
  [Number.NEGATIVE_INFINITY, ['0', 'gt', 'gte']],
  [Number.POSITIVE_INFINITY, ['1', 'lt', 'lte']],
]);

/** JSON would turn NaN, an infinity or an invalid date into null, and so silently change what is meant. */
function stringify(value: unknown, meansNull: (key: string, odd: number) => boolean): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key: string, member: unknown) {
    const original = this[key];
    if (typeof member === 'bigint') return member.toString();
    const number = original instanceof Date ? original.getTime() : member;
    if (typeof number !== 'number' || Number.isFinite(number)) return member;
    if (meansNull(key, number)) return null;
    throw new TypeError(`${original} at "${key}" cannot be sent. Give a finite number, a valid date or null.`);
  });
}

export function requestJson(request: unknown): string {
  return stringify(request, (key, odd) => OPEN_ENDS.get(odd)?.includes(key) ?? false);
}

/** JSON leaves out `undefined` and functions, and writes a Map or a promise as {}. Each would make a delete take more. */
export function deleteJson(request: unknown): string {
  JSON.stringify(request, (key, member: unknown) => {
    const kind = Object.prototype.toString.call(member).slice('[object '.length, -1);
    if (kind === 'BigInt') return null;
    if (['Object', 'Array', 'String', 'Number', 'Boolean', 'Null'].includes(kind)) return member;
    const what = member === undefined ? 'undefined' : `a ${kind}`;
    throw new TypeError(
      `The delete has ${what} at "${key}", so it was not sent. Give a value, or leave that member out.`,
    );
  });
  return requestJson(request);
}

/** In a point, NaN is a missing value. */
export function pointsJson(points: object): string {
  return stringify(points, (_key, odd) => Number.isNaN(odd));
}

export function uploadQuery({ expiry, ...rest }: UpdateOptions): URLSearchParams {
  const options = { ...rest, expiry: expiry && `${expiry.field}:${expiry.after}` };
  const text = (value: unknown): string =>
    typeof value === 'object' && !Array.isArray(value)
      ? Object.entries(value ?? {})
          .map((pair) => pair.join(':'))
          .join(',')
      : String(value);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return new URLSearchParams(given.map(([name, value]): [string, string] => [name, text(value)]));
}
