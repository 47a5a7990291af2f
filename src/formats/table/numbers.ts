/** Numbers as people write them: decimal commas, thousands separators, currency signs, accountants' negatives. */
import { isUnsafeInteger } from '../../dataset/scalars.js';
import { DECIMAL, NUMBER, NUMERAL, STRING, TEXT } from './cells.js';
import { addNote, type ColumnDraft, type ColumnWarnings } from './draft.js';
import { decimalsOf } from './numeral.js';

export type DecimalMark = '.' | ',';

/** A number's text taken apart. `digits` still holds its separators and exponent. */
interface NumberParts {
  readonly digits: string;
  readonly negative: boolean;
  /** A currency, percent or degree sign, or nothing. */
  readonly symbol: string;
  /** True for `(12)` and `12-`. */
  readonly accounting: boolean;
}

/** These count only beside a space, since CAD100 is as likely a part's number. */
const CURRENCY = '(?:EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|kr|zł|Kč)';
const SYMBOL = `[A-Z]{0,2}\\$|[€£¥￥₹₩₽₺₪₫฿₴円元원]|${CURRENCY}(?= )|(?<= )${CURRENCY}`;
/** Currencies of lands where a comma parts thousands. */
const POINT_CURRENCY = /^(?:(?:US)?\$|[£¥￥₹₩円元원])$/;
const PARTS = new RegExp(
  `^(\\()?([+-])?(?:(${SYMBOL}) ?([+-])?)?(\\.?\\d(?:[\\d.,'’ ]*\\d)?\\.?(?:[eE][+-]?\\d+)?)(?: ?(${SYMBOL}|[%°]))?(-)?(\\))?$`,
);
/** What most cells are, and needs no taking apart. */
const PLAIN: Record<DecimalMark, RegExp> = {
  '.': /^-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:[eE][+-]?\d+)?$/,
  ',': /^-?(?:0|[1-9]\d{0,14})(?:,\d+)?(?:[eE][+-]?\d+)?$/,
};
const READS_BOTH_WAYS = /^[1-9]\d{0,2}[.,]\d{3}$/;
const INFINITE = /^[+-]?(?:inf|infinity|∞)$/i;
/** Postal codes and the like, and telephone numbers: digits that would not survive as a number. */
const CODE = /^(?:0\d+|\+\d{10,15})$/;
const IP_ADDRESS = /^(?:(?:1\d\d|2[0-4]\d|25[0-5])\.){3}(?:1\d\d|2[0-4]\d|25[0-5])$/;

function formFor(mark: string, group: string): RegExp {
  const thousands = `[1-9]\\d{0,2}([${group}'’ ])\\d{3}(?:\\1\\d{3})*`;
  const lakhs = `[1-9]\\d?(?:[${group}]\\d\\d)+[${group}]\\d{3}`;
  const grouped = group === ',' ? `${thousands}|${lakhs}` : thousands;
  return new RegExp(`^(?:\\d*(?:[${mark}]\\d*)?(?:[eE][+-]?\\d+)?|(?:${grouped})(?:[${mark}]\\d+)?)$`);
}

const FORMS: Record<DecimalMark, RegExp> = { '.': formFor('.', ','), ',': formFor(',', '.') };
const SEPARATORS: Record<DecimalMark, RegExp> = { '.': /[,'’ ]/g, ',': /[.'’ ]/g };

/** Full-width digits, no-break spaces and the typographic minus become their plain forms. */
function plainCharacters(text: string): string {
  if (!/[^ -~]/.test(text)) return text.trim();
  return text
    .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
    .replace(/[−–]/g, '-')
    .replace(/\s/g, ' ')
    .trim();
}

