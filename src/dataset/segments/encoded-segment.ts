/** A segment as a build leaves it: every field in codes, in the order of its index. */
import { firstWhere } from '../../index/arrays.js';
import { codeFrom, copyCodes, decodeAll, dictionaryBytes, numberOf } from '../columns/encoding.js';
import { findText, type Texts } from '../columns/texts.js';
import { type CodedColumn, GREATEST, LEAST, ROOT, ZONE_WIDTH, ZoneTree } from '../columns/zone-map.js';
import type { NumericColumn, TextColumn } from '../table.js';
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
  index: SegmentIndex | undefined;
  private readonly columns: ReadonlyMap<number, CodedColumn>;
  private readonly keys: CodedColumn;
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
    for (const { codes, encoding, zones } of columns.values()) {
      this.pointBytes += codes.byteLength + dictionaryBytes(encoding);
      this.zoneBytes += zones.byteLength;
      if (index?.structure.coordinates.includes(codes as Float64Array)) this.sharedBytes += codes.byteLength;
    }
  }

  dropIndex(): void {
    this.index = undefined;
  }

  get bytes(): SegmentBytes {
    const structure = this.index ? this.index.structure.bytes - this.sharedBytes : 0;
    return { points: this.pointBytes, index: structure + this.zoneBytes + this.secondary.bytes };
  }

  column(field: number): CodedColumn | undefined {
    return this.columns.get(field);
  }

  textBytes(field: number): number {
    const encoding = this.columns.get(field)?.encoding;
    return encoding?.kind === 'texts' ? encoding.dictionary.bytes.length : 0;
  }

  sequenceAt(slot: number): number {
    const { codes, encoding } = this.columns.get(SEQUENCE) as CodedColumn;
    return numberOf(encoding, codes[slot]);
  }

  find(probe: KeyColumn, at: number): number {
    const { encoding, zones } = this.keys;
    if (encoding.kind === 'texts') {
      const { bytes, offsets } = probe as TextColumn;
      const code = findText(encoding.dictionary, bytes, offsets[at], offsets[at + 1]);
      return code < 0 ? -1 : this.byKey[code];
    }
    const key = (probe as NumericColumn).values[at];
    const least = numberOf(encoding, zones[ZONE_WIDTH * ROOT + LEAST]);
    const greatest = numberOf(encoding, zones[ZONE_WIDTH * ROOT + GREATEST]);
    if (key < least || key > greatest) return -1;
    return slotOf(this.keys, this.byKey, key, (key - least) / (greatest - least));
  }

  /** The slot of the point that has a sequence number, or -1. */
  findSequence(sequence: number): number {
    return slotOf(this.columns.get(SEQUENCE) as CodedColumn, this.byUpload, sequence, 0);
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
}

/** Looks a number up in a column of distinct ones. Evenly spaced ones are found at once, `share` of the way along. */
function slotOf({ codes, encoding }: CodedColumn, sorted: Uint32Array, value: number, share: number): number {
  const guess = sorted[Math.round((share || 0) * (sorted.length - 1))];
  if (numberOf(encoding, codes[guess]) === value) return guess;
  const code = codeFrom(encoding, value);
  if (numberOf(encoding, code) !== value) return -1;
  const slot = sorted[firstWhere(sorted.length - 1, (i) => codes[sorted[i]] >= code)];
  return codes[slot] === code ? slot : -1;
}
