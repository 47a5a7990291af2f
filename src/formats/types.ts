/** The contract between file formats and the rest of the service. */
import type { FieldType, Table } from '../dataset/table.js';
import type { Limits } from '../limits.js';

export const UPLOAD_FORMATS = [
  'csv',
  'tsv',
  'json',
  'ndjson',
  'geojson',
  'arrow',
  'parquet',
  'xlsx',
  'gpx',
  'kml',
  'kmz',
  'shapefile',
] as const;
export type UploadFormat = (typeof UPLOAD_FORMATS)[number];

export const EXPORT_FORMATS = ['ndjson', 'csv', 'geojson', 'arrow', 'parquet'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export const QUOTE_STYLES = ['double', 'single', 'none'] as const;

/** The member by which a GeoJSON export says that each feature's id repeats a property. */
export const ID_IS_COPY = 'orthant:idIsCopy';

/** The entry of a Parquet export's metadata that gives its fields' types, as a JSON object. */
export const PARQUET_TYPES_KEY = 'orthant:types';

/** What a user says of a file, where its bytes would leave a doubt. */
export interface ReadOverrides {
  readonly format?: UploadFormat;
  readonly encoding?: string;
  /** One character, or its name: comma, semicolon, tab, bar, space. */
  readonly delimiter?: string;
  /** What encloses a cell of delimited text. */
  readonly quote?: (typeof QUOTE_STYLES)[number];
  readonly decimal?: '.' | ',';
  readonly dateOrder?: 'dmy' | 'mdy' | 'ymd';
  readonly skipRows?: number;
  /** Whether the first row of a table names its columns. */
  readonly header?: boolean;
  /** A sheet's name, or its number from 1. */
  readonly sheet?: string;
  /** The file to read in a zip archive. */
  readonly member?: string;
}

/** Those of an upload's options that are about the file. */
export function overridesOf(options: ReadOverrides): ReadOverrides {
  const { format, encoding, delimiter, quote, decimal, dateOrder, skipRows, header, sheet, member } = options;
  return { format, encoding, delimiter, quote, decimal, dateOrder, skipRows, header, sheet, member };
}

/** What is known of the dataset that an upload goes to. Names match loosely, as everywhere. */
export interface UploadTarget {
  /** Fields that exist or were declared. A column that matches one takes its name and, unless null, its type. */
  readonly fields: readonly { readonly name: string; readonly type: FieldType | null }[];
  /** Every point must have a value for it, unless it is the default key. */
  readonly key: string;
  /** Empty where they are left to `defaultDimensions`. */
  readonly dimensions: readonly string[];
}

/** Plain data, so that it can go to a worker. */
export interface ReadOptions {
  readonly contentType?: string;
  readonly contentEncoding?: string;
  readonly contentLength?: number;
  readonly overrides: ReadOverrides;
  readonly target: UploadTarget;
  readonly limits: Limits;
  /** True if the points are to be stored and not only shown, so that a file without dimensions is of no use. */
  readonly isStored?: boolean;
  /** Set if the points change stored ones, and so need not be whole. One "point" has its key from elsewhere. */
  readonly patches?: 'points' | 'point';
}

/** Told how many bytes a reader is about to hold in all, before it allocates them. Throws if they do not fit. */
export type ReserveMemory = (totalBytes: number) => void;

export interface Upload {
  readonly table: Table;
  /** Whatever was skipped or guessed. */
  readonly warnings: readonly string[];
}
