/** Which field the name of a query-string parameter constrains, and how. */
import { findName } from '../../dataset/names.js';
import type { Bounds } from '../schemas/selection.js';

export type Operator = keyof Bounds;

const FIRST_OPERATORS: readonly Operator[] = ['eq', 'gt', 'gte', 'lt', 'lte', 'wrap'];
/** A parameter that ends in one of these named a whole field in the first release, so that reading goes first. */
const LATER_OPERATORS: readonly Operator[] = ['in', 'notIn', 'ne', 'prefix', 'missing'];
export const OPERATORS = [...FIRST_OPERATORS, ...LATER_OPERATORS];

const PREFIX = 'box.';
const [DOTTED_FIRST, DOTTED] = [FIRST_OPERATORS, OPERATORS].map(
  (list) => new RegExp(`^(.*)\\.(${list.join('|')})$`, 's'),
);
const BRACKETED = new RegExp(`^(.*)\\[(${OPERATORS.join('|')})\\]$`, 's');
const IN_BOX = /^box\[(.*)\]$/s;
const ITEM = /^(.*)\[(\d*)\]$/s;

export interface Subject {
  readonly field: string;
  readonly operator?: Operator;
  /** Set for one item of a list: its index as in `[0]`, or empty as in `[]`. */
  readonly item?: string;
}

/**
 * Reads `x`, `x.gte` and `box.x`, and as client libraries write them, `box[x]`, `x[gte]` and `box[x][wrap][0]`. A name may
 * hold dots and brackets, so each reading is tried against the fields, the most literal first. Undefined if none fits.
 */
export function findSubject(parameter: string, names: readonly string[]): Subject | undefined {
  if (!parameter.endsWith(']')) return readDotted(parameter, names);
  const whole = readBracketed(parameter, names);
  const [, list, item] = ITEM.exec(parameter) ?? [];
  if (whole || list === undefined) return whole;
  const subject = readBracketed(list, names);
  // In `box[x][]` the list is a pair, as in JSON. Whoever writes a bare `x[]` may as well mean a set.
  return subject && (subject.operator || IN_BOX.test(list)) ? { ...subject, item } : undefined;
}

/** Whether the parameter is `x[]` or `x[0]` for a field x, which `findSubject` does not take. */
export function listedField(parameter: string, names: readonly string[]): string | undefined {
  const list = ITEM.exec(parameter)?.[1];
  return list === undefined ? undefined : readDotted(list, names)?.field;
}

function readBracketed(text: string, names: readonly string[]): Subject | undefined {
  const whole = readInBox(text, names);
  const [, stem, operator] = BRACKETED.exec(text) ?? [];
  if (whole || stem === undefined) return whole;
  const subject = readInBox(stem, names);
  return subject && !subject.operator ? { field: subject.field, operator: operator as Operator } : undefined;
}

function readInBox(text: string, names: readonly string[]): Subject | undefined {
  const inner = IN_BOX.exec(text)?.[1];
  return readDotted(text, names) ?? (inner === undefined ? undefined : readDotted(PREFIX + inner, names));
}

function readDotted(text: string, names: readonly string[]): Subject | undefined {
  return readPrefix(text, names, DOTTED_FIRST) ?? readPrefix(text, names, DOTTED);
}

function readPrefix(text: string, names: readonly string[], dotted: RegExp): Subject | undefined {
  const unprefixed = text.startsWith(PREFIX) ? readSuffix(text.slice(PREFIX.length), names, dotted) : undefined;
  return unprefixed ?? readSuffix(text, names, dotted);
}

function readSuffix(text: string, names: readonly string[], dotted: RegExp): Subject | undefined {
  if (names.includes(text)) return { field: text };
  const parts = dotted.exec(text);
  const whole = parts && names.includes(parts[1]) ? -1 : findName(names, text);
  if (whole >= 0) return { field: names[whole] };
  const position = parts ? findName(names, parts[1]) : -1;
  return parts && position >= 0 ? { field: names[position], operator: parts[2] as Operator } : undefined;
}
