/** Turns a query string into the object that a JSON body would have held. */
import type { z } from 'zod';
import { listNames } from '../../dataset/names.js';
import type { Schema } from '../../dataset/schema.js';
import { Problem, quote } from '../../problem.js';
import { BoxBuilder } from './box.js';
import { addMember, type Members, readMembers, splitBrackets } from './brackets.js';
import { formOf, type OptionForm, readJson, readOption } from './forms.js';
import type { Input } from './json.js';
import { findSubject, listedField, OPERATORS } from './subject.js';

/** `any[0][x]` is to the first box of `any` what `box[x]` is to the box. */
const IN_ANY = /^any\[(\d+)\](\[.*)$/s;

const namesOfSchema = new WeakMap<Schema, readonly string[]>();

interface Option {
  readonly schema: z.core.$ZodType;
  readonly form: OptionForm;
  /** Whether the name means the option even where a field has it too. */
  readonly reserved: boolean;
}

/** What the parameters so far have said. */
interface Draft {
  readonly names: readonly string[];
  readonly input: Input;
  box: BoxBuilder | undefined;
  /** The boxes of `any`, by index. */
  any: Map<number, BoxBuilder> | undefined;
  /** The options that are written in brackets. */
  members: Members | undefined;
}

/** Reads the query strings of one route. With `box` in the shape, any parameter that is no option names a field. */
export class QueryStringReader {
  readonly takesBox: boolean;
  private readonly options = new Map<string, Option>();

  /** `reserved` is as in a route. */
  constructor(shape: z.ZodRawShape, reserved: readonly string[] = Object.keys(shape)) {
    this.takesBox = 'box' in shape;
    for (const [name, schema] of Object.entries(shape)) {
      if (name !== 'box')
        this.options.set(name, { schema, form: formOf(name, schema), reserved: reserved.includes(name) });
    }
  }

  read(text: string, schema: Schema | undefined): Input {
    const draft: Draft = {
      names: schema ? fieldNames(schema) : [],
      input: {},
      box: undefined,
      any: undefined,
      members: undefined,
    };
    const escaped = text.includes('%') || text.includes('+');
    for (let start = 0, end = 0; start < text.length; start = end + 1) {
      end = indexOrEnd(text, '&', start);
      if (end === start) continue;
      const equals = Math.min(indexOrEnd(text, '=', start), end);
      const name = text.slice(start, equals);
      const value = text.slice(equals + 1, end);
      if (escaped) this.add(draft, decode(name), decode(value));
      else this.add(draft, name, value);
    }
    return this.finish(draft);
  }

  private add(draft: Draft, name: string, text: string): void {
    const option = this.options.get(name);
    const subject = this.takesBox && !option?.reserved ? findSubject(name, draft.names) : undefined;
    if (subject) {
      draft.box ??= new BoxBuilder();
      draft.box.add(subject, text);
    } else if (option) {
      setOption(draft.input, name, readOption(name, option.form, text, draft.names));
    } else if (this.takesBox && name === 'box' && text.startsWith('{')) {
      setOption(draft.input, name, readJson(text) ?? text);
    } else if (this.options.has('any') && name.startsWith('any[')) {
      this.addToAny(draft, name, text);
    } else {
      const path = splitBrackets(name);
      if (!path || !this.options.has(path[0])) throw this.unknown(name, draft.names);
      draft.members ??= new Map();
      addMember(draft.members, path, text, name);
    }
  }

  private addToAny(draft: Draft, name: string, text: string): void {
    const [, index, rest = ''] = IN_ANY.exec(name) ?? [];
    const subject = index === undefined ? undefined : findSubject(`box${rest}`, draft.names);
    if (!subject) throw this.unknown(name, draft.names);
    draft.any ??= new Map();
    const box = draft.any.get(Number(index)) ?? new BoxBuilder();
    draft.any.set(Number(index), box);
    box.add(subject, text);
  }

  private finish({ names, input, box, any, members }: Draft): Input {
    if (box) setOption(input, 'box', box.finish());
    if (any)
      setOption(
        input,
        'any',
        Array.from(any.values(), (each) => each.finish()),
      );
    if (!members) return input;
    for (const [name, member] of members) {
      const { schema, form } = this.options.get(name) as Option;
      const value = readMembers(member, [schema]);
      // An item of a list may be in the option's own form, as in bins[]=x:10.
      const readItem = (item: unknown): unknown =>
        typeof item === 'string' ? readOption(name, form, item, names) : [item];
      setOption(input, name, Array.isArray(value) && form.list ? value.flatMap(readItem) : value);
    }
    return input;
  }

  private unknown(name: string, names: readonly string[]): Problem {
    const known = [...this.options.keys()].join(', ');
    const options = known ? `The options are: ${known}.` : 'This route takes none.';
    if (!this.takesBox) {
      return new Problem('invalid-request', `Unknown option ${quote(name)} in the query string. ${options}`);
    }
    const listed = listedField(name, names);
    if (listed !== undefined) {
      const advice = `Write ${listed}=1..5 for a range, or ${listed}.in=a,b for a set.`;
      return new Problem('invalid-box', `${quote(name)} in the query string could be a range or a set. ${advice}`);
    }
    const endings = OPERATORS.map((operator) => `.${operator}`).join(', ');
    const fields = `The fields are: ${listNames(names)}; each may end in one of ${endings}.`;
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
    const advice = 'Escape text as UTF-8, and write a percent sign as %25.';
    throw new Problem('invalid-request', `${quote(text)} in the query string has a broken escape. ${advice}`);
  }
}

function setOption(input: Input, name: string, value: unknown): void {
  input[name] = name in input ? repeat(name, input[name], value) : value;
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
