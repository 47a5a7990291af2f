/**
 * JSON's tokens, read from bytes. Unlike JSON.parse it keeps every digit of a number, and lets pass what people and
 * Python write and can mean only one thing: comments, a comma after the last item, NaN.
 */
import { isUtf8 } from 'node:buffer';
import { readNumber } from '../../dataset/scalars.js';
import { Problem, quote } from '../../problem.js';
import { type CellBuffer, DECIMAL, NESTED, STRING } from '../table/cells.js';
import { numeral, scanNumeral } from '../table/numeral.js';
import { notUtf8 } from '../table/text-columns.js';
import type { UploadContext } from '../upload-context.js';
import { INCOMPLETE, viewOf } from './parse-buffer.js';

export const QUOTE = 34;
export const OPEN_ARRAY = 91;
export const CLOSE_ARRAY = 93;
export const OPEN_OBJECT = 123;
export const CLOSE_OBJECT = 125;
const COMMA = 44;
const COLON = 58;
const BACKSLASH = 92;
/** How much of the text at a fault a message shows. */
const SHOWN_BYTES = 24;

const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const ESCAPED = Buffer.from('"\\/bfnrt');
const STRING_TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")/.source;
const BLANKS = new RegExp(`${STRING_TOKEN}|[^!-\\xff]+|(?://|\`\`\`)[^\\r\\n]*|/\\*[\\s\\S]*?\\*/`, 'g');
const LAST_COMMAS = new RegExp(`${STRING_TOKEN}|,(?=[\\]}])`, 'g');
const NANS = new RegExp(`${STRING_TOKEN}|NaN`, 'g');

/** True for a byte that can be part of a number, `true`, `false`, `null`, `NaN` or `Infinity`. */
function isWordByte(byte: number): boolean {
  return (
    (byte >= 48 && byte <= 57) || ((byte | 32) >= 97 && (byte | 32) <= 122) || byte === 46 || byte === 45 || byte === 43
  );
}

export class JsonScanner {
  readonly bytes: Buffer;
  readonly end: number;
  /** False if more bytes follow `end`. */
  readonly last: boolean;
  at = 0;
  line: number;
  /** Where the last string's text is. */
  start = 0;
  stop = 0;
  private readonly view: DataView;
  private escaped = false;
  /** Whether the last string spells a digit or letter as an escape, as an export marks a string field. */
  private marked = false;
  /** Whether blanks, and whether a last comma or NaN, were met since these were cleared. */
  private sawBlanks = false;
  private sawNonStandard = false;
  private readonly context: UploadContext;

  constructor(context: UploadContext, bytes: Buffer, end: number, last: boolean, line: number) {
    this.context = context;
    this.bytes = bytes;
    this.view = viewOf(bytes);
    this.end = end;
    this.last = last;
    this.line = line;
    bytes[end] = 0;
  }

  /** The next token's first byte, which is not taken; 0 at the end. */
  peek(): number {
    const byte = this.bytes[this.at];
    return byte > 32 && byte !== 47 && byte !== 96 ? byte : this.skipBlanks();
  }

  /** Takes a bracket that `peek` has shown, and says whether an item follows; if not, takes `close` too. */
  enter(close: number): boolean {
    this.at++;
    if (this.peek() !== close) return true;
    this.at++;
    return false;
  }

  /** After an item: takes the comma and says that another follows, or takes `close`. */
  more(close: number): boolean {
    if (this.peek() === COMMA) {
      this.at++;
      if (this.peek() !== close) return true;
      this.sawNonStandard = true;
    } else if (this.bytes[this.at] !== close) this.fail(`"," or "${String.fromCharCode(close)}"`);
    this.at++;
    return false;
  }

  /** Takes a member's name and colon. */
  name(): string {
    this.scanName();
    return this.string();
  }

  /** As `name`, but only sets `start` and `stop`. */
  scanName(): void {
    if (this.peek() !== QUOTE) this.fail('a name in double quotes');
    this.scanString();
    if (this.peek() !== COLON) this.fail('":"');
    this.at++;
  }

