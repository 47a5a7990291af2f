/** What Arrow and Parquet share: they are read a column at a time, so their first rows need a pass of their own. */
import { TableBuilder } from '../table/builder.js';
import { FIRST_ROWS, mayBeRefused, refuseEarly } from '../table/early-refusal.js';
import type { Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';

/** Adds the fields to a table, and so many of the file's rows. */
type FillTable = (table: TableBuilder, rows: number, context: UploadContext) => void | Promise<void>;

export async function readColumnar(
  names: readonly string[],
  length: number,
  fill: FillTable,
  context: UploadContext,
): Promise<Upload> {
  const filled = async (rows: number, into: UploadContext): Promise<TableBuilder> => {
    const table = new TableBuilder(into, { source: 'typed', unit: 'Row' });
    await fill(table, rows, into);
    return table;
  };
  if (length > FIRST_ROWS && mayBeRefused(names, context.options)) {
    await context.trial(async (trial) => refuseEarly(await filled(FIRST_ROWS, trial), FIRST_ROWS, context.options));
  }
  return (await filled(length, context)).finish(length);
}
