/** Gives texts a dictionary: finds the distinct ones by hashing, and sorts them a few bytes at a time. */
import { identity, resized } from '../../index/arrays.js';
import { sortValues } from '../../index/sort.js';
import { runToEnd } from '../steps.js';
import { type Encoded, narrowCodes } from './encoding.js';
import { hashBytes } from './hash.js';
import { compareTexts, packTexts, type Texts, textsOf, totalLength } from './texts.js';

/** A sort key holds so many bytes, and how many of them the text has. */
const KEY_BYTES = 6;
/** Up to this many texts are sorted by comparing them whole. */
const FEW = 12;

/** The dictionary keeps the input's bytes where it needs most of them. Without `ordered`, it is left unsorted. */
export function encodeTexts(texts: Texts, ordered: boolean): Encoded {
  const { ids, firsts } = findDistinct(texts);
  const missing = firsts.length;
  const order = identity(missing);
  if (ordered) sortTexts(pick(texts, firsts), order);

  // Id 0 is that of the empty text.
  const ranks = new Uint32Array(missing + 1).fill(missing);
  for (let rank = 0; rank < missing; rank++) ranks[order[rank] + 1] = rank;
  const codes = narrowCodes(missing, ids.length);
  for (let i = 0; i < ids.length; i++) codes[i] = ranks[ids[i]];

  for (let rank = 0; rank < missing; rank++) order[rank] = firsts[order[rank]];
  const entries = pick(texts, order);
  // Packing saves the bytes of repeats and four an entry, but holds a second copy for a while.
  const packs = runToEnd(totalLength(entries)) + 4 * missing < 0.9 * (texts.bytes.buffer.byteLength + 8 * missing);
  const dictionary = packs ? textsOf(runToEnd(packTexts(entries))) : entries;
  return { codes, encoding: { kind: 'texts', dictionary, missing } };
}

function pick({ starts, ends, bytes }: Texts, positions: Uint32Array): Texts {
  const picked = { starts: new Uint32Array(positions.length), ends: new Uint32Array(positions.length), bytes };
  for (let i = 0; i < positions.length; i++) {
    picked.starts[i] = starts[positions[i]];
    picked.ends[i] = ends[positions[i]];
  }
  return picked;
}

/** Each text's id, from 1, and for each id the first text that has it. */
function findDistinct(texts: Texts): { ids: Uint32Array; firsts: Uint32Array } {
  const { starts, ends, bytes } = texts;
  const ids = new Uint32Array(starts.length);
  let firsts = new Uint32Array(16);
  let hashes = new Int32Array(16);
  let buckets: Uint32Array = new Uint32Array(32);
  let size = 0;
  for (let i = 0; i < ids.length; i++) {
    if (starts[i] === ends[i]) continue;
    const hash = hashBytes(bytes, starts[i], ends[i]) | 0;
    let bucket = hash & (buckets.length - 1);
    let id = buckets[bucket];
    while (id !== 0 && (hashes[id - 1] !== hash || compareTexts(texts, firsts[id - 1], texts, i) !== 0)) {
      bucket = (bucket + 1) & (buckets.length - 1);
      id = buckets[bucket];
    }
    if (id === 0) {
      firsts[size] = i;
      hashes[size] = hash;
      id = buckets[bucket] = ++size;
    }
    ids[i] = id;
    if (size < firsts.length) continue;
    buckets = rehash(hashes);
    firsts = resized(firsts, 2 * size);
    hashes = resized(hashes, 2 * size);
  }
  return { ids, firsts: firsts.subarray(0, size) };
}

function rehash(hashes: Int32Array): Uint32Array {
  const buckets = new Uint32Array(4 * hashes.length);
  for (let i = 0; i < hashes.length; i++) {
    let bucket = hashes[i] & (buckets.length - 1);
    while (buckets[bucket] !== 0) bucket = (bucket + 1) & (buckets.length - 1);
    buckets[bucket] = i + 1;
  }
  return buckets;
}

/** Sorts the positions of distinct texts. */
function sortTexts(texts: Texts, order: Uint32Array): void {
  const keys = new Float64Array(order.length);
  // Triples: a part of `order`, and how many leading bytes all its texts share.
  const parts = [0, order.length, 0];
  while (parts.length > 0) {
    const depth = parts.pop() as number;
    const end = parts.pop() as number;
    const start = parts.pop() as number;
    if (end - start <= FEW) {
      sortFew(texts, order, start, end);
      continue;
    }
    for (let i = start; i < end; i++) keys[i] = sortKey(texts, order[i], depth);
    const { values, positions } = sortValues(keys.subarray(start, end));
    for (let i = 0; i < positions.length; i++) positions[i] = order[start + positions[i]];
    order.set(positions, start);
    for (let from = 0, to = 1; from < values.length; from = to++) {
      while (to < values.length && values[to] === values[from]) to++;
      if (to - from > 1) parts.push(start + from, start + to, depth + KEY_BYTES);
    }
  }
}

function sortKey({ starts, ends, bytes }: Texts, text: number, depth: number): number {
  const start = starts[text] + depth;
  const length = Math.min(ends[text] - start, KEY_BYTES);
  let key = 0;
  for (let i = 0; i < KEY_BYTES; i++) key = 256 * key + (i < length ? bytes[start + i] : 0);
  return 8 * key + length;
}

function sortFew(texts: Texts, order: Uint32Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const text = order[i];
    let at = i;
    for (; at > start && compareTexts(texts, order[at - 1], texts, text) > 0; at--) order[at] = order[at - 1];
    order[at] = text;
  }
}
