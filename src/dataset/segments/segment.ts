/**
 * A segment is some of a dataset's points, and never changes. Each point has a slot, which is its position in every
 * column. Fields go by their position in the schema; one that had no type yet when the segment was made has no column.
 */
import type { StructureIndex } from '../../index/structure-index.js';
import type { Texts } from '../columns/texts.js';
import type { CodedColumn, ZoneTree } from '../columns/zone-map.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';
import type { TextCodes } from '../table.js';
import type { Deletions } from './deletions.js';
import type { KeyColumn } from './key-table.js';
import type { SecondaryIndexes } from './secondary-indexes.js';

/** In place of a field's position: each point's place in upload order, which is the same after any merge or restart. */
export const SEQUENCE = -1;

/** The user's structure over a segment. Its rows are the segment's slots, and a missing coordinate is +Infinity. */
export interface SegmentIndex {
  readonly structure: StructureIndex;
  /** The positions of their fields. The coordinate of a text is its code. */
  readonly dimensions: readonly number[];
  readonly measures: readonly number[];
  /** The deletions that have been taken out of the structure. Only a query that sees just these may ask it. */
  reflects: Deletions | undefined | 'changing';
}

export interface SegmentBytes {
  readonly points: number;
  readonly index: number;
}

export interface Segment {
  /** Slots, deleted ones included. */
  readonly length: number;
  readonly tree: ZoneTree;
  readonly index: SegmentIndex | undefined;
  readonly secondary: SecondaryIndexes | undefined;
  /** The slots in upload order. */
  readonly byUpload: Uint32Array;
  readonly bytes: SegmentBytes;
  /** What its points take as tables, which is how they are stored. */
  readonly tableBytes: number;
  column(field: number): CodedColumn | undefined;
  /** The bytes of text that it holds for a field. */
  textBytes(field: number): number;
  /** Those that a file gave a field, if it did. */
  textCodes?(field: number): TextCodes | undefined;
  hasValue(field: number, slot: number): boolean;
  /** The sequence number of the point at a slot. */
  sequenceAt(slot: number): number;
  /** The slot of the last point with the key `probe[at]`, deleted or not; -1 if there is none. `hash` is its `hashKey`. */
  find(probe: KeyColumn, at: number, hash: number): number;
  /** Copies the values at some slots into `into`, with NaN for a missing one. */
  readNumbers(field: number, slots: Uint32Array, into: Float64Array): void;
  /** Writes where the texts at some slots lie, and returns the bytes that they lie in. */
  readTexts(field: number, slots: Uint32Array, into: Omit<Texts, 'bytes'>): Uint8Array;
}

/** A segment as one version of the dataset has it. */
export interface SegmentView {
  readonly segment: Segment;
  readonly deletions: Deletions | undefined;
}

export function* liveSlots({ segment, deletions }: SegmentView): Steps<Uint32Array> {
  const slots = new Uint32Array(liveCount({ segment, deletions }));
  let length = 0;
  yield* inPieces(segment.length, 4 * STEP_VALUES, (from, to) => {
    for (let slot = from; slot < to; slot++) if (!deletions?.has(slot)) slots[length++] = slot;
  });
  return slots;
}

export function liveCount({ segment, deletions }: SegmentView): number {
  return segment.length - (deletions?.size ?? 0);
}
