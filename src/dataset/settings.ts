/** The rules for a dataset's settings: alone, against its fields, and against the settings that it has. */

import { IndexError, resolveOptions, structures } from '../index/index.js';
import type { StructureOptions } from '../index/types.js';
import { Problem, quote } from '../problem.js';
import { checkExpiryField, lifetimeMillis, showExpiry } from './expiry/setting.js';
import { DEFAULT_KEY, findName, listNames } from './names.js';
import type { Field, IndexSettings, Schema, Settings, StructureChoice } from './schema.js';
import { FIELD_TYPES } from './table.js';

export const MAX_DIMENSIONS = 16;
const DEFAULT_MEASURES = 8;
const REBUILD = 'Leave that setting out, or change it with a rebuild.';
const REPLACE = 'Leave that setting out, or change it by replacing all points (PUT to /points).';

/** A schema whose names, each that of a field, are still as a user wrote them. */
interface Outline extends Pick<Schema, 'fields' | 'key' | 'dimensions' | 'structure' | 'options' | 'expiry'> {
  /** Undefined where they follow the default. */
  readonly measures: readonly string[] | undefined;
  /** The default measures so far. They stay, since the index holds them. */
  readonly defaults?: readonly string[];
}

export function namesOf(fields: readonly Field[]): string[] {
  return fields.map(({ name }) => name);
}

/** The fields that the setting names. */
export function expiryNames(expiry: Settings['expiry']): string[] {
  return expiry ? [expiry.field] : [];
}

/** The expiry that the settings leave. */
export function expiryOf(old: Schema, { expiry = old.expiry }: IndexSettings): Schema['expiry'] {
  return expiry ?? undefined;
}

function invalid(detail: string): Problem {
  return new Problem('invalid-settings', detail);
}

/** Refuses what is wrong whatever the fields are. */
export function checkSettings({ key, dimensions, measures = [], types = [], expiry }: Settings): void {
  if (expiry) lifetimeMillis(expiry);
  if (dimensions && (dimensions.length < 1 || dimensions.length > MAX_DIMENSIONS)) {
    throw invalid(`A dataset has 1 to ${MAX_DIMENSIONS} dimensions, and ${dimensions.length} were named.`);
  }
  const typed = types.map(([name]) => name);
  const lists = {
    key: key === undefined ? [] : [key],
    dimensions: dimensions ?? [],
    measures,
    types: typed,
    expiry: expiryNames(expiry),
  };
  for (const [setting, names] of Object.entries(lists)) {
    if (names.some((name) => name.trim() === '')) throw invalid(`A name in ${setting} is empty. Name a field there.`);
    checkDistinct(names, setting);
  }
  for (const [name, type] of types) {
    if (FIELD_TYPES.includes(type)) continue;
    throw invalid(`Unknown type ${quote(type)} for field ${quote(name)}. The types are: ${FIELD_TYPES.join(', ')}.`);
  }
}

function checkDistinct(names: readonly string[], setting: string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw invalid(`Field ${quote(name)} stands twice in ${setting}. Name it once.`);
    seen.add(name);
  }
}

/** Options belong to a structure, so they do not outlive a change of it. */
export function structureOf(old: StructureChoice, settings: IndexSettings): StructureChoice {
  const { structure = old.structure } = settings;
  return { structure, options: settings.options ?? (structure === old.structure ? old.options : {}) };
}

function resolve(structure: string, dimensions: number, options: StructureOptions): StructureOptions {
  const fewest = structures.find(({ name }) => name === structure)?.minDimensions ?? 1;
  try {
    return resolveOptions(structure, dimensions || fewest, options);
  } catch (error) {
    throw error instanceof IndexError ? invalid(error.message) : error;
  }
}

