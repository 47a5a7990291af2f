/** Splits delimited text into cells, as RFC 4180 has it, with any line ends, blanks around cells and stray quotes. */
import { INCOMPLETE, viewOf } from './parse-buffer.js';

export const LF = 10;
export const CR = 13;
const SPACE = 32;
export const QUOTE = 34;
const BACKSLASH = 92;
const NUMBER = /^-?\d+(?:[.,]\d+)?$/;

/** Fixed-width exports pad with NUL, and DOS programs end a file with 26. */
function isBlank(byte: number): boolean {
  return byte <= SPACE && (byte === SPACE || byte === 9 || byte === 0 || byte === 26);
}

/** A quoted cell that never closes, or goes on after it has closed. */
export class QuoteError extends Error {}

export interface CsvDialect {
  readonly delimiter: string;
  /** Empty if no cell is quoted. */
  readonly quote: string;
  /** The cells of a line, where the file may well be unquoted. A quote that would break such a line is then text. */
  readonly plainWidth?: number;
}

export class CsvScanner {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly end: number;
  readonly delimiter: number;
  /** -1 if there is none. */
  readonly quote: number;
  private readonly plainWidth: number;
  /** False if more bytes follow `end`. */
  private readonly last: boolean;
  at = 0;
  line = 1;
  /** Where the last cell's text is, and which byte in it, if any, escapes a quote. */
  start = 0;
  stop = 0;
  escape = 0;
  /** Whether the last cell began with a quote that was taken for text by the width of its line. */
  hasStrayQuote = false;

  /** bytes[end] must be a line feed. */
  constructor(bytes: Buffer, end: number, last: boolean, { delimiter, quote, plainWidth = 0 }: CsvDialect) {
    this.bytes = bytes;
    this.view = viewOf(bytes);
    this.end = end;
    this.last = last;
    this.delimiter = delimiter.charCodeAt(0);
    this.quote = quote === '' ? -1 : quote.charCodeAt(0);
    this.plainWidth = plainWidth;
  }

  /** Reads a cell, and stops on the delimiter or line end after it. */
  cell(column: number): void {
    const { bytes, delimiter } = this;
    const start = this.skipBlanks(this.at);
    this.escape = 0;
    this.hasStrayQuote = false;
    if (bytes[start] === this.quote && this.quotedUnlessStray(start, column)) return;
    let at = start;
    for (let byte = bytes[at]; byte !== delimiter && byte !== LF && byte !== CR; ) byte = bytes[++at];
    this.at = at;
    while (at > start && isBlank(bytes[at - 1])) at--;
    this.start = start;
    this.stop = at;
    if (this.at >= this.end && !this.last) throw INCOMPLETE;
  }

  /** Steps over the line end that it stands on. */
  endLine(): void {
    const { bytes, at } = this;
    const next = bytes[at] === CR && bytes[at + 1] === LF ? at + 2 : at + 1;
    if (next > this.end && !this.last) throw INCOMPLETE;
    this.at = next;
    this.line++;
  }

  /** Skips a line, whatever quotes are in it. */
  skipLine(): void {
    while (this.bytes[this.at] !== LF && this.bytes[this.at] !== CR) this.at++;
    this.endLine();
  }

