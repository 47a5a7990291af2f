/** Splits delimited text into cells, as RFC 4180 has it, with any line ends, blanks around cells and stray quotes. */
import { INCOMPLETE, viewOf } from './parse-buffer.js';

export const LF = 10;
export const CR = 13;
const SPACE = 32;
export const QUOTE = 34;
const BACKSLASH = 92;

/** Fixed-width exports pad with NUL, and DOS programs end a file with 26. */
function isBlank(byte: number): boolean {
  return byte <= SPACE && (byte === SPACE || byte === 9 || byte === 0 || byte === 26);
}

/** A quoted cell that never closes, or goes on after it has closed. */
export class QuoteError extends Error {}

export class CsvScanner {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly end: number;
  readonly delimiter: number;
  /** False if more bytes follow `end`. */
  private readonly last: boolean;
  at = 0;
  line = 1;
  /** Where the last cell's text is, and which byte in it, if any, escapes a quote. */
  start = 0;
  stop = 0;
  escape = 0;

  /** bytes[end] must be a line feed. */
  constructor(bytes: Buffer, end: number, last: boolean, delimiter: number) {
    this.bytes = bytes;
    this.view = viewOf(bytes);
    this.end = end;
    this.last = last;
    this.delimiter = delimiter;
  }

  /** Reads a cell, and stops on the delimiter or line end after it. */
  cell(): void {
    const { bytes, delimiter } = this;
    const start = this.skipBlanks(this.at);
    this.escape = 0;
    if (bytes[start] === QUOTE && this.quotedCell(start)) return;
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
    if (this.escape === BACKSLASH) return Buffer.from(text.replace(/\\(["\\])/g, '$1'), 'latin1');
    return Buffer.from(this.escape === QUOTE ? text.replaceAll('""', '"') : text, 'latin1');
  }

  text(): string {
    return this.escape ? this.unescaped().toString() : this.bytes.toString('utf8', this.start, this.stop);
  }

  /** Reads a whole row, as trimmed strings. */
  row(): string[] {
    const cells: string[] = [];
    for (; ; this.at++) {
      this.cell();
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

  /** False if the quote opens only a part of the cell, as in `"Big" Jim`, and so is a character like any other. */
  private quotedCell(open: number): boolean {
    const close = this.findClose(open, QUOTE);
    if (this.take(open, close)) return true;
    const inside = this.bytes.subarray(open + 1, close + 1);
    if (inside.includes('\\"') && this.take(open, this.findClose(open, BACKSLASH))) return true;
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
      if (byte === escapeByte && (byte === BACKSLASH || bytes[at + 1] === QUOTE)) {
        this.escape = escapeByte;
        at++;
      } else if (byte === QUOTE) return at;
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
