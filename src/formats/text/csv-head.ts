/** Studies the start of delimited text, to learn its delimiter and to sample its first rows. */
import { Problem, quote } from '../../problem.js';
import { missingMark } from '../table/draft.js';
import { typeOfText } from '../table/infer.js';
import { namesDimensions, SAMPLE_ROWS, type SampleRow } from '../table/layout.js';
import { looksLikeNumber } from '../table/numbers.js';
import type { UploadContext } from '../upload-context.js';
import { type CsvDialect, CsvScanner, LF, QUOTE, QuoteError } from './csv-scanner.js';
import { INCOMPLETE } from './parse-buffer.js';

/** In order of preference among equals: a comma is the likeliest to stand inside values. */
const DELIMITERS = ['\t', ';', '|', ','];
const COMMENT = /^(?:#|\/\/)/;
const QUOTES = { double: '"', single: "'", none: '' };
const DELIMITER_NAMES = new Map([
  ['comma', ','],
  ['semicolon', ';'],
  ['tab', '\t'],
  ['\\t', '\t'],
  ['bar', '|'],
  ['pipe', '|'],
  ['space', ' '],
]);

export interface CsvRow extends SampleRow {
  /** Where it starts and where the next line does. */
  readonly start: number;
  readonly next: number;
  readonly nextLine: number;
}

export interface CsvSample extends CsvDialect {
  readonly rows: readonly CsvRow[];
  /** The line on which a bad quote ended the sample, if one did. */
  readonly badLine?: number;
}

function chosenDelimiter({ options }: UploadContext): string | undefined {
  const { delimiter, format } = options.overrides;
  if (delimiter === undefined) return format === 'tsv' ? '\t' : undefined;
  const named = DELIMITER_NAMES.get(delimiter.toLowerCase()) ?? delimiter;
  if (named.length === 1 && named < '\x80' && !/["\r\n\d.-]/.test(named)) return named;
  const allowed = 'comma, semicolon, tab, bar, space, or one ASCII character that is no quote and no part of a number';
  throw new Problem('invalid-request', `${quote(delimiter)} cannot be the delimiter. Use ${allowed}.`);
}

/** Programs that part cells with tabs or bars often quote nothing, and leave a value's own quotes as they are. */
function dialectOf(delimiter: string, text: Buffer, { options }: UploadContext): CsvDialect {
  const { quote: style } = options.overrides;
  if (style || (delimiter !== '\t' && delimiter !== '|')) return { delimiter, quote: QUOTES[style ?? 'double'] };
  const lines = new Map<number, number>();
  for (const line of text.toString('latin1').split(/[\r\n]+/, SAMPLE_ROWS)) {
    const cells = line.split(delimiter);
    // A line in which a quote stays open past a delimiter counts for little, since its cells may be fewer.
    const weight = cells.every((cell) => cell.split('"').length % 2 === 1) ? SAMPLE_ROWS : 1;
    if (cells.length > 1) lines.set(cells.length, (lines.get(cells.length) ?? 0) + weight);
  }
  const most = Math.max(...lines.values());
  return { delimiter, quote: QUOTES.double, plainWidth: [...lines].find(([, count]) => count === most)?.[0] };
}

/** `text` is the start of the file, and all of it if `whole`. Its first line has the number `firstLine`. */
export function sampleCsv(text: Buffer, whole: boolean, firstLine: number, context: UploadContext): CsvSample {
  const bytes = Buffer.concat([text, Buffer.of(LF)]);
  const told = /^"?sep=(.)"?[,;\t]*[\r\n]/i.exec(bytes.toString('latin1', 0, 1024))?.[1];
  const sample = (delimiter: string): CsvSample => {
    const dialect = dialectOf(delimiter, text, context);
    const scanner = new CsvScanner(bytes, text.length, whole, dialect);
    scanner.line = firstLine;
    if (told) scanner.skipLine();
    const { rows, badLine } = readRows(scanner);
    return { ...dialect, badLine, rows: withRowNames(delimiter === ' ' ? withoutHash(rows) : rows, text) };
  };
  const chosen = chosenDelimiter(context) ?? told;
  if (chosen) return sample(chosen);

  if (context.options.target.dimensions.length === 1 && text.includes(',')) {
    const lines = sample('\t');
    if (isOneColumn(lines.rows, text, context)) {
      context.warn('The header names one column, so the commas below it were read as parts of the values.');
      return lines;
    }
  }
  const samples = DELIMITERS.filter((delimiter) => text.includes(delimiter)).map(sample);
  const scores = samples.map((candidate) => score(candidate, context));
  const best = Math.max(...scores);
  if (best >= 0.5) return samples[scores.indexOf(best)];
  const spaced = sample(' ');
  if (isSpacedTable(spaced, context)) return spaced;
  return best > 0.2 ? samples[scores.indexOf(best)] : sample(',');
}

function readRows(scanner: CsvScanner): { rows: CsvRow[]; badLine?: number } {
  const rows: CsvRow[] = [];
  while (rows.length < SAMPLE_ROWS && scanner.at < scanner.end) {
    const { at: start, line: number } = scanner;
    try {
      const cells = scanner.row();
      if (cells.some((cell) => cell !== ''))
        rows.push({ cells, number, start, next: scanner.at, nextLine: scanner.line });
    } catch (error) {
      if (error instanceof QuoteError) return { rows, badLine: number };
      if (error !== INCOMPLETE) throw error;
      break;
    }
  }
  return { rows };
}

/** Between spaces, a comment's words are no cells, and the # before a header (# x y) is no column of its own. */
function withoutHash(rows: CsvRow[]): CsvRow[] {
  const first = rows.findIndex(({ cells }) => !COMMENT.test(cells[0]));
  if (first < 1) return rows;
  const values = rows[first].cells.filter(Boolean);
  return rows.map((row, i) => {
    if (i >= first || (row.cells[0] !== '#' && row.cells[0] !== '//')) return row;
    const words = row.cells.filter(Boolean);
    const mayBeHeader = i === first - 1 && values.some(looksLikeNumber);
    if (mayBeHeader && words.length === values.length + 1) return { ...row, cells: words.slice(1) };
    return mayBeHeader && i === 0 && words.length === values.length ? row : { ...row, cells: [words.join(' ')] };
  });
}

/** R begins each row with its name in quotes, and leaves that column out of the header. */
function withRowNames(rows: CsvRow[], text: Buffer): CsvRow[] {
  const [header, ...body] = rows;
  const isNamed =
    body.every(({ cells }) => cells.length === header.cells.length + 1) &&
    body.some(({ cells }) => cells.at(-1) !== '') &&
    header.cells.length > 1 &&
    rows.every(({ start }) => text[start] === QUOTE) &&
    new Set(body.map(({ cells }) => cells[0])).size === body.length;
  return isNamed ? [{ ...header, cells: ['', ...header.cells] }, ...body] : rows;
}

/** A single column needs no delimiter, so spreadsheets leave 1,5 or Jan 5, 2024 in it unquoted. */
function isOneColumn([header, ...body]: readonly CsvRow[], text: Buffer, context: UploadContext): boolean {
  const isValue = ({ cells }: CsvRow): boolean =>
    cells.length === 1 && Boolean(typeOfText(cells[0]) ?? missingMark(cells[0]));
  return (
    header?.cells.length === 1 &&
    namesDimensions(header, context) &&
    body.every(isValue) &&
    body.some((row) => row.cells[0].includes(',') && text[row.start] !== QUOTE)
  );
}

/** The share of rows that split into the usual number of cells, plus one if some row then names the dimensions. */
function score({ rows, badLine }: CsvSample, context: UploadContext): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) if (cells.length > 1) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const named = rows.some((row) => row.cells.length > 1 && namesDimensions(row, context));
  return Math.max(0, ...counts.values()) / Math.max(1, rows.length + (badLine ? 1 : 0)) + (named ? 1 : 0);
}

/** Spaces delimit only in a table whose rows are all alike, and that names the dimensions or is mostly numbers. */
function isSpacedTable({ rows }: CsvSample, context: UploadContext): boolean {
  const table = rows.filter(({ cells }) => !COMMENT.test(cells[0]));
  // Blanks at a line's end make an empty last cell; an empty first one stands above row names.
  const cells = table.map((row) => row.cells.filter((cell, i) => cell !== '' || i === 0));
  if (
    cells.length < (table.length < rows.length ? 1 : 2) ||
    cells.some((row) => row.length < 2 || row.length !== cells[0].length)
  )
    return false;
  const body = cells.slice(1).flat();
  const whole = { cells: [cells[0].join(' ')], number: 0 };
  if (namesDimensions(whole, context)) return false;
  return (
    namesDimensions(rows[0], context) ||
    namesDimensions(table[0], context) ||
    body.filter(looksLikeNumber).length * 2 > body.length
  );
}
