/** Studies the start of delimited text, to learn its delimiter and to sample its first rows. */
import { Problem, quote } from '../../problem.js';
import type { Intake } from '../intake.js';
import { namesDimensions, SAMPLE_ROWS, type SampleRow } from '../table/layout.js';
import { looksLikeNumber } from '../table/numbers.js';
import { CsvScanner, LF, QuoteError } from './csv-scanner.js';
import { INCOMPLETE } from './window.js';

/** In order of preference among equals: a comma is the likeliest to stand inside values. */
const DELIMITERS = ['\t', ';', '|', ','];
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

export interface Sample {
  readonly delimiter: string;
  readonly rows: readonly CsvRow[];
  /** The line on which a bad quote ended the sample, if one did. */
  readonly badLine?: number;
}

function chosenDelimiter({ options }: Intake): string | undefined {
  const { delimiter, format } = options.overrides;
  if (delimiter === undefined) return format === 'tsv' ? '\t' : undefined;
  const named = DELIMITER_NAMES.get(delimiter.toLowerCase()) ?? delimiter;
  if (named.length === 1 && named < '\x80' && !/["\r\n\d.-]/.test(named)) return named;
  const allowed = 'comma, semicolon, tab, bar, space, or one ASCII character that is no quote and no part of a number';
  throw new Problem('invalid-request', `${quote(delimiter)} cannot be the delimiter. Use ${allowed}.`);
}

/** `text` is the start of the file, and all of it if `whole`. Its first line has the number `firstLine`. */
export function sampleCsv(text: Buffer, whole: boolean, firstLine: number, intake: Intake): Sample {
  const bytes = Buffer.concat([text, Buffer.of(LF)]);
  const told = /^"?sep=(.)"?[,;\t]*[\r\n]/i.exec(bytes.toString('latin1', 0, 1024))?.[1];
  const sample = (delimiter: string): Sample => {
    const scanner = new CsvScanner(bytes, text.length, whole, delimiter.charCodeAt(0));
    scanner.line = firstLine;
    if (told) scanner.skipLine();
    return { delimiter, ...readRows(scanner) };
  };
  const chosen = chosenDelimiter(intake) ?? told;
  if (chosen) return sample(chosen);

  const samples = DELIMITERS.filter((delimiter) => text.includes(delimiter)).map(sample);
  const scores = samples.map((candidate) => score(candidate, intake));
  const best = Math.max(...scores);
  if (best >= 0.5) return samples[scores.indexOf(best)];
  const spaced = sample(' ');
  if (isSpacedTable(spaced, intake)) return spaced;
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

/** The share of rows that split into the usual number of cells, plus one if some row then names the dimensions. */
function score({ rows, badLine }: Sample, intake: Intake): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) if (cells.length > 1) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const named = rows.some((row) => row.cells.length > 1 && namesDimensions(row, intake));
  return Math.max(0, ...counts.values()) / Math.max(1, rows.length + (badLine ? 1 : 0)) + (named ? 1 : 0);
}

/** Spaces delimit only in a table whose rows are all alike, and that names the dimensions or is mostly numbers. */
function isSpacedTable({ rows }: Sample, intake: Intake): boolean {
  const table = rows.filter(({ cells }) => !cells[0].startsWith('#'));
  const cells = table.map((row) => row.cells.filter((cell) => cell !== ''));
  if (cells.length < 2 || cells.some((row) => row.length < 2 || row.length !== cells[0].length)) return false;
  const body = cells.slice(1).flat();
  const whole = { cells: [cells[0].join(' ')], number: 0 };
  if (namesDimensions(whole, intake)) return false;
  return namesDimensions(table[0], intake) || body.filter(looksLikeNumber).length * 2 > body.length;
}
