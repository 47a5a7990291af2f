/** Settings, writes and their answers. */
import { z } from 'zod';
import { FIELD_TYPES } from '../../dataset/table.js';
import { QUOTE_STYLES, UPLOAD_FORMATS } from '../../formats/types.js';
import { Point } from './answers.js';
import { byField, fieldNames, options, tally } from './parts.js';
import { Scalar, selection } from './selection.js';

export const MAX_DIMENSIONS = 16;

export const DatasetName = z
  .string()
  .regex(/^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$/)
  .meta({ examples: ['zips'] });

export const FieldType = z.enum(FIELD_TYPES);

const optionValue = z.union([z.number(), z.string()], { error: 'a number or text' });

export const Expiry = options({
  field: z.string().describe('A date field. A point with no value there never expires.'),
  after: z.string().describe('A number and one of the units ms, s, m, h and d.'),
}).meta({
  description: 'A point is deleted within a second of its date plus this time.',
  examples: [{ field: 'seen', after: '10m' }],
});

const index = {
  dimensions: fieldNames
    .min(1)
    .max(MAX_DIMENSIONS)
    .describe('The fields that the index orders by. By default latitude and longitude, or x, y and z.')
    .optional(),
  measures: fieldNames
    .describe('Number fields that the index summarises. By default the first 8, the key aside.')
    .optional(),
  structure: z.string().describe('One of the names that /v1/structures lists. kd-tree by default.').optional(),
  options: byField(optionValue).describe('Options of the structure, as /v1/structures lists them.').optional(),
  expiry: Expiry.nullable().describe('Deletes points as they grow old. Null for no expiry.').optional(),
};

const settings = {
  ...index,
  key: z.string().describe('The field that identifies a point. By default _id, which counts from 1.').optional(),
  types: byField(FieldType).describe('Types of fields, where they should not be inferred.').optional(),
};

export const Settings = options(settings).meta({
  examples: [{ dimensions: ['latitude', 'longitude'], key: 'zip_code', types: { zip_code: 'string' } }],
});

export const RebuildRequest = options(index).meta({ examples: [{ structure: 'layered-range-tree' }] });

export const UploadOptions = options({
  ...settings,
  format: z.enum(UPLOAD_FORMATS).describe('By default it is told from the bytes.').optional(),
  encoding: z.string().describe('The character encoding of a text file, such as windows-1252.').optional(),
  delimiter: z.string().describe('One character, or comma, semicolon, tab, bar or space.').optional(),
  quote: z
    .enum(QUOTE_STYLES)
    .describe('What encloses a cell of delimited text. With none, quotes are text.')
    .optional(),
  decimal: z.enum(['.', ',']).describe('The decimal mark.').optional(),
  dateOrder: z.enum(['dmy', 'mdy', 'ymd']).describe('How to read a date such as 03/04/2020, or 20/04/03.').optional(),
  skipRows: tally.describe('Rows to pass over before the header. No title is then looked for.').optional(),
  header: z.boolean().describe('Whether the first row of a table names its columns.').optional(),
  sheet: z.string().describe('The name of a sheet in a workbook, or its number from 1.').optional(),
  member: z.string().describe('The file to read in a zip archive, by its path or its name.').optional(),
});

const ifNewer = z
  .string()
  .describe(
    'A number or date field. A point with a known key applies only if its value there is greater than the stored one.',
  )
  .optional();

export const UpdateOptions = options({ ...UploadOptions.shape, ifNewer });
export const PatchPointOptions = options({ ifNewer });

export const DeleteRequest = options({ keys: z.array(Scalar).optional(), ...selection }).meta({
  description:
    'Either `keys`, or `box`, `any`, `bbox` and `within`, alone or together. An empty box deletes every point.',
  examples: [{ keys: ['00501', '00544'] }],
});

const version = tally.describe('Rises with every write.');
const extreme = Scalar.nullable();

export const Description = z
  .object({
    name: z.string(),
    count: tally,
    version,
    key: z.string(),
    dimensions: fieldNames,
    measures: fieldNames,
    structure: z.string(),
    options: z.record(z.string(), optionValue),
    expiry: Expiry.optional(),
    fields: z.array(
      z.object({
        name: z.string(),
        type: FieldType.nullable().describe('Null until the field is declared or has had a value.'),
        min: extreme,
        max: extreme,
        missing: tally,
      }),
    ),
    bytes: z.object({ points: tally, index: tally }),
  })
  .meta({
    examples: [
      {
        name: 'metrics',
        count: 2,
        version: 1,
        key: '_id',
        dimensions: ['x'],
        measures: ['x'],
        structure: 'scan',
        options: {},
        fields: [
          { name: '_id', type: 'number', min: 1, max: 2, missing: 0 },
          { name: 'x', type: 'number', min: 0.5, max: 7, missing: 0 },
        ],
        bytes: { points: 48, index: 24 },
      },
    ],
  });

export const DatasetList = z.object({ datasets: z.array(Description) }).meta({ examples: [{ datasets: [] }] });

export const UploadAnswer = z
  .object({
    inserted: tally,
    updated: tally,
    skipped: tally.describe('Points that were not newer. Only with `ifNewer`.').optional(),
    count: tally.describe('Points in the dataset after the write.'),
    version,
    warnings: z.array(z.string()).describe('Whatever was skipped or guessed.'),
  })
  .meta({ examples: [{ inserted: 42_049, updated: 0, count: 42_049, version: 1, warnings: [] }] });

export const Preview = z
  .object({
    count: tally.describe('Rows in the file.'),
    fields: z.array(z.object({ name: z.string(), type: FieldType.nullable() })),
    dimensions: fieldNames.describe('Those that an upload takes if it names none. Empty if it must name them.'),
    points: z.array(Point).describe('The first few.'),
    warnings: UploadAnswer.shape.warnings,
  })
  .meta({
    examples: [
      { count: 1, fields: [{ name: 'age', type: 'number' }], dimensions: [], points: [{ age: 7 }], warnings: [] },
    ],
  });

export const DeleteAnswer = z
  .object({ deleted: tally, count: tally.describe('Points that are left.'), version })
  .meta({ examples: [{ deleted: 2, count: 42_047, version: 2 }] });

export type FieldType = z.infer<typeof FieldType>;
export type Settings = z.infer<typeof Settings>;
export type RebuildRequest = z.infer<typeof RebuildRequest>;
export type UploadOptions = z.infer<typeof UploadOptions>;
export type UpdateOptions = z.infer<typeof UpdateOptions>;
export type PatchPointOptions = z.infer<typeof PatchPointOptions>;
export type Expiry = z.infer<typeof Expiry>;
export type DeleteRequest = z.infer<typeof DeleteRequest>;
export type Description = z.infer<typeof Description>;
export type DatasetList = z.infer<typeof DatasetList>;
export type UploadAnswer = z.infer<typeof UploadAnswer>;
export type Preview = z.infer<typeof Preview>;
export type DeleteAnswer = z.infer<typeof DeleteAnswer>;
