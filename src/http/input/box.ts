/** A box from the parameters of a query string. Values stay text: the dataset reads them by each field's type. */
import { findName } from '../../dataset/names.js';
import { Problem, quote } from '../../problem.js';
import type { Bounds, Box, Range } from '../schemas/selection.js';

const PREFIX = 'box.';
const OPERATOR = /^(.*)\.(eq|gte?|lte?|wrap)$/s;

/** The field that a parameter constrains, and how. */
export interface Subject {
  readonly field: string;
  readonly operator?: keyof Bounds;
}

/** A name may hold dots, so each reading is tried against the fields, the most literal first. Undefined if none fits. */
export function findSubject(parameter: string, names: readonly string[]): Subject | undefined {
  const unprefixed = parameter.startsWith(PREFIX) ? readSubject(parameter.slice(PREFIX.length), names) : undefined;
  return unprefixed ?? readSubject(parameter, names);
}

function readSubject(text: string, names: readonly string[]): Subject | undefined {
  if (names.includes(text)) return { field: text };
  const parts = OPERATOR.exec(text);
  const whole = parts && names.includes(parts[1]) ? -1 : findName(names, text);
  if (whole >= 0) return { field: names[whole] };
  const position = parts ? findName(names, parts[1]) : -1;
  return parts && position >= 0 ? { field: names[position], operator: parts[2] as keyof Bounds } : undefined;
}

/** The ends of `low..high`, null for one left out. Undefined without `..`. */
export function splitRange(text: string): [string | null, string | null] | undefined {
  const dots = text.indexOf('..');
  if (dots < 0) return undefined;
  if (text.charCodeAt(dots + 2) === 0x2e && /^[-+ ]?\d+\.{3}\d/.test(text)) {
    throw new Problem('invalid-box', `The range ${quote(text)} has three dots. Write 1..5, or 0..0.5 for a fraction.`);
  }
  return [text.slice(0, dots) || null, text.slice(dots + 2) || null];
}

/** Adds a parameter to the box. Parameters for one field combine, so long as none sets the same bound twice. */
export function constrain(box: Box, { field, operator }: Subject, text: string): void {
  if (text === '') {
    const mend = 'Give it a value or a range such as 1..5, or leave it out.';
    throw new Problem('invalid-box', `The parameter for field ${quote(field)} is empty. ${mend}`);
  }
  const range = operator ? readBound(field, operator, text) : (splitRange(text) ?? text);
  const value = Object.hasOwn(box, field) ? combine(field, box[field], range) : range;
  if (field === '__proto__') Object.defineProperty(box, field, { value, enumerable: true, configurable: true });
  else box[field] = value;
}

function readBound(field: string, operator: keyof Bounds, text: string): Bounds {
  if (operator !== 'wrap') return { [operator]: text };
  const [low, high] = splitRange(text) ?? [];
  if (low && high) return { wrap: [low, high] };
  throw new Problem('invalid-box', `The wrap of field ${quote(field)} needs both ends, as in 170..-170.`);
}

function combine(field: string, first: Range, second: Range): Bounds {
  const [earlier, later] = [asBounds(first), asBounds(second)];
  if (Object.keys(later).some((operator) => operator in earlier)) {
    const mend = 'A field takes one range; for several, send a batch.';
    throw new Problem('invalid-box', `Field ${quote(field)} is given the same bound twice. ${mend}`);
  }
  return { ...earlier, ...later };
}

function asBounds(range: Range): Bounds {
  if (!Array.isArray(range)) return typeof range === 'object' ? range : { eq: range };
  const [gte, lte] = range;
  return { ...(gte !== null && { gte }), ...(lte !== null && { lte }) };
}
