/** Turns a query string into the object that a JSON body would have held. */
import type { z } from 'zod';
import { listNames } from '../../dataset/names.js';
import type { Schema } from '../../dataset/schema.js';
import { Problem, quote } from '../../problem.js';
import type { Box } from '../schemas/selection.js';
import { constrain, findSubject } from './box.js';
import { formOf, type OptionForm, readOption } from './forms.js';
import type { Input } from './json.js';

const namesOfSchema = new WeakMap<Schema, readonly string[]>();

/** Reads the query strings of one route. With `box` in the shape, any parameter that is no option names a field. */
export class QueryStringReader {
  readonly takesBox: boolean;
  private readonly options: readonly string[];
  private readonly forms: readonly OptionForm[];

  constructor(shape: z.ZodRawShape) {
    this.takesBox = 'box' in shape;
    this.options = Object.keys(shape).filter((name) => name !== 'box');
    this.forms = this.options.map((name) => formOf(name, shape[name]));
  }

  read(text: string, schema: Schema | undefined): Input {
    const names = schema ? fieldNames(schema) : [];
    const escaped = text.includes('%') || text.includes('+');
    const input: Input = {};
    for (let start = 0, end = 0; start < text.length; start = end + 1) {
      end = indexOrEnd(text, '&', start);
      if (end === start) continue;
      const equals = Math.min(indexOrEnd(text, '=', start), end);
      const name = text.slice(start, equals);
      const value = text.slice(equals + 1, end);
      if (escaped) this.add(input, decode(name), decode(value), names);
      else this.add(input, name, value, names);
    }
    return input;
  }

  private add(input: Input, name: string, text: string, names: readonly string[]): void {
    const option = this.options.indexOf(name);
    if (option >= 0) {
      const value = readOption(name, this.forms[option], text, names);
      input[name] = name in input ? repeat(name, input[name], value) : value;
      return;
    }
    const subject = this.takesBox ? findSubject(name, names) : undefined;
    if (!subject) throw this.unknown(name, names);
    input.box ??= {};
    constrain(input.box as Box, subject, text);
  }

  private unknown(name: string, names: readonly string[]): Problem {
    const options = this.options.length > 0 ? `The options are: ${this.options.join(', ')}.` : 'This route takes none.';
    if (!this.takesBox) {
      return new Problem('invalid-request', `Unknown option ${quote(name)} in the query string. ${options}`);
    }
    const fields = `The fields are: ${listNames(names)}; each may end in .eq, .gt, .gte, .lt, .lte or .wrap.`;
    const cause = `Unknown field or option ${quote(name)} in the query string.`;
    return new Problem('unknown-field', `${cause} ${fields} ${options}`);
  }
}

function fieldNames(schema: Schema): readonly string[] {
  let names = namesOfSchema.get(schema);
  if (!names) {
    names = schema.fields.map((field) => field.name);
    namesOfSchema.set(schema, names);
  }
  return names;
}

function indexOrEnd(text: string, mark: string, from: number): number {
  const at = text.indexOf(mark, from);
  return at < 0 ? text.length : at;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    const mend = 'Escape text as UTF-8, and write a percent sign as %25.';
    throw new Problem('invalid-request', `${quote(text)} in the query string has a broken escape. ${mend}`);
  }
}

/** Lists add up, and so do types; any other option may be given once. */
function repeat(name: string, earlier: unknown, later: unknown): unknown {
  if (Array.isArray(earlier)) return earlier.concat(later);
  if (name === 'types') return { ...(earlier as object), ...(later as object) };
  throw new Problem('invalid-request', `Option ${quote(name)} is in the query string twice. Give it once.`);
}

/** Joins what the body and the query string say. Neither may override the other. */
export function mergeInputs(body: Input, query: Input): Input {
  const twice = Object.keys(query).find((name) => Object.hasOwn(body, name));
  if (twice === undefined) return { ...body, ...query };
  throw new Problem('invalid-request', `Option ${quote(twice)} is in the body and in the query string. Give it once.`);
}
