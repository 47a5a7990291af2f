/** A box from the parameters of a query string. Values stay text: the dataset reads them by each field's type. */
import { Problem, quote } from '../../problem.js';
import type { Bounds, Box, Range } from '../schemas/selection.js';
import type { Operator, Subject } from './subject.js';

/** The ends of `low..high`, null for one left out. Undefined without `..`. */
export function splitRange(text: string): [string | null, string | null] | undefined {
  const dots = text.indexOf('..');
  if (dots < 0) return undefined;
  if (text.charCodeAt(dots + 2) === 0x2e && /^[-+ ]?\d+\.{3}\d/.test(text)) {
    throw new Problem('invalid-box', `The range ${quote(text)} has three dots. Write 1..5, or 0..0.5 for a fraction.`);
  }
  return [text.slice(0, dots) || null, text.slice(dots + 2) || null];
}

/** A parameter with no value is true. Other text is left for the schema to refuse. */
export function readFlag(text: string): boolean | string {
  if (/^(|true|1)$/i.test(text)) return true;
  return /^(false|0)$/i.test(text) ? false : text;
}

/** The parameters that make up one list of values. */
interface List {
  readonly field: string;
  readonly operator: Operator | undefined;
  readonly items: { readonly index: string | undefined; readonly text: string }[];
}

/** Parameters for one field combine, so long as none sets the same bound twice. */
export class BoxBuilder {
  private readonly box: Box = {};
  private lists: Map<string, List> | undefined = undefined;

  add({ field, operator, item }: Subject, text: string): void {
    if (item === undefined && operator !== 'in' && operator !== 'notIn') {
      this.constrain(field, readRange(field, operator, text));
      return;
    }
    const id = `${operator}:${field}`;
    this.lists ??= new Map();
    const list = this.lists.get(id) ?? { field, operator, items: [] };
    list.items.push({ index: item, text });
    this.lists.set(id, list);
  }

  finish(): Box {
    if (this.lists) for (const list of this.lists.values()) this.constrain(list.field, readList(list));
    return this.box;
  }

  private constrain(field: string, range: Range): void {
    const { box } = this;
    const value = Object.hasOwn(box, field) ? combine(field, box[field], range) : range;
    if (field === '__proto__') Object.defineProperty(box, field, { value, enumerable: true, configurable: true });
    else box[field] = value;
  }
}

function readRange(field: string, operator: Operator | undefined, text: string): Range {
  if (operator === 'missing') return { missing: readFlag(text) as boolean };
  if (text === '') {
    const advice = 'Give it a value or a range such as 1..5, or leave it out.';
    throw new Problem('invalid-box', `The parameter for field ${quote(field)} is empty. ${advice}`);
  }
  if (!operator) return splitRange(text) ?? text;
  return operator === 'wrap' ? readWrap(field, splitRange(text) ?? []) : { [operator]: text };
}

function readWrap(field: string, [low, high]: readonly (string | null)[]): Bounds {
  if (low && high) return { wrap: [low, high] };
  throw new Problem('invalid-box', `The wrap of field ${quote(field)} needs both ends, as in 170..-170.`);
}

function readList(list: List): Range {
  const { field, operator } = list;
  if (operator === undefined) return readPair(list);
  if (operator === 'wrap') return readWrap(field, readPair(list));
  if (operator === 'in' || operator === 'notIn') return { [operator]: readSet(list) };
  throw new Problem('invalid-box', `The ${operator} of field ${quote(field)} takes one value, not a list.`);
}

/** One parameter holds the values between commas. Where there are several, or brackets, each is one value as it stands. */
function readSet({ items }: List): string[] {
  const [{ index, text }] = items;
  if (items.length > 1 || index !== undefined) return items.map((item) => item.text);
  return text === '' ? [] : text.split(',').map((value) => value.trim());
}

/** Libraries write a null as an empty item or leave it out, and then only an index tells which end is left. */
function readPair({ field, items }: List): [string | null, string | null] {
  const ends = new Map(items.map(({ index, text }, place) => [index ? Number(index) : place, text]));
  const placed = items.length === 2 || items.every(({ index }) => index);
  if (placed && ends.size === items.length && [...ends.keys()].every((place) => place < 2)) {
    return [ends.get(0) || null, ends.get(1) || null];
  }
  const advice = `Give the low end and the high end, or for a set write ${field}.in=a,b.`;
  throw new Problem('invalid-box', `The list for field ${quote(field)} is not a pair. ${advice}`);
}

function combine(field: string, first: Range, second: Range): Bounds {
  const [earlier, later] = [asBounds(first), asBounds(second)];
  if (Object.keys(later).some((operator) => operator in earlier)) {
    const advice = `For any of several values, write ${field}.in=a,b; for several ranges, use "any".`;
    throw new Problem('invalid-box', `Field ${quote(field)} is given the same bound twice. ${advice}`);
  }
  return { ...earlier, ...later };
}

function asBounds(range: Range): Bounds {
  if (!Array.isArray(range)) return typeof range === 'object' ? range : { eq: range };
  const [gte, lte] = range;
  return { ...(gte !== null && { gte }), ...(lte !== null && { lte }) };
}