  /** The last cell's bytes with its escapes undone. */
  unescaped(): Buffer {
    const text = this.bytes.toString('latin1', this.start, this.stop);
    const quote = String.fromCharCode(this.quote);
    if (this.escape !== BACKSLASH) return Buffer.from(text.replaceAll(quote + quote, quote), 'latin1');
    return Buffer.from(
      text.replace(/\\(["'\\])/g, (both, next) => (next === quote || next === '\\' ? next : both)),
      'latin1',
    );
  }

  text(): string {
    return this.escape ? this.unescaped().toString() : this.bytes.toString('utf8', this.start, this.stop);
  }

  /** Reads a whole row, as trimmed strings. */
  row(): string[] {
    const cells: string[] = [];
    for (; ; this.at++) {
      this.cell(cells.length);
      cells.push(this.text().trim());
      if (this.bytes[this.at] !== this.delimiter) break;
    }
    this.endLine();
    return cells;
  }

  /** Where spaces delimit, a run of them is one delimiter. */
  private skipBlanks(from: number, keep = this.delimiter === SPACE ? LF : this.delimiter): number {
    const { bytes } = this;
    let at = from;
    while (isBlank(bytes[at]) && bytes[at] !== keep) at++;
    return at;
  }

  /**
   * A quote is stray if it stays open past the next delimiter or line end, though the line has all its cells as it
   * stands; and if it and the line below are rows of like numbers, or the cell cannot be read as a quoted one.
   */
  private quotedUnlessStray(open: number, column: number): boolean {
    const { bytes, plainWidth } = this;
    const line = plainWidth > 0 && this.staysOpen(open) ? this.measureLine(open) : undefined;
    if (!line || column + line.cells !== plainWidth) return this.quotedCell(open);
    let next = line.end;
    while (next < this.end && (bytes[next] === LF || bytes[next] === CR)) next++;
    const below = this.measureLine(next);
    const isRow = below.cells === plainWidth;
    try {
      if (!isRow || !this.shareNumbers(line.end, below.end)) return this.quotedCell(open);
    } catch (error) {
      // In the last column, an open quote may as well be a cell of several lines in a file that was cut.
      const isWhole = line.cells > 1 || isRow || (next === this.end && line.end < this.end);
      if (!(error instanceof QuoteError && isWhole)) throw error;
    }
    this.escape = 0;
    this.hasStrayQuote = true;
    return false;
  }

  /** True if the two lines that end at these bytes have a number in the same column. */
  private shareNumbers(...ends: [number, number]): boolean {
    const { bytes } = this;
    const [first, second] = ends.map((end) => {
      let start = end;
      while (start > 0 && bytes[start - 1] !== LF && bytes[start - 1] !== CR) start--;
      return bytes.toString('latin1', start, end).split(String.fromCharCode(this.delimiter));
    });
    return first.some((cell, column) => NUMBER.test(cell) && NUMBER.test(second[column] ?? ''));
  }

  private staysOpen(open: number): boolean {
    const { bytes, delimiter } = this;
    let isOpen = false;
    for (let at = open; bytes[at] !== delimiter && bytes[at] !== LF && bytes[at] !== CR; at++) {
      if (bytes[at] === this.quote) isOpen = !isOpen;
    }
    return isOpen;
  }

  /** The cells from a byte to the end of its line, if quotes are text. */
  private measureLine(from: number): { cells: number; end: number } {
    const { bytes } = this;
    let cells = 1;
    let end = from;
    for (; bytes[end] !== LF && bytes[end] !== CR; end++) if (bytes[end] === this.delimiter) cells++;
    if (end < this.end || this.last) return { cells, end };
    this.start = from;
    this.stop = end;
    throw INCOMPLETE;
  }

  /** False if the quote opens only a part of the cell, as in `"Big" Jim`, and so is a character like any other. */
  private quotedCell(open: number): boolean {
    const close = this.findClose(open, this.quote);
    if (this.take(open, close)) return true;
    const inside = this.bytes.subarray(open + 1, close + 1);
    if (inside.includes(Buffer.of(BACKSLASH, this.quote)) && this.take(open, this.findClose(open, BACKSLASH)))
      return true;
    if (close === this.end) throw new QuoteError('opens a quote that is never closed');
    if (inside.includes(this.delimiter) || inside.includes(LF) || inside.includes(CR)) {
      throw new QuoteError('has text after its closing quote');
    }
    this.escape = 0;
    return false;
  }

  /** The closing quote, or `end` if there is none. */
  private findClose(open: number, escapeByte: number): number {
    const { bytes, end } = this;
    this.start = open + 1;
    this.escape = 0;
    for (let at = open + 1; at < end; at++) {
      const byte = bytes[at];
      if (byte === escapeByte && (byte === BACKSLASH || bytes[at + 1] === this.quote)) {
        this.escape = escapeByte;
        at++;
      } else if (byte === this.quote) return at;
    }
    this.stop = end;
    if (!this.last) throw INCOMPLETE;
    return end;
  }

  /** Takes the text between two quotes as the cell, if the cell ends there. */
  private take(open: number, close: number): boolean {
    if (close === this.end) return false;
    const { bytes } = this;
    const after = this.skipBlanks(close + 1, this.delimiter);
    this.stop = close;
    if (after >= this.end && !this.last) throw INCOMPLETE;
    if (bytes[after] !== this.delimiter && bytes[after] !== LF && bytes[after] !== CR) return false;
    for (let at = open + 1; at < close; at++) {
      if (bytes[at] <= CR && (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF))) this.line++;
    }
    this.at = after;
    return true;
  }
}