  /** The last string that was scanned. */
  string(): string {
    const { bytes, start, stop } = this;
    const raw = bytes.toString('utf8', start, stop);
    if (raw.includes('\ufffd') && !isUtf8(bytes.subarray(start, stop))) throw notUtf8(`Line ${this.line}`, raw);
    const text: string = this.escaped ? JSON.parse(`"${raw}"`) : raw;
    if (text.isWellFormed()) return text;
    this.context.warn('A string has half a surrogate pair, which is no character; it is stored as U+FFFD.');
    return text.toWellFormed();
  }

  /** Takes the next value, and gives it if it is a string. */
  stringValue(): string | undefined {
    const isString = this.peek() === QUOTE;
    this.skipValue();
    return isString ? this.string() : undefined;
  }

  /** Takes the next value, which must be a finite number, in quotes or not. */
  number(): number {
    const isQuoted = this.peek() === QUOTE;
    const start = this.at;
    if (this.scanPlainNumber()) return numeral.value;
    const value = readNumber(isQuoted ? (this.stringValue() ?? '') : this.scanWord());
    if (value !== undefined) return value;
    this.at = start;
    return this.fail('a finite number');
  }

  /** Takes the next value, whatever it is, and makes it a cell. */
  readCell(cells: CellBuffer, row: number): void {
    const byte = this.peek();
    if (byte === QUOTE) {
      this.scanString();
      if (this.escaped) cells.setString(row, this.string());
      else cells.setScanned(row, STRING, this.bytes, this.start, this.stop);
      if (this.marked) cells.declaredType = 'string';
    } else if (this.scanPlainNumber()) cells.setNumeral(row);
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.readNested(cells, row);
    else {
      const word = this.scanWord();
      if (word === 'null' || word === 'NaN') cells.setNull(row);
      else if (word === 'true' || word === 'false') cells.setBoolean(row, word === 'true');
      else cells.setText(row, DECIMAL, word);
    }
  }

