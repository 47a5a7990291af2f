/** Makes typed pages of a flat Parquet column's. One with anything out of the ordinary is left to be read as cells. */
import { isAscii } from 'node:buffer';
import { copyBytes, type PackedTexts } from '../../dataset/columns/texts.js';
import type { TypedPage } from '../range-contract.js';
import { BOOLEAN, DATE, MAX_VALUE_BYTES, MISSING, NUMBER, STRING } from '../table/cells.js';
import { entryCount } from '../table/typed-pages.js';
import type { UploadContext } from '../upload-context.js';
import type { Page } from './parquet-pages.js';
import { type ColumnValue, Decimal, Instant, SAFE_DIGITS, textOf } from './values.js';

type TypedEntries = Pick<TypedPage, 'kind' | 'entries'>;

/** For the pages of one column chunk. */
export class PageTyper {
  /** By a dictionary, or a plain page's values. */
  private readonly known = new WeakMap<Page['values'], TypedEntries | undefined>();

  constructor(
    private readonly convert: (physical: unknown) => ColumnValue,
    private readonly context: UploadContext,
  ) {}

  type({ count, definitionLevels: levels, values, codes }: Page): TypedPage | undefined {
    if (!this.known.has(values)) this.known.set(values, this.entriesOf(values));
    const typed = this.known.get(values);
    if (!typed) return undefined;
    const missing = entryCount(typed.entries) - 1;
    if (!codes && levels.length === 0) return missing === count ? { ...typed, length: count } : undefined;
    const picks = missing < 2 ** 16 ? new Uint16Array(count) : new Uint32Array(count);
    if (codes && levels.length === 0) picks.set(codes);
    else if (spread(codes, levels, missing, picks) > (codes?.length ?? missing)) return undefined;
    return !codes || areBelow(codes, missing) ? { ...typed, length: count, picks } : undefined;
  }

  /** A fault is left for the cells to name: in a dictionary it counts only if some row has it. */
  private entriesOf(values: Page['values']): TypedEntries | undefined {
    try {
      if (values.length === 0) return { kind: MISSING, entries: Float64Array.of(Number.NaN) };
      const first = this.convert(values[0]);
      if (first instanceof Uint8Array) return this.texts(values as ArrayLike<Uint8Array>);
      return this.numbers(values, first instanceof Instant ? DATE : typeof first === 'boolean' ? BOOLEAN : NUMBER);
    } catch {
      return undefined;
    }
  }

  private numbers(values: Page['values'], kind: number): TypedEntries | undefined {
    const { convert } = this;
    const entries = new Float64Array(values.length + 1);
    for (let i = 0; i < values.length; i++) {
      const number = numberOf(convert(values[i]), kind);
      if (Math.abs(number) === Infinity) return undefined;
      entries[i] = number + 0;
    }
    entries[values.length] = Number.NaN;
    return { kind, entries };
  }

  /** A column whose first value stays bytes has no conversion. */
  private texts(texts: ArrayLike<Uint8Array>): TypedEntries | undefined {
    const most = Math.min(this.context.options.limits.valueBytes, MAX_VALUE_BYTES);
    const entries = packed(texts, most);
    const isPlain = entries && (isAscii(entries.bytes) || Array.prototype.every.call(texts, isComposed));
    return isPlain ? { kind: STRING, entries } : undefined;
  }
}

/** With a missing one after them. Undefined if one is longer than `most`. */
function packed(texts: ArrayLike<Uint8Array>, most: number): PackedTexts | undefined {
  const offsets = new Uint32Array(texts.length + 2);
  for (let i = 0; i < texts.length; i++) {
    if (texts[i].length > most) return undefined;
    offsets[i + 1] = offsets[i] + texts[i].length;
  }
  offsets[texts.length + 1] = offsets[texts.length];
  const bytes = new Uint8Array(offsets[texts.length]);
  for (let i = 0; i < texts.length; i++) copyBytes(texts[i], 0, texts[i].length, bytes, offsets[i]);
  return { offsets, bytes };
}

/** Infinity for a value that is not of the kind, or that a float64 may not hold. */
function numberOf(value: ColumnValue, kind: number): number {
  if (kind === DATE) return value instanceof Instant ? value.millis : Infinity;
  if (kind === BOOLEAN) return typeof value === 'boolean' ? Number(value) : Infinity;
  if (typeof value === 'number') return value;
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : Infinity;
  return value instanceof Decimal && value.text.length <= SAFE_DIGITS ? Number(value.text) : Infinity;
}

/** Throws unless it is UTF-8. */
function isComposed(bytes: Uint8Array): boolean {
  if (isAscii(bytes)) return true;
  const text = textOf(bytes);
  return text.normalize('NFC') === text;
}

/** Gives the rows that have a value the codes in turn, or without any 0, 1, 2… Returns how many do. */
function spread(
  codes: Uint32Array | undefined,
  levels: Uint32Array,
  missing: number,
  picks: Uint16Array | Uint32Array,
): number {
  let taken = 0;
  for (let row = 0; row < picks.length; row++) {
    if (levels[row] === 0) picks[row] = missing;
    else picks[row] = codes ? codes[taken++] : taken++;
  }
  return taken;
}

function areBelow(codes: Uint32Array, limit: number): boolean {
  for (let i = 0; i < codes.length; i++) if (codes[i] >= limit) return false;
  return true;
}
