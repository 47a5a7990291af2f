/** Reads CSV and its kin: holds the text back until its delimiter and header are known, then streams its rows. */
import { isUtf8 } from 'node:buffer';
import { Problem, quote } from '../../problem.js';
import type { RangeInput, RangeOutput } from '../range-contract.js';
import { FIRST_ROWS } from '../table/early-refusal.js';
import { typeOfText } from '../table/infer.js';
import { findLayout } from '../table/layout.js';
import { notUtf8 } from '../table/text-columns.js';
import type { Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { type CsvSample, sampleCsv } from './csv-head.js';
import { CsvRows } from './csv-rows.js';
import { CR, CsvScanner, LF } from './csv-scanner.js';
import { INCOMPLETE, ParseBuffer } from './parse-buffer.js';
import type { TextReader } from './read-text.js';

/** The first rows are looked for in this much text, and in more if they are long. */
const SAMPLE_BYTES = 2 ** 16;
const FEWEST_ROWS = 10;

export class CsvReader implements TextReader {
  private readonly context: UploadContext;
  private readonly window: ParseBuffer;
  private line = 1;
  /** Absent until the header is found. */
  private rows: CsvRows | undefined;

  constructor(context: UploadContext) {
    this.context = context;
    this.window = new ParseBuffer(context, (bytes, end, last) => this.parse(bytes, end, last));
  }

  push(chunk: Uint8Array): void {
    this.window.push(chunk);
  }

  /** The first rows may show that the file is to be refused. */
  get isSplittable(): boolean {
    return this.rows !== undefined && this.rows.length >= FIRST_ROWS;
  }

  rangeOf(bytes: Uint8Array): RangeInput {
    return (this.rows as CsvRows).rangeOf(bytes);
  }

  adopt(output: RangeOutput): boolean {
    if (this.window.flush().length > 0) return false;
    (this.rows as CsvRows).adopt(output);
    return true;
  }

  finish(): Upload {
    this.window.close();
    if (!this.rows) throw this.context.empty();
    return this.rows.finish();
  }

  private parse(bytes: Buffer, end: number, last: boolean): number {
    bytes[end] = LF;
    let start = 0;
    if (!this.rows) {
      start = this.skipTop(bytes, end, last);
      if (start < end && this.line > (this.context.options.overrides.skipRows ?? 0))
        start += this.readHead(bytes.subarray(start, end), last);
    }
    return this.rows ? this.rows.read(bytes, start, end, last) : start;
  }

  /** Skips the lines that the user asked to, and empty ones. */
  private skipTop(bytes: Buffer, end: number, last: boolean): number {
    const scanner = new CsvScanner(bytes, end, last, { delimiter: '\n', quote: '' });
    const skipRows = this.context.options.overrides.skipRows ?? 0;
    let start = 0;
    try {
      for (; start < end && (this.line <= skipRows || bytes[start] === LF || bytes[start] === CR); this.line++) {
        scanner.skipLine();
        start = scanner.at;
      }
    } catch (error) {
      if (error !== INCOMPLETE) throw error;
    }
    if (last && start >= end && skipRows > 0) {
      throw new Problem('malformed-upload', `Nothing is left of the file after skipRows=${skipRows}. Skip fewer.`);
    }
    return start;
  }

  /** Sets up `rows` and returns where the first point starts; or returns 0, to be shown more text. */
  private readHead(text: Buffer, last: boolean): number {
    const { context } = this;
    const sample = this.sample(text, last);
    if (!sample) return 0;
    const { rows, delimiter } = sample;
    const layout = findLayout(rows, context, 'Line');
    const header = rows.find((row) => row === layout.header);
    if (header && !isUtf8(text.subarray(header.start, header.next))) {
      throw notUtf8(`Line ${header.number}`, header.cells.join(delimiter));
    }
    const first = rows.at(layout.firstPoint);
    const before = rows[layout.firstPoint - 1];
    this.rows = new CsvRows(context, sample, layout, first?.number ?? before.nextLine);
    return first?.start ?? before.next;
  }

  /** The sample depends only on the file, never on how much of it has come. */
  private sample(text: Buffer, last: boolean): CsvSample | undefined {
    const { context } = this;
    for (let size = SAMPLE_BYTES; ; size *= 4) {
      const whole = text.length <= size;
      if (whole && !last) return undefined;
      const head = text.subarray(0, size);
      const sample = sampleCsv(head, whole, this.line, context);
      const enough = sample.rows.length >= FEWEST_ROWS || sample.badLine !== undefined;
      if (!whole && !enough && size < 2 * context.options.limits.valueBytes) continue;

      if (this.line === 1 && !head.includes(LF) && !head.includes(CR)) checkOneLine(sample, head, context);
      if (sample.rows.length > 0) return sample;
      if (sample.badLine) {
        throw new Problem(
          'malformed-upload',
          `Line ${sample.badLine}: a quote is not closed where its cell ends. Fix the line, skip it with skipRows=, or use quote=none.`,
        );
      }
      throw whole ? context.empty() : context.valueTooLarge(`Line ${this.line}`);
    }
  }
}

/** A lone line without a line end is one point or a bare header, or else a file whose line ends were lost. */
function checkOneLine({ rows }: CsvSample, text: Buffer, context: UploadContext): void {
  const { target, overrides } = context.options;
  if (text.every((byte) => byte <= 32) || overrides.header === false) return;
  const isPoint = rows[0]?.cells.length === target.dimensions.length && rows[0].cells.every((cell) => typeOfText(cell));
  if (isPoint) return;
  throw new Problem(
    'malformed-upload',
    `The upload (${quote(text.toString('utf8', 0, 400))}) is not JSON, and as CSV it is a single line with no points below it. ` +
      'If it was sent with curl -d, which strips line ends, use curl -T or --data-binary.',
  );
}
