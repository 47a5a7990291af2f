/**
 * Willard's x-fast trie: predecessor search among integers below U in O(log log U) hash lookups. Every prefix of
 * every key's bits is in a hash table, and a binary search on the length finds the longest that a query shares.
 * It holds every `BUCKET`-th key of a sorted sequence, which brings it down to linear space as in a y-fast trie.
 * A binary search within one bucket, of about log U keys, finishes the job.
 */
import type { Meter } from '../../types.js';

export const BUCKET = 64;
const LOAD_FACTOR = 0.5;
const POWERS = Float64Array.from({ length: 54 }, (_, exponent) => 2 ** exponent);

export interface XFastTrie {
  /** Keys are below 2^bits, and at most 2^52. */
  readonly bits: number;
  /** A hash table with linear probing. A prefix is its bits behind a leading 1; 0 is a free entry. */
  readonly prefixes: Float64Array;
  /** For each entry, the first held key with the prefix, and one past the last. */
  readonly runs: Uint32Array;
}

function bitsFor(universe: number): number {
  return POWERS.findIndex((power) => power >= universe);
}

function entriesFor(prefixes: number): number {
  return Math.ceil(prefixes / LOAD_FACTOR) + 1;
}

/** An upper bound on the bytes of a trie over `length` keys below `universe`. */
export function estimateTrie(length: number, universe: number): number {
  let prefixes = 0;
  for (let depth = bitsFor(universe); depth >= 0; depth--) {
    prefixes += Math.min(POWERS[depth], Math.ceil(length / BUCKET));
  }
  return 16 * entriesFor(prefixes);
}

export function trieBytes(trie: XFastTrie | undefined): number {
  return trie === undefined ? 0 : trie.prefixes.byteLength + trie.runs.byteLength;
}

function prefixOf(key: number, bits: number, depth: number): number {
  return POWERS[depth] + Math.floor(key / POWERS[bits - depth]);
}

/** The entry that holds a prefix, or the free one where it belongs. Each one probed is a node visited. */
function entryOf(prefixes: Float64Array, prefix: number, meter?: Meter): number {
  let hash = Math.imul((prefix >>> 0) ^ Math.imul(prefix / 2 ** 32, 0x85ebca6b), 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
  let entry = Math.floor(((hash >>> 0) / 2 ** 32) * prefixes.length);
  let probes = 1;
  for (; prefixes[entry] !== prefix && prefixes[entry] !== 0; probes++) {
    entry = entry + 1 === prefixes.length ? 0 : entry + 1;
  }
  if (meter !== undefined) meter.nodesVisited += probes;
  return entry;
}

/** Over one or more keys below `universe`, which never fall as the position rises. */
export function buildTrie(length: number, universe: number, keyAt: (position: number) => number): XFastTrie {
  const bits = bitsFor(universe);
  const keys = Float64Array.from({ length: Math.ceil(length / BUCKET) }, (_, i) => keyAt(i * BUCKET));
  function forEachPrefix(take: (prefix: number, first: number, end: number) => void): void {
    for (let depth = 0; depth <= bits; depth++) {
      for (let first = 0, end = 1; first < keys.length; first = end++) {
        const prefix = prefixOf(keys[first], bits, depth);
        while (end < keys.length && prefixOf(keys[end], bits, depth) === prefix) end++;
        take(prefix, first, end);
      }
    }
  }
  let count = 0;
  forEachPrefix(() => count++);
  const prefixes = new Float64Array(entriesFor(count));
  const runs = new Uint32Array(2 * prefixes.length);
  forEachPrefix((prefix, first, end) => {
    const entry = entryOf(prefixes, prefix);
    prefixes[entry] = prefix;
    runs[2 * entry] = first;
    runs[2 * entry + 1] = end;
  });
  return { bits, prefixes, runs };
}

/** The last position at which the first key that is not below `key` may be. It is less than `BUCKET` before it. */
export function bucketEnd({ bits, prefixes, runs }: XFastTrie, key: number, meter: Meter): number {
  let depth = -1;
  let deepest = 0;
  for (let most = bits; depth < most; ) {
    const middle = (depth + most + 1) >> 1;
    const entry = entryOf(prefixes, prefixOf(key, bits, middle), meter);
    if (prefixes[entry] === 0) most = middle - 1;
    else {
      depth = middle;
      deepest = entry;
    }
  }
  // Where the key leaves the trie with a 1, all that share its prefix are below it; with a 0, none is.
  const nextBit = depth < bits ? prefixOf(key, bits, depth + 1) % 2 : 0;
  return runs[2 * deepest + nextBit] * BUCKET;
}
