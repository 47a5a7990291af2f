/** Reads a body as a JSON object, within the nesting limit and without rounding an integer. */
import { isUtf8 } from 'node:buffer';
import { isUnsafeInteger } from '../../dataset/scalars.js';
import { Problem } from '../../problem.js';

export type Input = Record<string, unknown>;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** The fewest digits of an integer that float64 may change. */
const UNSAFE_DIGITS = 16;
/** About what a parsed value takes in memory, beside its text. */
const CONTAINER_BYTES = 64;
const SCALAR_BYTES = 16;

/**
 * An empty body is an empty object. `hint` follows the message about a body that is no JSON object.
 * `holder` is told the memory that the result will take, which may be twenty times the bytes, and throws to refuse.
 */
export function parseBody(
  bytes: Buffer,
  nesting: number,
  hint = '',
  holder?: { holdBody(bytes: number): void },
): Input {
  const { longIntegers, parsedBytes } = scan(bytes, nesting);
  holder?.holdBody(parsedBytes);
  const text = bytes.toString();
  if (text.includes('\ufffd') && !isUtf8(bytes)) {
    throw new Problem('invalid-request', `The body is not UTF-8 text. Send JSON in UTF-8.${hint}`);
  }
  // Trimming also takes off a byte-order mark.
  const value = parse(text.trim() || '{}', hint);
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new Problem('invalid-request', `The body must be one JSON object, between { and }.${hint}`);
  }
  return longIntegers ? JSON.parse(quoteSpans(bytes, longIntegers).trim()) : (value as Input);
}

function parse(text: string, hint: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const cause = (error as Error).message;
    throw new Problem('invalid-request', `The body is not JSON: ${cause}. Check its quotes and commas.${hint}`);
  }
}

/** Enforces the nesting limit, weighs the values, and finds the start and end of each integer that float64 would change. */
function scan(bytes: Buffer, nesting: number): { longIntegers: number[] | undefined; parsedBytes: number } {
  let parsedBytes = bytes.length;
  let spans: number[] | undefined;
  let depth = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      parsedBytes += SCALAR_BYTES;
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === 0x5b || byte === 0x7b) {
      parsedBytes += CONTAINER_BYTES;
      if (++depth > nesting) throw tooDeep(nesting, at);
    } else if (byte === 0x5d || byte === 0x7d) {
      depth--;
    } else if (isDigit(byte) || byte === 0x2d) {
      parsedBytes += SCALAR_BYTES;
      const start = at;
      while (at + 1 < bytes.length && isDigit(bytes[at + 1])) at++;
      const end = at + 1;
      while (at + 1 < bytes.length && continuesNumber(bytes[at + 1])) at++;
      if (end > at && end - start >= UNSAFE_DIGITS && isUnsafeInteger(bytes.toString('latin1', start, end))) {
        spans ??= [];
        spans.push(start, end);
      }
    }
  }
  return { longIntegers: spans, parsedBytes };
}

function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}

/** A digit, or one of . e E + - */
function continuesNumber(byte: number): boolean {
  return isDigit(byte) || byte === 0x2e || (byte | 0x20) === 0x65 || byte === 0x2b || byte === 0x2d;
}

/** As text, such an integer matches a string field exactly and is refused by a number field. */
function quoteSpans(bytes: Buffer, spans: readonly number[]): string {
  const cuts = [0, ...spans, bytes.length];
  return cuts
    .slice(1)
    .map((end, i) => bytes.toString('utf8', cuts[i], end))
    .join('"');
}

function tooDeep(nesting: number, at: number): Problem {
  return new Problem(
    'limit-exceeded',
    `The body is nested more than ${nesting} levels deep at byte ${at}. Flatten it, or raise --max-nesting.`,
  );
}
