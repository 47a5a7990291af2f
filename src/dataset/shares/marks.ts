/** A row's mark says whether it inserts a point. Marks are a byte each, and travel and are stored as bits. */
import { type KeyColumn, KeyTable } from '../segments/key-table.js';
import { inPieces, type Steps } from '../steps.js';
import { STEP_LOOKUPS } from '../writes/keys.js';

/** Keys in the order in which they are written. */
export interface KeyList {
  readonly length: number;
  readonly keys: KeyColumn;
  /** 1 for each that is deleted. Undefined if none is. */
  readonly deletes: Uint8Array | undefined;
}

/** 1 for each row that inserts a point, given which keys are stored before the first. */
export function* markInserts(
  { length, keys, deletes }: KeyList,
  isStored: (keys: KeyColumn, row: number) => boolean,
): Steps<Uint8Array> {
  const marks = new Uint8Array(length);
  const seen = new KeyTable();
  const ascending = yield* seen.addAscending(keys, length);
  yield* seen.makeRoom(keys, length - ascending);
  yield* inPieces(length, STEP_LOOKUPS, (from, to) => {
    for (let row = from; row < to; row++) {
      const earlier = row < ascending ? -1 : seen.find(keys, keys, row);
      if (row >= ascending) seen.add(keys, row);
      if (!deletes?.[row]) marks[row] = Number(earlier < 0 ? !isStored(keys, row) : deletes?.[earlier] === 1);
    }
  });
  return marks;
}

export function packMarks(marks: Uint8Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(marks.length / 8));
  for (let row = 0; row < marks.length; row++) bits[row >>> 3] |= marks[row] << (row & 7);
  return bits;
}

export function unpackMarks(bits: Uint8Array, length: number): Uint8Array {
  if (bits.length !== Math.ceil(length / 8))
    throw new Error(`There are ${bits.length} bytes of marks for ${length} rows.`);
  const marks = new Uint8Array(length);
  for (let row = 0; row < length; row++) marks[row] = (bits[row >>> 3] >>> (row & 7)) & 1;
  return marks;
}