  /** Checks and takes the next value. `depth` is how deep it lies; `place` names it in a message. */
  skipValue(depth = 1, place?: () => string): void {
    const byte = this.peek();
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      if (depth > this.context.options.limits.nesting)
        throw this.context.nestedTooDeep(place?.() ?? `Line ${this.line}`);
      const close = byte + 2;
      for (let more = this.enter(close); more; more = this.more(close)) {
        if (byte === OPEN_OBJECT) this.scanName();
        this.skipValue(depth + 1, place);
      }
    } else if (byte === QUOTE) this.scanString();
    else if (!this.scanPlainNumber() && this.scanWord().endsWith('Infinity') && place) {
      throw new Problem(
        'invalid-value',
        `${place()}: the value holds Infinity, and numbers must be finite. Write null.`,
      );
    }
  }

  /** Refuses the text at `at`; or waits for more, if it may only be incomplete. */
  fail(expected: string): never {
    const { bytes, at, end } = this;
    if (!this.last && at + SHOWN_BYTES > end) throw INCOMPLETE;
    const found = bytes.toString('utf8', at, Math.min(at + SHOWN_BYTES, end));
    const detail =
      at >= end
        ? `the JSON ends where ${expected} should follow, so it seems cut short. Send the whole file.`
        : `expected ${expected}, but found ${quote(found)}. Fix the JSON there.`;
    throw new Problem('malformed-upload', `Line ${this.line}: ${detail}`);
  }

  private skipBlanks(): number {
    const { bytes } = this;
    this.sawBlanks = true;
    for (; ; this.at++) {
      const byte = bytes[this.at];
      if (byte === 10 || (byte === 13 && bytes[this.at + 1] !== 10)) this.line++;
      else if (byte === 47 || byte === 96) this.skipComment();
      // 30 parts the records of a JSON text sequence.
      else if (byte !== 32 && byte !== 13 && byte !== 9 && byte !== 30) {
        if (this.at >= this.end && !this.last) throw INCOMPLETE;
        return byte;
      }
    }
  }

  /** Stops on the comment's last byte. A Markdown fence counts as one. */
  private skipComment(): void {
    const { bytes, end } = this;
    const opening = bytes.toString('latin1', this.at, Math.min(this.at + 3, end));
    const isBlock = opening.startsWith('/*');
    if (!isBlock && !opening.startsWith('//') && opening !== '```') this.fail('a value');
    this.context.warn('The JSON has comments or a code fence; they were skipped.');
    const first = this.at + 2;
    for (this.at = first; this.at < end; this.at++) {
      const byte = bytes[this.at];
      if (isBlock ? byte === 47 && bytes[this.at - 1] === 42 && this.at > first : byte === 10 || byte === 13) break;
      if (byte === 10) this.line++;
    }
    if (!isBlock) this.at--;
    else if (this.at >= end) this.fail('"*/"');
  }

  private scanString(): void {
    const { bytes } = this;
    let at = this.at + 1;
    this.start = at;
    this.escaped = false;
    this.marked = false;
    for (let byte = bytes[at]; byte !== QUOTE; byte = bytes[++at]) {
      if (byte < 32) this.failInString(at, 'a closing quote');
      if (byte === BACKSLASH) at = this.skipEscape(at);
    }
    this.stop = at;
    this.at = at + 1;
  }

  private skipEscape(at: number): number {
    const { bytes } = this;
    this.escaped = true;
    if (ESCAPED.includes(bytes[at + 1])) return at + 1;
    const code = bytes.toString('latin1', at + 1, at + 6);
    this.marked ||= /^u00(?:3\d|[46][1-9a-f]|[57][\da])/.test(code);
    if (/^u[\da-fA-F]{4}/.test(code)) return at + 5;
    return this.failInString(at, 'an escape such as \\\\ or \\n');
  }

  private failInString(at: number, expected: string): never {
    // An escape takes at most six bytes for one.
    if (at - this.start > 6 * this.context.options.limits.valueBytes)
      throw this.context.valueTooLarge(`Line ${this.line}`);
    this.at = at;
    return this.fail(expected);
  }

  private scanPlainNumber(): boolean {
    const stop = scanNumeral(this.view, this.at);
    if (stop < 0 || isWordByte(this.bytes[stop])) return false;
    this.at = stop;
    return true;
  }

  /** Takes a literal, or a number that is not plain. */
  private scanWord(): string {
    let stop = this.at;
    while (isWordByte(this.bytes[stop])) stop++;
    if (stop - this.at > this.context.options.limits.valueBytes) throw this.context.valueTooLarge(`Line ${this.line}`);
    if (stop >= this.end && !this.last) throw INCOMPLETE;
    const word = this.bytes.toString('latin1', this.at, stop);
    const known =
      word === 'null' || word === 'true' || word === 'false' || NUMBER.test(word) || /^-?Infinity$/.test(word);
    if (word === 'NaN') this.sawNonStandard = true;
    else if (!known) this.fail('a value');
    this.at = stop;
    return word;
  }

  /** Keeps an array or object as its own text, on one line and in strict JSON. */
  private readNested(cells: CellBuffer, row: number): void {
    const start = this.at;
    this.sawBlanks = false;
    this.sawNonStandard = false;
    try {
      this.skipValue(1, () => cells.place(row));
    } catch (error) {
      // However it is indented, so much text cannot come under the limit.
      const hopeless = error === INCOMPLETE && this.end - start > 32 * this.context.options.limits.valueBytes;
      throw hopeless ? this.context.valueTooLarge(cells.place(row)) : error;
    }
    if (!this.sawBlanks && !this.sawNonStandard) {
      cells.setBytes(row, NESTED, this.bytes, start, this.at);
      return;
    }
    let text = this.bytes.toString('latin1', start, this.at).replace(BLANKS, '$1');
    if (this.sawNonStandard)
      text = text.replace(LAST_COMMAS, '$1').replace(NANS, (_, string?: string) => string ?? 'null');
    cells.setBytes(row, NESTED, Buffer.from(text, 'latin1'), 0, text.length);
  }
}
