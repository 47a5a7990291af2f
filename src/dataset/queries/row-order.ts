/**
 * Puts rows in order in linear time, by marking them in a bit set and reading it back.
 * A second bit set, of the words that hold a mark, lets the reading skip empty stretches.
 */

/** All zeros between calls. */
let marks = new Int32Array(0);
let markedWords = new Int32Array(0);

/** Up to this many rows, a sort is quicker. */
const FEW = 64;

/** The position of the least significant bit that is set. */
export function lowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

/** The least `limit` of the distinct `rows` that lie in [from, rowCount), ascending. `rows` may be reordered. */
export function inRowOrder(rows: Uint32Array, from: number, rowCount: number, limit: number): Uint32Array {
  if (rows.length <= FEW) {
    const start = rows.sort().findIndex((row) => row >= from);
    return start < 0 ? rows.subarray(0, 0) : rows.subarray(start, start + limit);
  }
  if (marks.length * 32 < rowCount) {
    markedWords = new Int32Array(Math.ceil((1.5 * rowCount) / 1024));
    marks = new Int32Array(32 * markedWords.length);
  }
  const into = new Uint32Array(Math.min(limit, rows.length));
  // If the rows are spread evenly, those below this cut are enough, and the rest need no mark.
  const cut = Math.min(from + Math.ceil((1.2 * (limit + 16) * rowCount) / rows.length), rowCount);
  mark(rows, from, cut);
  const length = readMarks(from, cut, into, 0);
  if (length === into.length || cut === rowCount) return into.subarray(0, length);
  mark(rows, cut, rowCount);
  return into.subarray(0, readMarks(cut, rowCount, into, length));
}

function mark(rows: Uint32Array, from: number, to: number): void {
  const bits = marks;
  const words = markedWords;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (row >= to || row < from) continue;
    bits[row >>> 5] |= 1 << row;
    words[row >>> 10] |= 1 << (row >>> 5);
  }
}

/** Clears the marks, and appends their rows to the first `filled` of `into` while it has room. Returns its new length. */
function readMarks(from: number, to: number, into: Uint32Array, filled: number): number {
  const bits = marks;
  const words = markedWords;
  let length = filled;
  for (let group = from >>> 10; group * 1024 < to; group++) {
    for (let marked = words[group]; marked !== 0; marked &= marked - 1) {
      const word = group * 32 + lowestBit(marked);
      for (let rest = bits[word]; rest !== 0 && length < into.length; rest &= rest - 1) {
        into[length++] = word * 32 + lowestBit(rest);
      }
      bits[word] = 0;
    }
    words[group] = 0;
  }
  return length;
}
