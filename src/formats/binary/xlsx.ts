/** Excel workbooks in: picks a sheet, and hands its rows to the reader of tables. */
import { findName, listNames } from '../../dataset/names.js';
import { Problem, quote } from '../../problem.js';
import { GridReader } from '../table/grid.js';
import { SAMPLE_ROWS } from '../table/layout.js';
import type { Upload } from '../types.js';
import { unsupportedFormat } from '../unsupported.js';
import type { UploadContext } from '../upload-context.js';
import type { ZipArchive } from '../zip/archive.js';
import { SheetReader } from './xlsx-sheet.js';
import { pathOf, readWorkbook, relationships, type Sheet, type Workbook } from './xlsx-workbook.js';

/** Ends the parsing of a sheet whose first rows have been seen. */
const ENOUGH_ROWS = Symbol('enough rows');

export async function readXlsx(zip: ZipArchive, context: UploadContext): Promise<Upload> {
  const workbook = await readWorkbook(zip, await workbookPath(zip, context), context);
  const { sheet: wanted } = context.options.overrides;
  const sheets = candidates(workbook.sheets, wanted);
  const fitting = sheets.length > 1 ? await findFitting(zip, workbook, sheets, context) : undefined;
  for (const sheet of fitting ? [fitting] : sheets) {
    const upload = await readSheet(zip, workbook, sheet, context);
    if (upload) return upload;
  }
  const cause = wanted === undefined ? 'No visible sheet has any values' : `Sheet ${quote(wanted)} has no values`;
  throw new Problem('malformed-upload', `${cause}. Choose one with sheet=: ${namesOf(workbook.sheets)}.`);
}

async function workbookPath(zip: ZipArchive, context: UploadContext): Promise<string> {
  const path = pathOf(await relationships(zip, '', context), 'officeDocument');
  if (path === undefined) throw new Error('it has no workbook');
  if (path.endsWith('.bin')) throw unsupportedFormat('xlsb');
  if (/^(word|ppt)\//.test(path)) throw unsupportedFormat('document');
  return path;
}

/** The first sheet whose first rows have the dimensions, or coordinates for a dataset without any. */
async function findFitting(
  zip: ZipArchive,
  workbook: Workbook,
  sheets: readonly Sheet[],
  context: UploadContext,
): Promise<Sheet | undefined> {
  for (const sheet of sheets) {
    const { path } = sheet;
    if (path === undefined) continue;
    const fits = await context.probe(async (trial) => {
      const grid = new GridReader(trial);
      const reader = new SheetReader(workbook, trial, (cells, row) => {
        grid.addRow(cells, row);
        if (reader.rows > 2 * SAMPLE_ROWS + (trial.options.overrides.skipRows ?? 0)) throw ENOUGH_ROWS;
      });
      await zip
        .parse(path, reader)
        .catch((error: unknown) => (error === ENOUGH_ROWS ? undefined : Promise.reject(error)));
      grid.finish();
    });
    // A sheet that is over a limit may well be the one that is meant.
    if (fits === true || (fits && (fits.code === 'too-large' || fits.code === 'limit-exceeded'))) return sheet;
  }
  return undefined;
}

function namesOf(sheets: readonly Sheet[]): string {
  return listNames(sheets.map(({ name }) => name));
}

/** The sheets to try, in order. A name wins over a number, since sheets are often named for years. */
function candidates(sheets: readonly Sheet[], wanted: string | undefined): Sheet[] {
  if (wanted === undefined) return sheets.filter(({ hidden }) => !hidden);
  const names = sheets.map(({ name }) => name);
  const sheet = sheets[findName(names, wanted)] ?? sheets[Number(wanted) - 1];
  if (sheet) return [sheet];
  throw new Problem(
    'invalid-request',
    `The workbook has no sheet ${quote(wanted)}. Give sheet= a number from 1 to ${sheets.length}, or one of ${namesOf(sheets)}.`,
  );
}

/** Undefined if the sheet has no values. */
async function readSheet(
  zip: ZipArchive,
  workbook: Workbook,
  sheet: Sheet,
  context: UploadContext,
): Promise<Upload | undefined> {
  if (sheet.path === undefined) return undefined;
  const grid = new GridReader(context);
  const reader = new SheetReader(workbook, context, (cells, row) => grid.addRow(cells, row));
  const others = workbook.sheets.filter((other) => other !== sheet && other.path !== undefined);
  const hint =
    others.length > 0 && context.options.overrides.sheet === undefined
      ? `Only sheet ${quote(sheet.name)} was read. Choose another with sheet=: ${namesOf(others)}.`
      : undefined;
  try {
    await zip.parse(sheet.path, reader);
    if (reader.rows === 0) return undefined;
    for (const warning of reader.warnings()) context.warn(warning);
    if (hint) context.warn(hint);
    return grid.finish();
  } catch (error) {
    // A first sheet that is no table is often a cover page.
    if (hint && error instanceof Problem && error.status === 400)
      throw new Problem(error.code, `${error.message} ${hint}`);
    throw error;
  }
}
