/** Excel workbooks in: picks a sheet, and hands its rows to the reader of tables. */
import { findName, listNames } from '../../dataset/names.js';
import { Problem, quote } from '../../problem.js';
import { GridReader } from '../table/grid.js';
import type { Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { readOrRefuse } from './faults.js';
import { bufferOf } from './values.js';
import { ZipArchive } from './xlsx-package.js';
import { SheetReader } from './xlsx-sheet.js';
import { pathOf, readWorkbook, type Sheet, type Workbook } from './xlsx-workbook.js';

/** The container of .xls files, and of any workbook with a password. */
const COMPOUND_FILE = 'd0cf11e0';

/** Reads the only file of a zip archive that is no workbook. */
export type ReadZipped = (file: AsyncIterable<Uint8Array>) => Promise<Upload>;

export function readXlsx(bytes: Uint8Array, context: UploadContext, readZipped?: ReadZipped): Promise<Upload> {
  return readOrRefuse('xlsx', async () => {
    if (bufferOf(bytes).toString('hex', 0, 4) === COMPOUND_FILE) {
      throw unsupported('an old Excel file (.xls), or a workbook with a password');
    }
    const zip = await ZipArchive.open(bytes, context);
    if (readZipped && zip.files.length === 1 && !zip.has('_rels/.rels')) return readZipped(zip.bytesOf(zip.files[0]));
    const workbook = await readWorkbook(zip, await workbookPath(zip), context);
    for (const sheet of candidates(workbook.sheets, context.options.overrides.sheet)) {
      const upload = await readSheet(zip, workbook, sheet, context);
      if (upload) return upload;
    }
    const { sheet } = context.options.overrides;
    const cause = sheet === undefined ? 'No visible sheet has any values' : `Sheet ${quote(sheet)} has no values`;
    throw new Problem('malformed-upload', `${cause}. Choose one with sheet=: ${namesOf(workbook.sheets)}.`);
  });
}

function unsupported(what: string): Problem {
  return new Problem('unsupported-format', `This is ${what}, which is not read. Save it as a plain .xlsx or as CSV.`);
}

async function workbookPath(zip: ZipArchive): Promise<string> {
  if (zip.has('mimetype') && zip.has('content.xml')) throw unsupported('an OpenDocument file (.ods)');
  const path = zip.has('_rels/.rels') ? pathOf(await zip.relationships(''), 'officeDocument') : undefined;
  if (path === undefined) {
    throw new Problem(
      'unsupported-format',
      `This zip archive is not a workbook. Unzip it, and upload one of its files: ${listNames(zip.files)}.`,
    );
  }
  if (path.endsWith('.bin')) throw unsupported('a binary workbook (.xlsb)');
  if (/^(word|ppt)\//.test(path)) throw unsupported('a Word or PowerPoint document');
  return path;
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
