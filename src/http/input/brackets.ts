/** An option written member by member, as client libraries do: `fields[]=a`, `to[x]=1`, `bins[0][field]=x`. */
import { z } from 'zod';
import { readNumber } from '../../dataset/scalars.js';
import { Problem, quote } from '../../problem.js';
import { numberOrDate } from '../schemas/parts.js';
import { readNumberOrDate } from './forms.js';

/** Deeper than any option goes. */
const MAX_DEPTH = 8;

/** The text of a member, or its own members by key. The keys of a list are its indices. */
export type Members = Map<string, string | Members>;

/** `a[b][c]` gives a, b and c. Undefined for a name that is not of that form. */
export function splitBrackets(parameter: string): string[] | undefined {
  const open = parameter.indexOf('[');
  if (open < 1 || !parameter.endsWith(']')) return undefined;
  const keys = parameter.slice(open + 1, -1).split('][');
  return keys.length > MAX_DEPTH ? undefined : [parameter.slice(0, open), ...keys];
}

export function addMember(members: Members, [step, ...below]: readonly string[], text: string, name: string): void {
  const key = step === '' ? nextIndex(members, below[0]) : step;
  const present = members.get(key);
  if (typeof present === 'string' || (present && below.length === 0)) {
    throw new Problem('invalid-request', `${quote(name)} is in the query string twice. Give it once.`);
  }
  if (below.length === 0) {
    members.set(key, text);
    return;
  }
  const inner = present ?? new Map();
  members.set(key, inner);
  addMember(inner, below, text, name);
}

/** `[]` starts a new item, except that `[][key]` goes on with the last while that has no such key. */
function nextIndex(list: Members, key: string | undefined): string {
  const last = list.get(`${list.size - 1}`);
  return `${key && last instanceof Map && !last.has(key) ? list.size - 1 : list.size}`;
}

/** The JSON value. The schema tells lists from objects and numbers from text; it checks the value later. */
export function readMembers(member: string | Members, schemas: readonly z.core.$ZodType[]): unknown {
  const kinds = schemas.flatMap(alternatives);
  if (typeof member === 'string') {
    if (kinds.some(takesDates)) return readNumberOrDate(member);
    return kinds.some((kind) => kind instanceof z.ZodNumber) ? (readNumber(member) ?? member) : member;
  }
  const entries = [...member].map(([key, inner]): [string, unknown] => {
    const inside = kinds.flatMap((kind) => memberSchema(kind, key) ?? []);
    return [key, readMembers(inner, inside)];
  });
  const takesList = kinds.some((kind) => kind instanceof z.ZodArray || kind instanceof z.ZodTuple);
  if (!takesList || !entries.every(([key]) => /^\d+$/.test(key))) return Object.fromEntries(entries);
  return entries.sort(([a], [b]) => Number(a) - Number(b)).map(([, value]) => value);
}

/** A schema shares its definition with its described copies. */
function takesDates(schema: z.core.$ZodType): boolean {
  return schema._zod.def === numberOrDate.def;
}

function alternatives(schema: z.core.$ZodType): z.core.$ZodType[] {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNullable) return alternatives(schema.unwrap());
  if (schema instanceof z.ZodPipe) return alternatives(schema.out);
  return schema instanceof z.ZodUnion && !takesDates(schema) ? schema.options.flatMap(alternatives) : [schema];
}

function memberSchema(schema: z.core.$ZodType, key: string): z.core.$ZodType | undefined {
  if (schema instanceof z.ZodObject) return Object.hasOwn(schema.shape, key) ? schema.shape[key] : undefined;
  if (schema instanceof z.ZodRecord) return schema.valueType;
  if (schema instanceof z.ZodTuple) return schema.def.items[Number(key)];
  return schema instanceof z.ZodArray ? schema.element : undefined;
}
