/** Puts rows in order in linear time, by marking them in a bit set and reading it back. */

/** All zeros between calls. */
let marks = new Int32Array(0);

/** Sorting a row costs about as much as passing this many unmarked rows. */
const ROWS_PER_SORTED = 1024;

/** The least `limit` of the distinct `rows` that lie in [from, rowCount), ascending. `rows` is used up. */
export function inRowOrder(rows: Uint32Array, from: number, rowCount: number, limit: number): Uint32Array {
  if (rows.length * ROWS_PER_SORTED < rowCount) {
    const sorted = rows.sort();
    const start = sorted.findIndex((row) => row >= from);
    return start < 0 ? sorted.subarray(0, 0) : sorted.subarray(start, start + limit);
  }
  const words = Math.ceil(rowCount / 32);
  if (marks.length < words) marks = new Int32Array(words + (words >> 1));
  markRows(marks, rows);
  const length = readMarks(marks, from, words, rows.subarray(0, limit));
  marks.fill(0, 0, words);
  return rows.subarray(0, length);
}

function markRows(bits: Int32Array, rows: Uint32Array): void {
  for (let i = 0; i < rows.length; i++) bits[rows[i] >>> 5] |= 1 << rows[i];
}

/** Fills `into` with marked rows, starting at `from`, and returns how many there were. */
function readMarks(bits: Int32Array, from: number, words: number, into: Uint32Array): number {
  let length = 0;
  let mask = -1 << from;
  for (let word = from >>> 5; word < words; word++, mask = -1) {
    for (let rest = bits[word] & mask; rest !== 0; rest &= rest - 1) {
      if (length === into.length) return length;
      into[length++] = word * 32 + 31 - Math.clz32(rest & -rest);
    }
  }
  return length;
}