/** Gives each name its exact form and the measures their default, and checks that every field suits its role. */
export function completeSchema(outline: Outline): Schema {
  const { fields, structure, options, expiry } = outline;
  const names = namesOf(fields);
  const fieldOf = (name: string): Field => fields[findName(names, name)];
  const key = fieldOf(outline.key);
  const dimensions = outline.dimensions.map(fieldOf);
  const measures = outline.measures?.map(fieldOf) ?? defaultMeasures(fields, key, outline.defaults ?? []);
  checkDistinct(namesOf(dimensions), 'dimensions');
  checkDistinct(namesOf(measures), 'measures');
  checkRoles(key, dimensions, measures);
  resolve(structure, dimensions.length, options);
  if (expiry) checkExpiryField(fieldOf(expiry.field));
  return {
    fields,
    key: key.name,
    dimensions: namesOf(dimensions),
    measures: namesOf(measures),
    measuresChosen: outline.measures !== undefined,
    structure,
    options,
    ...(expiry && { expiry: { field: fieldOf(expiry.field).name, after: expiry.after } }),
  };
}

function defaultMeasures(fields: readonly Field[], key: Field, kept: readonly string[]): Field[] {
  let room = DEFAULT_MEASURES - kept.length;
  return fields.filter(
    (field) => field.type === 'number' && field !== key && (kept.includes(field.name) || room-- > 0),
  );
}

function checkRoles(key: Field, dimensions: readonly Field[], measures: readonly Field[]): void {
  if (key.type === 'json' || key.type === 'boolean' || (key.type === 'date' && key.name === DEFAULT_KEY)) {
    const allowed = key.name === DEFAULT_KEY ? 'numbers or strings' : 'numbers, strings or dates';
    throw invalid(
      `The key ${quote(key.name)} is a ${key.type} field, but must hold ${allowed}. Name another with key=.`,
    );
  }
  const nested = dimensions.find(({ type }) => type === 'json');
  if (nested) {
    throw invalid(`The dimension ${quote(nested.name)} holds nested values (json), which have no order. Name another.`);
  }
  const odd = measures.find(({ type }) => type !== null && type !== 'number');
  if (odd) {
    throw invalid(
      `The measure ${quote(odd.name)} is a ${odd.type} field, but must hold numbers. Leave it out of measures.`,
    );
  }
}

/** Throws `conflict` unless the dataset has these settings. An upsert may still add types, and the first dimensions. */
export function checkAgreement(schema: Schema, settings: Settings, kind: 'create' | 'upsert'): void {
  const names = namesOf(schema.fields);
  const exact = (name: string): string => names[findName(names, name)] ?? name;
  const agree = (setting: string, has: string, asked: string, fix: string): void => {
    if (has !== asked) throw new Problem('conflict', `The dataset has ${setting} ${has}, not ${asked}. ${fix}`);
  };
  const agreeOnNames = (setting: string, has: readonly string[], asked: readonly string[]): void => {
    const same = has.length === asked.length && has.every((name, position) => name === asked[position]);
    if (!same)
      throw new Problem(
        'conflict',
        `The dataset's ${setting} are ${listNames(has)}, not ${listNames(asked)}. ${REBUILD}`,
      );
  };

  const { key, dimensions, measures, structure, options, expiry, types = [] } = settings;
  if (key !== undefined) agree('the key', quote(schema.key), quote(exact(key)), REPLACE);
  if (dimensions && (kind === 'create' || schema.dimensions.length > 0)) {
    agreeOnNames('dimensions', schema.dimensions, dimensions.map(exact));
  }
  if (measures) agreeOnNames('measures', schema.measures.toSorted(), measures.map(exact).sort());
  if (structure !== undefined) {
    resolve(structure, 0, {});
    agree('the structure', schema.structure, structure, REBUILD);
  }
  if (options) {
    const inFull = (given: StructureOptions): string =>
      JSON.stringify(
        Object.fromEntries(Object.entries(resolve(schema.structure, schema.dimensions.length, given)).sort()),
      );
    agree('the options', inFull(schema.options), inFull(options), REBUILD);
  }
  if (expiry !== undefined) {
    const asked = expiry && { ...expiry, field: exact(expiry.field) };
    agree('the expiry', showExpiry(schema.expiry), showExpiry(asked), REBUILD);
  }
  for (const [name, type] of types) {
    const has = schema.fields[findName(names, name)]?.type;
    if (has || kind === 'create') agree(`for field ${quote(name)} the type`, has ?? 'unset', type, REPLACE);
  }
}
