/** Finds the fields that a query names, through lookups that are made once for each schema. */
import { Problem, quote } from '../../problem.js';
import { listNames, looseName, requireName, usualGeoFields } from '../names.js';
import type { LatLon } from '../query.js';
import type { Schema } from '../schema.js';
import type { FieldType } from '../table.js';

export interface QueryField {
  readonly name: string;
  readonly type: FieldType | null;
  /** Among the schema's fields, and so among a segment's columns. */
  readonly position: number;
  /** Among the schema's dimensions, or -1. */
  readonly dimension: number;
}

export class Fields {
  readonly all: readonly QueryField[];
  readonly dimensions: readonly QueryField[];
  private readonly names: readonly string[];
  private readonly exact = new Map<string, QueryField>();
  private readonly loose = new Map<string, QueryField>();
  private pair: LatLon<string> | undefined = undefined;

  constructor(schema: Schema) {
    this.all = schema.fields.map(({ name, type }, position) => ({
      name,
      type,
      position,
      dimension: schema.dimensions.indexOf(name),
    }));
    this.names = this.all.map((field) => field.name);
    for (const field of this.all.toReversed()) {
      this.exact.set(field.name, field);
      this.loose.set(looseName(field.name), field);
    }
    this.dimensions = schema.dimensions.map((name) => this.find(name, 'the dimensions'));
  }

  has(name: string): boolean {
    return this.exact.has(name) || this.loose.has(looseName(name));
  }

  /** Refuses a name that no field has. `place` is where the user wrote it, such as "the box". */
  find(name: string, place: string): QueryField {
    return this.exact.get(name) ?? this.loose.get(looseName(name)) ?? this.all[requireName(this.names, name, place)];
  }

  /** The named fields, each once, in the order given. */
  list(names: readonly string[]): QueryField[] {
    return [...new Set(names.map((name) => this.find(name, '"fields"')))];
  }

  /** Fields that can be the axes of a shape or a distance: numbers or dates, each named once. */
  axes(names: readonly string[], place: string): QueryField[] {
    if (names.length === 0) {
      throw new Problem('invalid-request', `No field is named in ${place}. The fields are: ${listNames(this.names)}.`);
    }
    const axes = names.map((name) => this.find(name, place));
    for (const [at, field] of axes.entries()) {
      if (field.type !== null && field.type !== 'number' && field.type !== 'date') {
        throw wrongType(field, place, 'Name a number or date field.');
      }
      if (axes.indexOf(field) < at) {
        throw new Problem('invalid-request', `Field ${quote(field.name)} is named twice in ${place}. Name it once.`);
      }
    }
    return axes;
  }

  /** The latitude and longitude: those given, else the pair with the usual names, dimensions first. */
  geo(given: LatLon<string> | undefined, place: string): QueryField[] {
    const pair = given ?? this.usualPair();
    if (!pair) {
      throw new Problem(
        'invalid-request',
        `No latitude and longitude go by their usual names, so ${place} needs "fields": {"lat": …, "lon": …}. ` +
          `The fields are: ${listNames(this.names)}.`,
      );
    }
    const axes = this.axes([pair.lat, pair.lon], place);
    const dated = axes.find((field) => field.type === 'date');
    if (dated) throw wrongType(dated, place, 'Name number fields that hold degrees.');
    return axes;
  }

  /** As `geo`, for a part of a query that has no way to name them. */
  place(place: string): QueryField[] {
    const pair = this.usualPair();
    if (!pair) {
      const cause = `No latitude and longitude go by their usual names, such as lat and lon, and ${place} needs them.`;
      throw new Problem('invalid-request', `${cause} The fields are: ${listNames(this.names)}.`);
    }
    const axes = [pair.lat, pair.lon].map((name) => this.find(name, place));
    const misfit = axes.find(({ type }) => type !== null && type !== 'number');
    if (misfit) throw wrongType(misfit, place, 'Upload its degrees as numbers.');
    return axes;
  }

  private usualPair(): LatLon<string> | undefined {
    this.pair ??= usualGeoFields(
      this.dimensions.map((field) => field.name),
      this.names,
    );
    return this.pair;
  }
}

const known = new WeakMap<Schema, Fields>();

export function fieldsOf(schema: Schema): Fields {
  let fields = known.get(schema);
  if (!fields) {
    fields = new Fields(schema);
    known.set(schema, fields);
  }
  return fields;
}

export function wrongType(field: QueryField, place: string, advice: string): Problem {
  const detail = `Field ${quote(field.name)} has the type ${field.type}, which cannot be used in ${place}. ${advice}`;
  return new Problem('invalid-request', detail);
}