/** A spreadsheet's accounting format pads the sign, puts it outside the parentheses, and shows zero as a dash. */
function plainAccounting(text: string): string {
  if (!/[$€£¥]/.test(text)) return text;
  return text
    .replace(/^([$€£¥]) +/, '$1')
    .replace(/^([$€£¥])\(/, '($1')
    .replace(/^([$€£¥])-$|^- +([$€£¥])$/, (_, before?: string, after?: string) => `${before ?? after}0`);
}

function takeApart(text: string): NumberParts | undefined {
  const parts = text.length <= 400 ? PARTS.exec(plainAccounting(plainCharacters(text))) : null;
  if (!parts) return undefined;
  const [, open, sign, before, innerSign, digits, after, minus, close] = parts;
  const signs = [open, sign, innerSign, minus].filter((part) => part !== undefined);
  if (signs.length > 1 || !open !== !close || (before && after) || IP_ADDRESS.test(digits)) return undefined;
  const negative = signs.length === 1 && signs[0] !== '+';
  return { digits, negative, symbol: before ?? after ?? '', accounting: Boolean(open ?? minus) };
}

/** True for digits that are a string, such as 00501. */
export function isCode(text: string): boolean {
  return CODE.test(text.trim());
}

export function isInfinite(text: string): boolean {
  return INFINITE.test(plainCharacters(text)) || Math.abs(Number(text)) === Number.POSITIVE_INFINITY;
}

/** True if the text is a number with one decimal mark or the other. */
export function looksLikeNumber(text: string): boolean {
  const written = takeApart(text);
  return written !== undefined && (FORMS['.'].test(written.digits) || FORMS[','].test(written.digits));
}

/** What a column's values say of their decimal mark. With neither property, it makes no difference. */
export interface MarkEvidence {
  readonly form?: DecimalMark;
  /** The first row that reads both ways, such as 1,234. Given where no value proves the mark. */
  readonly doubt?: number;
}

export function findDecimalMark({ cells, length, source, kinds }: ColumnDraft): MarkEvidence {
  if (source !== 'text' && (kinds & (1 << STRING)) === 0) return {};
  let doubt: number | undefined;
  let hasBareInteger = false;
  let isMoney = false;
  let roundThousands: DecimalMark | undefined;
  for (let row = 0; row < length; row++) {
    const kind = cells.kind(row);
    if (kind === NUMERAL && source === 'text') {
      const decimals = decimalsOf(cells.detail(row));
      const size = Math.abs(cells.value(row));
      if (decimals === 0) hasBareInteger ||= size >= 1 && size < 1000;
      else if (decimals !== 3 || size < 1 || size >= 1000) return { form: '.' };
      else doubt ??= row;
    } else if (kind === TEXT || kind === STRING) {
      const { digits = '', symbol = '' } = takeApart(cells.text(row)) ?? {};
      const point = FORMS['.'].test(digits);
      if (point !== FORMS[','].test(digits)) return { form: point ? '.' : ',' };
      if (!point || !/[.,]/.test(digits)) continue;
      doubt ??= row;
      if (/,\d\d0$/.test(digits)) roundThousands = '.';
      isMoney ||= digits.includes(',') && POINT_CURRENCY.test(symbol);
    }
  }
  if (isMoney) return { form: '.', doubt };
  // Whoever writes 950 beside 1,200 is not padding decimals with zeros.
  return { form: hasBareInteger ? roundThousands : undefined, doubt };
}

/** Reads a column's cells as numbers. Gives undefined for one that is no finite number, or would lose digits. */
export function numberReader(
  draft: ColumnDraft,
  mark: DecimalMark,
  notes: ColumnWarnings,
): (row: number) => number | undefined {
  const { cells, source } = draft;
  const { overrides } = draft.context.options;
  const numeralsStand = mark === '.' || source !== 'text';
  let symbol: string | undefined;
  let hasBare = false;

  /** Amounts in two currencies are not one quantity, and neither are 12% and 0.12. */
  function fitsSymbol(own: string, value: number): boolean {
    if (own === '') hasBare ||= value !== 0;
    else symbol ??= own;
    return (own === '' || own === symbol) && !(symbol === '%' && hasBare);
  }

  function readText(row: number, text: string): number | undefined {
    if (PLAIN[mark].test(text)) return plain(exactNumber(text.replace(',', '.'), draft));
    const written = takeApart(text);
    if (!written || !FORMS[mark].test(written.digits) || (draft.type === null && isCode(text))) return undefined;
    const size = exactNumber(written.digits.replace(SEPARATORS[mark], '').replace(',', '.'), draft);
    if (size === undefined || !fitsSymbol(written.symbol, size)) return undefined;
    if (READS_BOTH_WAYS.test(written.digits) && !written.digits.includes(mark) && !overrides.decimal) {
      addNote(
        notes,
        row,
        'and the values like it were read with a thousands separator. The option decimal= overrides this.',
      );
    }
    if (written.symbol) addNote(notes, row, `and the values like it were read without the ${written.symbol}.`);
    if (written.accounting) addNote(notes, row, 'and the values like it were read as negative numbers.');
    return written.negative ? 0 - size : size;
  }

  function plain(value: number | undefined): number | undefined {
    return value !== undefined && fitsSymbol('', value) ? value : undefined;
  }

  return (row) => {
    const kind = cells.kind(row);
    if (kind === NUMBER || (kind === NUMERAL && numeralsStand)) return plain(cells.value(row));
    if (kind === DECIMAL) return plain(exactNumber(cells.text(row), draft));
    if (kind !== NUMERAL && kind !== TEXT && kind !== STRING) return undefined;
    const value = readText(row, cells.text(row));
    if (kind === STRING && value !== undefined && draft.type === null) {
      addNote(notes, row, 'is text in the file; it and the values like it were read as numbers.');
    }
    return value;
  };
}

/** An integer that a float64 holds exactly but prints otherwise, such as 2^60, is a number only where one is due. */
function exactNumber(digits: string, draft: ColumnDraft): number | undefined {
  const value = Number(digits) + 0;
  if (!Number.isFinite(value)) return undefined;
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  const integer = digits.replace(/\.0*$/, '');
  if (!isUnsafeInteger(integer)) return value;
  const isDue = integer !== digits || draft.type === 'number' || (draft.isDimension && !draft.isKey);
  return isDue && BigInt(value) === BigInt(integer) ? value : undefined;
}

/** True for an integer, however it is grouped, whose digits a float64 would change. */
export function losesDigits(text: string): boolean {
  const digits = takeApart(text)?.digits.replace(/[.,]0{0,2}$/, '') ?? '';
  return /^\d{1,3}(?:\D\d{3})+$|^\d+$/.test(digits) && isUnsafeInteger(digits.replace(/\D/g, ''));
}
