/** A set of row numbers: a bit a row, over the stretch of rows that it has needed so far. */
import { inPieces } from '../pace.js';
import type { Steps } from '../view.js';

const NO_WORDS = new Uint32Array(0);

function bitCount(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

function addWords(from: Uint32Array, to: Uint32Array): void {
  for (let i = 0; i < from.length; i++) to[i] |= from[i];
}

/** Moves the bits of `from` that are set in `mask` to `to`, and counts them. */
function moveWords(from: Uint32Array, mask: Uint32Array, to: Uint32Array | undefined): number {
  let moved = 0;
  for (let i = 0; i < from.length; i++) {
    const shared = from[i] & mask[i];
    if (shared === 0) continue;
    from[i] ^= shared;
    if (to) to[i] |= shared;
    moved += bitCount(shared);
  }
  return moved;
}

export class RowSet {
  size = 0;
  private words: Uint32Array = NO_WORDS;
  /** `words[0]` stands for the rows from 32 times this. */
  private first = 0;

  /** Adopts a bit for each row from 0. */
  static ofBits(words: Uint32Array, size: number): RowSet {
    return Object.assign(new RowSet(), { words, size });
  }

  static of(rows: Uint32Array): RowSet {
    const set = new RowSet();
    let low = Number.POSITIVE_INFINITY;
    let high = 0;
    for (let i = 0; i < rows.length; i++) {
      low = Math.min(low, rows[i]);
      high = Math.max(high, rows[i]);
    }
    if (rows.length > 0) set.span(low >>> 5, (high >>> 5) + 1);
    for (let i = 0; i < rows.length; i++) set.add(rows[i]);
    return set;
  }

  /** No row may be in two of the sets. */
  static union(sets: readonly RowSet[]): RowSet {
    const union = new RowSet();
    const filled = sets.filter(({ size }) => size > 0);
    if (filled.length === 0) return union;
    union.span(Math.min(...filled.map(({ first }) => first)), Math.max(...filled.map(({ end }) => end)));
    for (const { words, first, size } of filled) {
      if (union.size === 0) union.words.set(words, first - union.first);
      else addWords(words, union.words.subarray(first - union.first));
      union.size += size;
    }
    return union;
  }

  get bytes(): number {
    return this.words.byteLength;
  }

  private get end(): number {
    return this.first + this.words.length;
  }

  clone(): RowSet {
    return Object.assign(new RowSet(), { words: this.words.slice(), first: this.first, size: this.size });
  }

  has(row: number): boolean {
    const at = (row >>> 5) - this.first;
    return at >= 0 && at < this.words.length && (this.words[at] & (1 << row)) !== 0;
  }

  add(row: number): void {
    const word = row >>> 5;
    if (word < this.first || word >= this.end) this.stretchTo(word);
    const at = word - this.first;
    if (this.words[at] & (1 << row)) return;
    this.words[at] |= 1 << row;
    this.size++;
  }

  /** Adds the rows from `from` up to `to`, none of which it has. */
  addRange(from: number, to: number): void {
    if (from >= to) return;
    this.span(from >>> 5, ((to - 1) >>> 5) + 1);
    const head = Math.min(Math.ceil(from / 32) * 32, to);
    const tail = Math.max(to - (to % 32), head);
    for (let row = from; row < head; row++) this.add(row);
    for (let row = tail; row < to; row++) this.add(row);
    this.words.fill(0xffffffff, (head >>> 5) - this.first, (tail >>> 5) - this.first);
    this.size += tail - head;
  }

  delete(row: number): boolean {
    if (!this.has(row)) return false;
    this.words[(row >>> 5) - this.first] ^= 1 << row;
    this.size--;
    return true;
  }

  /** Takes out the rows of `other`, and puts those that it had into `taken`, which must have none of them. */
  deleteAll(other: RowSet, taken?: RowSet): void {
    let from = Math.max(this.first, other.first);
    const to = Math.min(this.end, other.end);
    while (from < to && (this.words[from - this.first] & other.words[from - other.first]) === 0) from++;
    if (from >= to) return;
    taken?.span(from, to);
    const shared = (set: RowSet): Uint32Array => set.words.subarray(from - set.first, to - set.first);
    const moved = moveWords(shared(this), shared(other), taken && shared(taken));
    this.size -= moved;
    if (taken) taken.size += moved;
  }

  /** The lowest row from `row` on, or -1. */
  next(row: number): number {
    const start = (row >>> 5) - this.first;
    for (let at = Math.max(start, 0); at < this.words.length; at++) {
      const word = at === start ? this.words[at] & (-1 << row) : this.words[at];
      if (word !== 0) return (at + this.first) * 32 + 31 - Math.clz32(word & -word);
    }
    return -1;
  }

  /** Its rows in ascending order. */
  *list(): Steps<Uint32Array> {
    const rows = new Uint32Array(this.size);
    let length = 0;
    yield* inPieces(this.words.length, 2048, (from, to) => {
      length = this.listWords(from, to, rows, length);
    });
    return rows;
  }

  /** Its rows from `from` up to `to`, both multiples of 32, in ascending order. */
  between(from: number, to: number): Uint32Array {
    const start = Math.max(from / 32 - this.first, 0);
    const end = Math.min(to / 32 - this.first, this.words.length);
    let length = 0;
    for (let at = start; at < end; at++) length += bitCount(this.words[at]);
    const rows = new Uint32Array(length);
    this.listWords(start, end, rows, 0);
    return rows;
  }

  /** Gives each of its rows its position in `list`, for as long as the set is not changed. */
  ranking(): (row: number) => number {
    const { words, first } = this;
    const before = new Uint32Array(words.length);
    for (let at = 1; at < words.length; at++) before[at] = before[at - 1] + bitCount(words[at - 1]);
    return (row) => before[(row >>> 5) - first] + bitCount(words[(row >>> 5) - first] & ~(-1 << row));
  }

  private listWords(from: number, to: number, rows: Uint32Array, start: number): number {
    let length = start;
    for (let at = from; at < to; at++) {
      const last = (at + this.first) * 32 + 31;
      for (let word = this.words[at] | 0; word !== 0; word &= word - 1)
        rows[length++] = last - Math.clz32(word & -word);
    }
    return length;
  }

  /** Reaches a word with room to spare, so that adding rows one by one takes linear time. */
  private stretchTo(word: number): void {
    const spare = this.words.length >>> 1;
    if (word < this.first) this.span(Math.max(word - spare, 0), word + 1);
    else this.span(word, word + spare + 1);
  }

  private span(from: number, to: number): void {
    const empty = this.words.length === 0;
    if (!empty && from >= this.first && to <= this.end) return;
    const first = empty ? from : Math.min(from, this.first);
    const words = new Uint32Array((empty ? to : Math.max(to, this.end)) - first);
    if (!empty) words.set(this.words, this.first - first);
    this.words = words;
    this.first = first;
  }
}
