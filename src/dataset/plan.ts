/** Decides whether a write is allowed, and which schema it leaves. Nothing here looks at a point's values. */

import type { Limits } from '../limits.js';
import { Problem, quote } from '../problem.js';
import { noDimensions, sampleOf } from './dimension-hint.js';
import { matchColumns, withColumns, withDeclared, withNames } from './fields.js';
import { DEFAULT_KEY, defaultDimensions, findName, listNames, requireName } from './names.js';
import { DEFAULT_INDEX, type Field, type IndexSettings, type Schema, type Settings } from './schema.js';
import { readSelection, scopeOf } from './selection/criteria.js';
import {
  checkAgreement,
  checkSettings,
  completeSchema,
  expiryNames,
  expiryOf,
  namesOf,
  structureOf,
} from './settings.js';
import { type Table, tableBytes } from './table.js';
import { addsPoints, type MergingWrite, merges, selectionOf, type Write } from './write.js';

const LIGHT_POINTS = 1024;
const LIGHT_BYTES = 2 ** 17;

const NO_SCHEMA: Schema = {
  fields: [],
  key: DEFAULT_KEY,
  dimensions: [],
  measures: [],
  measuresChosen: false,
  ...DEFAULT_INDEX,
};
const NO_POINTS: Table = { length: 0, columns: [] };

/** Throws the Problem if the write is not allowed. Returns `schema` itself if nothing changes. */
export function planWrite(schema: Schema | undefined, write: Write, limits: Limits): Schema {
  const planned = plan(schema, write, limits);
  if (merges(write)) checkIfNewer(planned, write);
  if (planned === schema) return planned;
  const { length } = planned.fields;
  if (length > limits.fields && length > (schema?.fields.length ?? 0)) {
    const detail = `The dataset would have ${length} fields, over the limit of ${limits.fields}.`;
    throw new Problem('limit-exceeded', `${detail} Leave some out, or raise --max-fields.`);
  }
  return schema && JSON.stringify(planned) === JSON.stringify(schema) ? schema : planned;
}

/** What the reader of an upload should know. Refuses settings that no file could make right. */
export function uploadTarget(
  schema: Schema | undefined,
  mode: 'upsert' | 'patch' | 'replace',
  settings: Settings,
): Pick<Schema, 'key' | 'dimensions'> & { readonly fields: readonly Pick<Field, 'name' | 'type'>[] } {
  if (schema && mode !== 'replace') {
    return isEmpty(settings) && schema.dimensions.length > 0 ? schema : planUpsert(schema, settings, NO_POINTS);
  }
  const { key, dimensions, fields } = planFresh(schema ?? NO_SCHEMA, settings, NO_POINTS);
  // A name that only these settings give is spelt as the file spells it.
  const known = new Set(schema?.fields.map(({ name }) => name));
  return { key, dimensions, fields: fields.filter(({ name, declared }) => declared || known.has(name)) };
}

/** True for a write so small that it is applied point by point, and may share a log entry with others. */
export function isLight(write: Write): boolean {
  if (addsPoints(write) && write.portion) return write.portion.isLight;
  if (addsPoints(write)) return write.table.length <= LIGHT_POINTS && tableBytes(write.table) <= LIGHT_BYTES;
  return write.kind === 'delete-keys' ? write.keys.length <= LIGHT_POINTS : write.kind === 'create';
}

function plan(schema: Schema | undefined, write: Write, limits: Limits): Schema {
  if (addsPoints(write) && schema) return planUpsert(schema, write.settings, write.table);
  if ('table' in write) return planFresh(schema ?? NO_SCHEMA, write.settings, write.table);
  if (write.kind === 'create') {
    if (!schema) return planFresh(NO_SCHEMA, write.settings, NO_POINTS);
    checkSettings(write.settings);
    checkAgreement(schema, write.settings, 'create');
    return schema;
  }
  if (!schema) throw new Problem('dataset-not-found', 'The dataset does not exist. Upload points to create it.');
  if (write.kind === 'rebuild') return planRebuild(schema, write.settings);
  const selection = selectionOf(write, schema);
  if (selection) readSelection(selection, scopeOf(schema, limits, undefined));
  return schema;
}

/** A new dataset, or one whose points are all replaced: of `old`, only settings and declared types are left. */
function planFresh(old: Schema, settings: Settings, table: Table): Schema {
  checkSettings(settings);
  const key = settings.key ?? old.key;
  const dimensions = settings.dimensions ?? old.dimensions;
  const measures = settings.measures ?? (old.measuresChosen ? old.measures : undefined);
  const expiry = expiryOf(old, settings);

  let fields: readonly Field[] = table.columns.map(({ name }) => ({ name, type: null, declared: false }));
  if (table.length > 0) {
    checkNamed(namesOf(fields), settings);
    if (settings.expiry) requireName(namesOf(fields), settings.expiry.field, 'expiry');
    if (!settings.dimensions) checkKeptDimensions(namesOf(fields), dimensions);
  }
  if (findName(namesOf(fields), key) < 0) fields = [{ name: key, type: null, declared: false }, ...fields];
  fields = withNames(fields, [...dimensions, ...(measures ?? []), ...expiryNames(expiry)]);
  const kept = old.fields.flatMap(({ name, type, declared }) => (declared && type ? [[name, type] as const] : []));
  fields = withColumns(withDeclared(withDeclared(fields, kept), settings.types ?? []), table);
  return finishUpload({ fields, key, dimensions, measures, expiry, ...structureOf(old, settings) }, table);
}

