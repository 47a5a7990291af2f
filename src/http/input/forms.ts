/** How an option is written in a query string. A form turns text into the JSON value; the schema then checks it. */
import { z } from 'zod';
import { findName } from '../../dataset/names.js';
import { readNumber } from '../../dataset/scalars.js';
import { Problem, quote } from '../../problem.js';
import { readFlag, splitRange } from './box.js';
import { parseBody } from './json.js';

/** Field names, which settle where a name that holds a comma or colon ends. Empty where there is no dataset yet. */
type NameList = readonly string[];

export interface OptionForm {
  /** Undefined if the text is not in this form. */
  read(text: string, names: NameList): unknown;
  /** Set if each item of the list may come as a parameter of its own. */
  readonly list?: true;
  /** Set for a form that is more than a plain value or list. */
  readonly syntax?: string;
  /** With a list, the form is published as a list of texts. */
  readonly example?: string | readonly string[];
}

const FORMS = new Map<string, OptionForm>([
  [
    'within',
    {
      read: readWithin,
      syntax:
        'geo:LAT,LON,RADIUS or ball:x:1,y:2,RADIUS or halfspace:x:1,y:1,MAX or polygon:x,y,X1,Y1,X2,Y2,X3,Y3 or JSON',
      example: 'geo:40.7,-74,50mi',
    },
  ],
  [
    'bins',
    { read: readBins, list: true, syntax: 'FIELD:COUNT or FIELD:COUNT:MIN..MAX', example: 'latitude:10:40..41' },
  ],
  ['any', { read: readBoxes, syntax: '[BOX,BOX] in JSON', example: '[{"state":"NY"},{"latitude":[48,50]}]' }],
  ['maxDistance', { read: numberOrText }],
  ['to', { read: readPosition, syntax: 'FIELD:VALUE,FIELD:VALUE', example: 'latitude:40.7,longitude:-74' }],
  ['geo', { read: readGeo, syntax: 'LAT,LON or LAT,LON,LAT_FIELD,LON_FIELD', example: '40.7,-74' }],
  ['types', { read: readPairs, syntax: 'FIELD:TYPE,FIELD:TYPE', example: 'zip_code:string' }],
  ['expiry', { read: readExpiry, syntax: 'FIELD:TIME', example: 'seen:10m' }],
  ['options', { read: readOptions, syntax: 'NAME:VALUE,NAME:VALUE', example: 'leafSize:32' }],
]);

/** For a `by` that is a list, which is that of a group. */
const GROUP_BY: OptionForm = {
  read: readGroupBy,
  list: true,
  syntax: 'FIELD or FIELD:WIDTH or FIELD:INTERVAL or FIELD:INTERVAL:TIME_ZONE',
  example: ['state', 'latitude:5'],
};

export function formOf(name: string, schema: z.core.$ZodType): OptionForm {
  const special = FORMS.get(name);
  if (special) return special;
  if (schema instanceof z.ZodOptional) return formOf(name, schema.unwrap());
  if (schema instanceof z.ZodNullable) {
    const form = formOf(name, schema.unwrap());
    return { ...form, read: (text, names) => (text === '' ? null : form.read(text, names)) };
  }
  if (schema instanceof z.ZodArray && schema.element instanceof z.ZodNumber) return { read: readNumbers };
  if (schema instanceof z.ZodArray) return name === 'by' ? GROUP_BY : { read: readList, list: true };
  if (schema instanceof z.ZodBoolean) return { read: readFlag };
  return { read: schema instanceof z.ZodNumber ? numberOrText : (text) => text };
}

export function readOption(name: string, form: OptionForm, text: string, names: NameList): unknown {
  const value = form.read(text, names);
  if (value !== undefined) return value;
  const advice = `Write ${form.syntax}, as in ${name}=${form.example}.`;
  throw new Problem('invalid-request', `Option ${quote(name)} cannot be read from ${quote(text)}. ${advice}`);
}

function readNumbers(text: string): unknown[] {
  return readList(text, []).map(numberOrText);
}

function numberOrText(text: string): number | string {
  return readNumber(text) ?? text;
}

/** Four digits stay text, which a date field reads as a year and a number field as that number. */
export function readNumberOrDate(text: string): number | string {
  return /^\d{4}$/.test(text) ? text : numberOrText(text);
}

function readList(text: string, names: NameList): string[] {
  if (text === '') return [];
  // In a sort, a name may have a minus in front.
  const isName = (item: string): boolean => names.includes(item) || names.includes(item.replace(/^-/, ''));
  return isName(text) ? [text] : text.split(',').map((item) => (isName(item) ? item : item.trim()));
}

