/** A segment as a build leaves it: every field in codes, in the order of its index. */
import { copyCodes, decodeAll, dictionaryBytes, numberOf } from '../columns/encoding.js';
import { findText, type Texts } from '../columns/texts.js';
import { type CodedColumn, GREATEST, LEAST, ROOT, ZONE_WIDTH, ZoneTree } from '../columns/zone-map.js';
import type { NumericColumn, TextColumn } from '../table.js';
import type { KeyHashes } from './key-hashes.js';
import type { KeyColumn } from './key-table.js';
import { SecondaryIndexes } from './secondary-indexes.js';
import { SEQUENCE, type Segment, type SegmentBytes, type SegmentIndex } from './segment.js';

export interface EncodedPoints {
  /** By the position of their field, and the sequence numbers. */
  readonly columns: ReadonlyMap<number, CodedColumn>;
  readonly keyField: number;
  readonly byUpload: Uint32Array;
  /** The slots in the order of their keys. It is `byUpload` itself where keys came in order. */
  readonly byKey: Uint32Array;
  readonly index: SegmentIndex | undefined;
  readonly tableBytes: number;
}

const NO_BYTES = new Uint8Array(0);

export class EncodedSegment implements Segment {
  readonly length: number;
  readonly tree: ZoneTree;
  readonly byUpload: Uint32Array;
  readonly tableBytes: number;
  readonly secondary: SecondaryIndexes;
  readonly keys: CodedColumn;
  index: SegmentIndex | undefined;
  /** Binary searches for a key. Enough of them earn it `keyHashes`, which are given back when memory is short. */
  keySearches = 0;
  keyHashes: KeyHashes | undefined = undefined;
  private readonly columns: ReadonlyMap<number, CodedColumn>;
  private readonly byKey: Uint32Array;
  private readonly pointBytes: number = 0;
  private readonly zoneBytes: number = 0;
  /** Of the columns that are the index's own arrays of coordinates. */
  private readonly sharedBytes: number = 0;

  constructor({ columns, keyField, byUpload, byKey, index, tableBytes }: EncodedPoints) {
    this.length = byUpload.length;
    this.tree = new ZoneTree(this.length);
    this.byUpload = byUpload;
    this.tableBytes = tableBytes;
    this.secondary = new SecondaryIndexes(this.length);
    this.index = index;
    this.columns = columns;
    this.keys = columns.get(keyField) as CodedColumn;
    this.byKey = byKey;
    this.pointBytes = byUpload.byteLength + (byKey === byUpload ? 0 : byKey.byteLength);
    // Fields that count up in step have the same codes.
    for (const codes of new Set([...columns.values()].map(({ codes }) => codes))) this.pointBytes += codes.byteLength;
    for (const { codes, encoding, zones } of columns.values()) {
      this.pointBytes += dictionaryBytes(encoding);
      this.zoneBytes += zones.byteLength;
      if (index?.structure.coordinates.includes(codes as Float64Array)) this.sharedBytes += codes.byteLength;
    }
  }

  dropIndex(): void {
    this.index = undefined;
  }

  /** Of the indexes that it has earned. */
  get earnedBytes(): number {
    return this.secondary.bytes + (this.keyHashes?.bytes ?? 0);
  }

  dropEarned(): void {
    this.secondary.clear();
    this.keyHashes = undefined;
  }

  get bytes(): SegmentBytes {
    const structure = this.index ? this.index.structure.bytes - this.sharedBytes : 0;
    return { points: this.pointBytes, index: structure + this.zoneBytes + this.earnedBytes };
  }

  column(field: number): CodedColumn | undefined {
    return this.columns.get(field);
  }

  textBytes(field: number): number {
    const encoding = this.columns.get(field)?.encoding;
    return encoding?.kind === 'texts' ? encoding.dictionary.bytes.length : 0;
  }

  hasValue(field: number, slot: number): boolean {
    const column = this.columns.get(field);
    return column !== undefined && column.codes[slot] !== column.encoding.missing;
  }

  sequenceAt(slot: number): number {
    const { codes, encoding } = this.columns.get(SEQUENCE) as CodedColumn;
    return numberOf(encoding, codes[slot]);
  }

  find(probe: KeyColumn, at: number, hash: number): number {
    const { keys, keyHashes, byKey } = this;
    if (keys.encoding.kind === 'texts') {
      const code = keyHashes
        ? keyHashes.find(probe, at, hash)
        : this.searchText(keys.encoding.dictionary, probe as TextColumn, at);
      return code < 0 ? -1 : byKey[code];
    }
    if (keyHashes) return keyHashes.find(probe, at, hash);
    const key = (probe as NumericColumn).values[at];
    const slot = guessSlot(keys, byKey, key);
    if (slot !== undefined) return slot;
    this.keySearches++;
    return searchSlot(keys, byKey, key);
  }

  /** The slot of the point that has a sequence number, or -1. */
  findSequence(sequence: number): number {
    const column = this.columns.get(SEQUENCE) as CodedColumn;
    return guessSlot(column, this.byUpload, sequence) ?? searchSlot(column, this.byUpload, sequence);
  }

  readNumbers(field: number, slots: Uint32Array, into: Float64Array): void {
    const column = this.columns.get(field);
    if (!column) {
      into.fill(Number.NaN, 0, slots.length);
      return;
    }
    copyCodes(column.codes, slots, 0, slots.length, into);
    decodeAll(column.encoding, into, 0, slots.length);
  }

  readTexts(field: number, slots: Uint32Array, { starts, ends }: Omit<Texts, 'bytes'>): Uint8Array {
    const column = this.columns.get(field);
    if (column?.encoding.kind !== 'texts') {
      starts.fill(0, 0, slots.length);
      ends.fill(0, 0, slots.length);
      return NO_BYTES;
    }
    const { dictionary, missing } = column.encoding;
    copyCodes(column.codes, slots, 0, slots.length, starts);
    for (let i = 0; i < slots.length; i++) {
      const code = starts[i];
      starts[i] = code === missing ? 0 : dictionary.starts[code];
      ends[i] = code === missing ? 0 : dictionary.ends[code];
    }
    return dictionary.bytes;
  }

  private searchText(dictionary: Texts, { bytes, offsets }: TextColumn, at: number): number {
    this.keySearches++;
    return findText(dictionary, bytes, offsets[at], offsets[at + 1]);
  }
}

/** Settles at once a number that lies outside a column of distinct ones, or among evenly spaced ones. */
function guessSlot({ codes, encoding, zones }: CodedColumn, sorted: Uint32Array, value: number): number | undefined {
  const least = numberOf(encoding, zones[ZONE_WIDTH * ROOT + LEAST]);
  const greatest = numberOf(encoding, zones[ZONE_WIDTH * ROOT + GREATEST]);
  if (value < least || value > greatest) return -1;
  const guess = sorted[Math.round(((value - least) / (greatest - least) || 0) * (sorted.length - 1))];
  return numberOf(encoding, codes[guess]) === value ? guess : undefined;
}

function searchSlot({ codes, encoding }: CodedColumn, sorted: Uint32Array, value: number): number {
  let low = 0;
  for (let high = sorted.length - 1; low < high; ) {
    const middle = (low + high) >>> 1;
    if (numberOf(encoding, codes[sorted[middle]]) < value) low = middle + 1;
    else high = middle;
  }
  return numberOf(encoding, codes[sorted[low]]) === value ? sorted[low] : -1;
}