function planUpsert(schema: Schema, settings: Settings, table: Table): Schema {
  if (isEmpty(settings) && fitsAsItIs(schema, table)) return schema;
  checkSettings(settings);
  checkAgreement(schema, settings, 'upsert');
  let fields = withColumns(withDeclared(schema.fields, settings.types ?? []), table);
  if (table.length > 0) checkNamed(namesOf(withColumns(schema.fields, table)), settings);
  const dimensions = schema.dimensions.length > 0 ? schema.dimensions : (settings.dimensions ?? []);
  fields = withNames(fields, dimensions);
  const measures = schema.measuresChosen ? schema.measures : undefined;
  return finishUpload({ ...schema, fields, dimensions, measures, defaults: schema.measures }, table);
}

function planRebuild(schema: Schema, settings: IndexSettings): Schema {
  checkSettings(settings);
  const { dimensions = schema.dimensions, measures = schema.measuresChosen ? schema.measures : undefined } = settings;
  const expiry = expiryOf(schema, settings);
  let { fields } = schema;
  // Until the first point arrives the key has no type, and settings may name fields that are still to come.
  const awaitsPoints = fields.some(({ name, type }) => name === schema.key && type === null);
  if (awaitsPoints) fields = withNames(fields, [...dimensions, ...(measures ?? []), ...expiryNames(expiry)]);
  for (const name of dimensions) requireName(namesOf(fields), name, 'dimensions');
  for (const name of measures ?? []) requireName(namesOf(fields), name, 'measures');
  if (expiry) requireName(namesOf(fields), expiry.field, 'expiry');
  const defaults = schema.measures;
  return completeSchema({
    fields,
    key: schema.key,
    dimensions,
    measures,
    defaults,
    expiry,
    ...structureOf(schema, settings),
  });
}

function isEmpty({ dimensions, key, measures, types, structure, options, expiry }: Settings): boolean {
  return expiry === undefined && (dimensions ?? key ?? measures ?? types ?? structure ?? options) === undefined;
}

/** The usual write: it has its key, and its columns are known fields of the right types. */
function fitsAsItIs(schema: Schema, table: Table): boolean {
  if (schema.dimensions.length === 0) return false;
  const positions = matchColumns(schema.fields, table);
  let keyed = false;
  for (let column = 0; column < positions.length; column++) {
    const field: Field | undefined = positions[column] < 0 ? undefined : schema.fields[positions[column]];
    const { type } = table.columns[column];
    if (!field || (type !== null && type !== field.type)) return false;
    keyed ||= type !== null && field.name === schema.key;
  }
  if (keyed || schema.key !== DEFAULT_KEY) return keyed;
  return schema.fields.some(({ name, type }) => name === DEFAULT_KEY && type !== null);
}

/** What the first points settle: the type of assigned keys, and the dimensions if none were named. */
function finishUpload(outline: Parameters<typeof completeSchema>[0], table: Table): Schema {
  const names = namesOf(outline.fields);
  const dimensions = outline.dimensions.length > 0 ? outline.dimensions : defaultDimensions(names);
  if (table.length === 0) return completeSchema({ ...outline, dimensions: dimensions ?? [] });

  const position = findName(names, outline.key);
  const key = outline.fields[position];
  const given = table.columns[matchColumns(outline.fields, table).indexOf(position)]?.type;
  if (!given && key.name !== DEFAULT_KEY) {
    const fields = listNames(table.columns.map(({ name }) => name));
    const detail = `Point 1 has no value for the key ${quote(key.name)}. Give every point one.`;
    throw new Problem('invalid-value', `${detail} The upload's fields are: ${fields}.`);
  }
  if (!dimensions) throw noDimensions(table.columns.map(sampleOf));
  const fields = key.type ? outline.fields : outline.fields.with(position, { ...key, type: 'number' });
  return completeSchema({ ...outline, fields, dimensions });
}

/** A setting that names no field of an upload with points is most likely a slip. */
function checkNamed(names: readonly string[], { key, dimensions = [], measures = [], types = [] }: Settings): void {
  if (key !== undefined && key !== DEFAULT_KEY) requireName(names, key, 'key');
  for (const name of dimensions) requireName(names, name, 'dimensions');
  for (const name of measures) requireName(names, name, 'measures');
  for (const [name] of types) if (name !== DEFAULT_KEY) requireName(names, name, 'types');
}

function checkIfNewer({ fields }: Schema, { ifNewer, table }: MergingWrite): void {
  if (ifNewer === undefined) return;
  const position = requireName(namesOf(fields), ifNewer, 'ifNewer');
  const { name, type } = fields[position];
  if (type !== null && type !== 'number' && type !== 'date') {
    throw new Problem('invalid-settings', `ifNewer needs a number or a date, and ${quote(name)} is a ${type} field.`);
  }
  const column = table.columns[matchColumns(fields, table).indexOf(position)];
  if (table.length === 0 || column?.type) return;
  const detail = `No point of the upload has a value for ${quote(name)}, which ifNewer compares. Give each point one.`;
  throw new Problem('invalid-value', detail);
}

function checkKeptDimensions(names: readonly string[], dimensions: readonly string[]): void {
  if (dimensions.length === 0 || dimensions.some((name) => findName(names, name) >= 0)) return;
  throw new Problem(
    'unknown-field',
    `The upload has none of the dataset's dimensions (${listNames(dimensions)}). ` +
      `Name new ones, as in dimensions=a,b. Its fields are: ${listNames(names)}.`,
  );
}
