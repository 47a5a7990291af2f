/** Gives texts a dictionary: finds the distinct ones by hashing, unless few repeat, and sorts them a few bytes at a time. */
import { identity, resized } from '../../index/arrays.js';
import { sortValues } from '../../index/sort.js';
import { runToEnd } from '../steps.js';
import type { TextCodes } from '../table.js';
import { type Encoded, narrowCodes } from './encoding.js';
import { hashBytes } from './hash.js';
import { seldomRepeat } from './repeats.js';
import { SHARED_POINTS } from './shared-memory.js';
import { compareBytes, compareTexts, packTexts, type Texts, textsOf, totalLength } from './texts.js';

/** A sort key holds so many bytes, and how many of them the text has. */
const KEY_BYTES = 6;
/** Up to this many texts are sorted by comparing them whole. */
const FEW = 12;

/**
 * The dictionary keeps the input's bytes where it needs most of them. Without `ordered`, it is left unsorted. With `picks`,
 * each point has the text at that position less one, or none for 0, and every text is some point's.
 */
export function encodeTexts(texts: Texts, ordered: boolean, picks?: Uint32Array): Encoded {
  // Hashing reads all of every text, and sorting only as much as tells them apart.
  const skipsHashing =
    ordered && seldomRepeat(texts.starts.length, (some) => findDistinct(pick(texts, some)).firsts.length);
  const { ids, firsts } = skipsHashing ? numberAll(texts) : findDistinct(texts);
  const order = identity(firsts.length);
  const repeats = new Uint8Array(firsts.length);
  if (ordered) sortTexts(pick(texts, firsts), order, repeats);

  const ranks = new Uint32Array(firsts.length + 1);
  let missing = 0;
  for (let i = 0; i < order.length; i++) {
    const id = order[i];
    if (!repeats[i]) order[missing++] = firsts[id];
    ranks[id + 1] = missing - 1;
  }
  ranks[0] = missing;
  const codes = narrowCodes(missing, (picks ?? ids).length);
  if (picks) for (let i = 0; i < picks.length; i++) codes[i] = picks[i] === 0 ? missing : ranks[ids[picks[i] - 1]];
  else for (let i = 0; i < ids.length; i++) codes[i] = ranks[ids[i]];

  const entries = pick(texts, order.subarray(0, missing));
  // Packing saves the bytes of repeats and four an entry, but holds a second copy for a while.
  const packs = runToEnd(totalLength(entries)) + 4 * missing < 0.9 * (texts.bytes.buffer.byteLength + 8 * missing);
  const dictionary =
    packs || codes.length >= SHARED_POINTS ? textsOf(runToEnd(packTexts(entries, codes.length))) : entries;
  return { codes, encoding: { kind: 'texts', dictionary, missing } };
}

/** Gives equal texts different ids. */
function numberAll({ starts, ends }: Texts): TextCodes {
  const ids = new Uint32Array(starts.length);
  const firsts = new Uint32Array(starts.length);
  let size = 0;
  for (let i = 0; i < ids.length; i++) {
    if (starts[i] === ends[i]) continue;
    firsts[size++] = i;
    ids[i] = size;
  }
  return { ids, firsts: firsts.subarray(0, size) };
}

function pick({ starts, ends, bytes }: Texts, positions: Uint32Array): Texts {
  const picked = { starts: new Uint32Array(positions.length), ends: new Uint32Array(positions.length), bytes };
  for (let i = 0; i < positions.length; i++) {
    picked.starts[i] = starts[positions[i]];
    picked.ends[i] = ends[positions[i]];
  }
  return picked;
}

function findDistinct(texts: Texts): TextCodes {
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

/** Sorts the positions of texts, and marks in `repeats` the places of those that equal the one before. */
function sortTexts(texts: Texts, order: Uint32Array, repeats: Uint8Array): void {
  const keys = new Float64Array(order.length);
  // Triples: a part of `order`, and how many leading bytes all its texts share.
  const parts = [0, order.length, 0];
  while (parts.length > 0) {
    const known = parts.pop() as number;
    const end = parts.pop() as number;
    const start = parts.pop() as number;
    if (end - start <= FEW) {
      sortFew(texts, order, start, end, known, repeats);
      continue;
    }
    const depth = sharedBytes(texts, order, start, end, known);
    for (let i = start; i < end; i++) keys[i] = sortKey(texts, order[i], depth);
    const { values, positions } = sortValues(keys.subarray(start, end));
    for (let i = 0; i < positions.length; i++) positions[i] = order[start + positions[i]];
    order.set(positions, start);
    for (let from = 0, to = 1; from < values.length; from = to++) {
      while (to < values.length && values[to] === values[from]) to++;
      if (to - from === 1) continue;
      const haveEnded = values[from] % 8 < KEY_BYTES;
      if (haveEnded) repeats.fill(1, start + from + 1, start + to);
      else parts.push(start + from, start + to, depth + KEY_BYTES);
    }
  }
}

/** How many leading bytes the texts of order[start, end) share, given that they share `known`. */
function sharedBytes(
  { starts, ends, bytes }: Texts,
  order: Uint32Array,
  start: number,
  end: number,
  known: number,
): number {
  const first = starts[order[start]];
  let shared = ends[order[start]] - first;
  for (let i = start + 1; i < end && shared > known; i++) {
    const other = starts[order[i]];
    const most = Math.min(shared, ends[order[i]] - other);
    for (shared = known; shared < most && bytes[first + shared] === bytes[other + shared]; ) shared++;
  }
  return shared;
}

function sortKey({ starts, ends, bytes }: Texts, text: number, depth: number): number {
  const start = starts[text] + depth;
  const length = Math.min(ends[text] - start, KEY_BYTES);
  let key = 0;
  for (let i = 0; i < KEY_BYTES; i++) key = 256 * key + (i < length ? bytes[start + i] : 0);
  return 8 * key + length;
}

function sortFew(
  texts: Texts,
  order: Uint32Array,
  start: number,
  end: number,
  depth: number,
  repeats: Uint8Array,
): void {
  for (let i = start + 1; i < end; i++) {
    const text = order[i];
    let at = i;
    for (; at > start && compareFrom(texts, order[at - 1], text, depth) > 0; at--) order[at] = order[at - 1];
    order[at] = text;
  }
  for (let i = start + 1; i < end; i++) repeats[i] = Number(compareFrom(texts, order[i - 1], order[i], depth) === 0);
}

function compareFrom({ starts, ends, bytes }: Texts, a: number, b: number, depth: number): number {
  return compareBytes(bytes, starts[a] + depth, ends[a], bytes, starts[b] + depth, ends[b]);
}