function readPairs(text: string): Record<string, string> | undefined {
  const pairs = readList(text, []).map((item) => /^(.*):(.+)$/s.exec(item));
  if (!pairs.every((pair) => pair !== null)) return undefined;
  return Object.fromEntries(pairs.map(([, name, value]) => [name.trim(), value.trim()]));
}

function readOptions(text: string): object | undefined {
  const pairs = readPairs(text);
  return pairs && Object.fromEntries(Object.entries(pairs).map(([name, value]) => [name, numberOrText(value)]));
}

/** Null asks for no expiry. */
function readExpiry(text: string): object | null | undefined {
  if (text === '' || text === 'null') return null;
  const [, field, after] = /^(.+):(.+)$/s.exec(text) ?? [];
  return field === undefined ? undefined : { field, after };
}

/** Splits FIELD:REST. Both may hold colons, so the longest known name wins, and else the first colon. */
function splitField(text: string, names: NameList): [field: string, rest: string] | undefined {
  const colons = [...text.matchAll(/:/g)].slice(0, 8).map((match) => match.index);
  const colon = colons.findLast((at) => findName(names, text.slice(0, at)) >= 0) ?? colons.at(0);
  return colon === undefined ? undefined : [text.slice(0, colon), text.slice(colon + 1)];
}

function readPosition(text: string, names: NameList, readValue = readNumberOrDate): object | undefined {
  const pairs = text.split(',').map((item) => splitField(item, names));
  if (!pairs.every((pair) => pair !== undefined)) return undefined;
  const position = Object.fromEntries(pairs.map(([field, value]) => [field, readValue(value)]));
  return Object.keys(position).length === pairs.length ? position : undefined;
}

function readBins(text: string, names: NameList): object[] | undefined {
  const axes = text.split(',').map((item) => {
    const [field, rest] = splitField(item, names) ?? [];
    const [, count, span = '..'] = /^(\d+)(?::(.+))?$/.exec(rest ?? '') ?? [];
    const range = count === undefined ? undefined : splitRange(span);
    if (!range) return undefined;
    const [min, max] = range.map((end) => (end === null ? undefined : readNumberOrDate(end)));
    return { field, count: Number(count), min, max };
  });
  return axes.every((axis) => axis !== undefined) ? axes : undefined;
}

function readGroupBy(text: string, names: NameList): unknown[] {
  return readList(text, names).map((item) => {
    const parts = findName(names, item) < 0 ? splitField(item, names) : undefined;
    if (!parts) return item;
    const [field, rest] = parts;
    const width = readNumber(rest);
    if (width !== undefined) return { field, width };
    const [interval, zone] = splitField(rest, []) ?? [rest];
    // The plus of Etc/GMT+5 arrives as a space.
    return { field, interval, timeZone: zone?.replace(' ', '+') };
  });
}

/** A list of boxes in JSON, or one of them. */
function readBoxes(text: string): unknown[] | undefined {
  const boxes = (readJson(`{"boxes":${text}}`) as { boxes: unknown } | undefined)?.boxes;
  return boxes === undefined ? undefined : [boxes].flat();
}

function readGeo(text: string): object | undefined {
  const [lat, lon, ...rest] = text.split(',');
  if (lon === undefined || (rest.length !== 0 && rest.length !== 2)) return undefined;
  return { lat: numberOrText(lat), lon: numberOrText(lon), fields: geoFields(rest) };
}

function geoFields([lat, lon]: readonly string[]): object | undefined {
  return lat === undefined ? undefined : { lat, lon };
}

function readWithin(text: string, names: NameList): object | undefined {
  if (text.startsWith('{')) return readJson(text);
  const [type, rest = ''] = splitField(text, []) ?? [];
  const items = rest.split(',');
  if (type === 'geo') {
    if (items.length !== 3 && items.length !== 5) return undefined;
    const [lat, lon, radius] = items.map(numberOrText);
    return { type, center: { lat, lon }, radius, fields: geoFields(items.slice(3)) };
  }
  if (type === 'polygon') {
    if (items.length % 2 !== 0) return undefined;
    const pairs = Array.from({ length: items.length / 2 }, (_, i) => items.slice(2 * i, 2 * i + 2));
    return { type, fields: pairs[0], vertices: pairs.slice(1).map((pair) => pair.map(numberOrText)) };
  }
  const position = readPosition(items.slice(0, -1).join(','), names, type === 'ball' ? readNumberOrDate : numberOrText);
  const size = readNumber(items[items.length - 1]);
  if (position === undefined || size === undefined) return undefined;
  if (type === 'ball') return { type, center: position, radius: size };
  return type === 'halfspace' ? { type, normal: position, max: size } : undefined;
}

export function readJson(text: string): object | undefined {
  try {
    return parseBody(Buffer.from(text), Number.POSITIVE_INFINITY);
  } catch {
    return undefined;
  }
}
