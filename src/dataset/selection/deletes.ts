/**
 * Turns the selection of a new delete into the write that is logged. What is logged already is never held to these
 * rules, so that it replays as it ran.
 */
import { Problem, quote } from '../../problem.js';
import type { Bounds, FieldBox, Selection } from '../query.js';
import { formatDate, type NumericType, readNumeric } from '../scalars.js';
import type { Write } from '../write.js';
import { readInfinity, relativeTime } from './bounds.js';
import { isPair, operatorsIn } from './conditions.js';
import { SELECTION_PARTS } from './criteria.js';
import type { Fields, QueryField } from './fields.js';

/** What a write of the kind `delete-matches` may hold. */
const PLAIN = {
  parts: ['box', 'within'],
  operators: ['eq', 'gt', 'gte', 'lt', 'lte', 'wrap'],
  shapes: ['ball', 'halfspace', 'polygon', 'geo'],
};

/** A bound that was left unset must not widen a delete to every point. */
export function deleteWrite(selection: Selection, fields: Fields, now: number): Write {
  const { box, any, within } = selection;
  if (any?.some((each) => Object.keys(each).length === 0)) {
    throw new Problem('invalid-box', 'A box in "any" is empty, and would delete every point. Nothing was deleted.');
  }
  for (const each of [box ?? {}, ...(any ?? [])]) checkBounded(each, fields);

  const pin = <T extends object>(values: T): T => withClockRead(values, fields, now);
  const where: Selection = {
    ...selection,
    ...(box && { box: pin(box) }),
    ...(any && { any: any.map(pin) }),
    ...(within?.type === 'ball' && { within: { ...within, center: pin(within.center) } }),
  };
  return isPlain(where, fields) ? { kind: 'delete-matches', selection: where } : { kind: 'delete-where', where };
}

function boundsIn(box: FieldBox): [string, Bounds][] {
  return Object.entries(box).filter(
    (entry): entry is [string, Bounds] => typeof entry[1] === 'object' && !isPair(entry[1]),
  );
}

/** Whether an operator lets every value through, whatever the values are. */
function isOpen(bounds: Bounds, operator: keyof Bounds, { type }: QueryField): boolean {
  if (operator === 'notIn' || operator === 'prefix') return bounds[operator]?.length === 0;
  if (operator === 'gt' || operator === 'gte') {
    return type === 'string' ? bounds[operator] === '' : readInfinity(bounds[operator] ?? '') === -Infinity;
  }
  const isHighEnd = operator === 'lt' || operator === 'lte';
  return isHighEnd && type !== 'string' && readInfinity(bounds[operator] ?? '') === Infinity;
}

function checkBounded(box: FieldBox, fields: Fields): void {
  for (const [name, bounds] of boundsIn(box)) {
    const field = fields.find(name, 'the box');
    if (!operatorsIn(bounds).every((operator) => isOpen(bounds, operator, field))) continue;
    throw new Problem(
      'invalid-box',
      `The condition on field ${quote(name)} holds no bound, so nothing was deleted. Give it one; ` +
        'or write [null, null] to delete every point that has a value there.',
    );
  }
}

/** Puts a date in the place of each `now`, in the fields that are dates. */
function withClockRead<T extends object>(byField: T, fields: Fields, now: number): T {
  const pinned = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(pinned);
    if (value && typeof value === 'object') return mapValues(value, pinned);
    const time = typeof value === 'string' ? relativeTime(value, now) : undefined;
    return time === undefined ? value : formatDate(time);
  };
  return mapValues(byField, (value, name) =>
    fields.find(name, 'the box').type === 'date' ? pinned(value) : value,
  ) as T;
}

function mapValues(object: object, map: (value: unknown, key: string) => unknown): object {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]));
}

/** Whether each value is written as a point's would be: not as a month, a year, digits for a date, or `Infinity`. */
function hasPlainValues(byField: object, fields: Fields): boolean {
  return Object.entries(byField).every(([name, range]) => {
    const { type } = fields.find(name, 'the box');
    const isPlainValue = (value: unknown): boolean => {
      if (value && typeof value === 'object') return Object.values(value).every(isPlainValue);
      return typeof value !== 'string' || readNumeric(value, type as NumericType) !== undefined;
    };
    return (type !== 'date' && type !== 'number') || isPlainValue(range);
  });
}

function isPlain(selection: Selection, fields: Fields): boolean {
  const { box = {}, within } = selection;
  return (
    SELECTION_PARTS.every((part) => selection[part] === undefined || PLAIN.parts.includes(part)) &&
    boundsIn(box).every(([, bounds]) => operatorsIn(bounds).every((operator) => PLAIN.operators.includes(operator))) &&
    (!within || PLAIN.shapes.includes(within.type)) &&
    hasPlainValues(box, fields) &&
    (within?.type !== 'ball' || hasPlainValues(within.center, fields))
  );
}
