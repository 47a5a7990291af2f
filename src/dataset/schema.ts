/** A dataset's settings and fields. A schema is immutable plain JSON, and snapshots store it as it is. */
import type { StructureOptions } from '../index/types.js';
import type { FieldType } from './table.js';

export interface Expiry {
  /** A date field. */
  readonly field: string;
  /** A length of time, such as "10m". */
  readonly after: string;
}

/** What a user asked for; whatever is left out keeps its present value or takes its default. */
export interface Settings {
  readonly dimensions?: readonly string[];
  readonly key?: string;
  readonly measures?: readonly string[];
  /** Pairs, since a field may be named `__proto__`. */
  readonly types?: readonly (readonly [field: string, type: FieldType])[];
  readonly structure?: string;
  readonly options?: StructureOptions;
  /** Null asks for none. */
  readonly expiry?: Expiry | null;
}

export type IndexSettings = Pick<Settings, 'dimensions' | 'measures' | 'structure' | 'options' | 'expiry'>;

export interface Field {
  readonly name: string;
  /** Null until a user declares it or an upload gives the field a value. */
  readonly type: FieldType | null;
  /** True if a user set the type; only such a type outlives a replacement of all points. */
  readonly declared: boolean;
}

/** `key`, `dimensions` and `measures` hold exact names from `fields`. */
export interface Schema {
  readonly fields: readonly Field[];
  readonly key: string;
  /** Empty only in a dataset that was created without any and has had no upload yet. */
  readonly dimensions: readonly string[];
  readonly measures: readonly string[];
  /** False while measures follow the default, and so grow as number fields arrive. */
  readonly measuresChosen: boolean;
  readonly structure: string;
  readonly options: StructureOptions;
  readonly expiry?: Expiry;
}

export interface FieldDescription {
  readonly name: string;
  readonly type: FieldType | null;
  /** As the value would come back in a point; null for json and where there is none. */
  readonly min: number | string | boolean | null;
  readonly max: number | string | boolean | null;
  readonly missing: number;
}

export interface Description {
  readonly name: string;
  readonly count: number;
  readonly version: number;
  readonly key: string;
  readonly dimensions: readonly string[];
  readonly measures: readonly string[];
  readonly structure: string;
  readonly options: StructureOptions;
  readonly expiry?: Expiry;
  readonly fields: readonly FieldDescription[];
  readonly bytes: { readonly points: number; readonly index: number };
}

export type StructureChoice = Pick<Schema, 'structure' | 'options'>;

export const DEFAULT_INDEX: StructureChoice = { structure: 'kd-tree', options: {} };
