/** Another thread's side of ranges.ts. */
import type { ParquetRange } from './binary/parquet-groups.js';
import type { RangeJob, RangeOutput } from './range-contract.js';
import type { CsvRange } from './text/csv-rows.js';
import type { NdjsonRange } from './text/json.js';
import { UploadContext } from './upload-context.js';

export type AnyRange = CsvRange | NdjsonRange | ParquetRange;

/** Undefined if anything about the range is out of the ordinary; the thread that sent it then finds out what. */
export async function readRange({ input, options, mostBytes }: RangeJob<AnyRange>): Promise<RangeOutput | undefined> {
  const context = new UploadContext({ ...options, isStored: false }, (total) => {
    if (total > mostBytes) throw new RangeError('The range needs more memory than it was given');
  });
  const output = await read(input, context).catch(() => undefined);
  return context.warnings.length === 0 ? output : undefined;
}

async function read(input: AnyRange, context: UploadContext): Promise<RangeOutput | undefined> {
  switch (input.format) {
    case 'csv':
      return (await import('./text/csv-rows.js')).CsvRows.readRange(input, context);
    case 'ndjson':
      return (await import('./text/json.js')).readNdjsonRange(input, context);
    case 'parquet':
      return (await import('./binary/parquet-groups.js')).readParquetRange(input, context);
  }
}
