/**
 * Bounds the cells of the table that a text would make, without parsing it. Bytes alone do not: a thousand fields
 * and then thousands of empty records are few bytes and millions of cells.
 */
const [LF, CR, QUOTE, SLASH, COLON, BACKSLASH, BACKTICK, BRACE] = Buffer.from('\n\r"/:\\`{');
/** Unknown to clients, so that names cannot be chosen to hash alike. */
const SEED = (Math.random() * 2 ** 32) | 0;

export function mostCells(bytes: Uint8Array): number {
  return Math.max(mostCsvCells(bytes), bytes.includes(BRACE) ? mostJsonCells(bytes) : 0);
}

/** The lines times the longest of them. */
function mostCsvCells(bytes: Uint8Array): number {
  let lines = 1;
  let longest = 0;
  let start = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] !== LF && bytes[at] !== CR) continue;
    if (bytes[at] === CR || bytes[at - 1] !== CR) lines++;
    longest = Math.max(longest, at - start);
    start = at;
  }
  return lines > 2 ? lines * Math.max(longest, bytes.length - start) : bytes.length;
}

/** The objects and arrays times the different names. A comment could hide either, so text with one has no bound. */
function mostJsonCells(bytes: Uint8Array): number {
  const names = new Set<number>();
  let records = 0;
  let hash = SEED;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (hash = SEED; ++at < bytes.length && bytes[at] !== QUOTE; ) {
        if (bytes[at] === BACKSLASH) at++;
        hash = Math.imul(hash ^ bytes[at], 0x01000193);
      }
    } else if (byte === COLON) names.add(hash >> 2);
    else if ((byte | 32) === BRACE) records++;
    else if (byte === SLASH || byte === BACKTICK) return Number.POSITIVE_INFINITY;
  }
  return records * names.size;
}
