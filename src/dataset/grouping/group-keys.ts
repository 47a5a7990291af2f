/** Reads the `by` of a group query. */
import { Problem, quote } from '../../problem.js';
import { type GroupBy, MAX_GROUP_KEYS } from '../query.js';
import { MAX_DATE, MIN_DATE } from '../scalars.js';
import { type Fields, type QueryField, wrongType } from '../selection/fields.js';
import { intervalStarts } from './calendar.js';
import { decimalSteps } from './decimal.js';

export interface GroupKey {
  readonly field: QueryField;
  /** The lower edge of a value's bin. It never falls as the value rises. Without it, each value is a group. */
  readonly binOf: ((value: number) => number) | undefined;
}

export function readGroupKeys(by: readonly GroupBy[], fields: Fields): GroupKey[] {
  if (by.length < 1 || by.length > MAX_GROUP_KEYS) {
    throw new Problem(
      'invalid-request',
      `"by" has ${by.length} entries. Give 1 to ${MAX_GROUP_KEYS}, each for one field.`,
    );
  }
  const keys = by.map((entry) => readKey(entry, fields));
  const repeated = keys.find(({ field }, at) => keys.findIndex((key) => key.field === field) < at);
  if (!repeated) return keys;
  throw new Problem('invalid-request', `Field ${quote(repeated.field.name)} is named twice in "by". Name it once.`);
}

function readKey(entry: GroupBy, fields: Fields): GroupKey {
  const field = fields.find(typeof entry === 'string' ? entry : entry.field, '"by"');
  if (field.type === 'json') throw wrongType(field, '"by"', 'Name a number, date, string or boolean field.');
  if (typeof entry === 'string') return { field, binOf: undefined };
  if ('interval' in entry) {
    if (field.type === 'date' || field.type === null)
      return { field, binOf: intervalStarts(entry.interval, entry.timeZone) };
    throw wrongType(field, '"by" with an interval', 'Name a date field, or give a "width".');
  }
  if (field.type === 'string' || field.type === 'boolean') {
    throw wrongType(field, '"by" with a width', 'Name a number or date field, or group by its values.');
  }
  return { field, binOf: multiplesOf(entry.width, field) };
}

function multiplesOf(width: number, field: QueryField): (value: number) => number {
  const place = `The width for field ${quote(field.name)} in "by" is ${width}`;
  if (!(width > 0 && width < Infinity)) throw new Problem('invalid-request', `${place}. Give a number above 0.`);
  if (field.type === 'date' && !Number.isInteger(width)) {
    throw new Problem('invalid-request', `${place}. Give whole milliseconds, or an "interval".`);
  }
  if (field.type === 'date' && width > MAX_DATE - MIN_DATE) {
    throw new Problem('invalid-request', `${place}, which in milliseconds is more than 10,000 years. Narrow it.`);
  }
  const edge = decimalSteps(0, width, 1);
  return (value: number): number => {
    // Division may be off by one beside an edge, so the edges have the last word.
    const guess = Math.floor(value / width);
    if (!(Math.abs(guess) < 2 ** 50))
      throw new Problem('invalid-request', `${place}, too fine for the value ${value}. Widen it.`);
    const [guessed, next] = [edge(guess), edge(guess + 1)];
    const low = guessed > value ? edge(guess - 1) : next <= value ? next : guessed;
    if (low > -Infinity) return low;
    throw new Problem('invalid-request', `${place}, so the bin of ${value} would begin below -1.8e308. Narrow it.`);
  };
}
