/** Fills new contents from the parts of an image: after a restart, and in a compaction. */
import type { Contents, Reserve } from '../contents.js';
import type { ImagePart } from '../contract.js';
import { inPieces } from '../pace.js';
import { copyInto, fill, isNumeric, isText, PIECE } from '../points/cells.js';
import type { Schema } from '../schema.js';
import type { Steps } from '../view.js';
import { sourcesOf } from '../writes/incoming.js';

/** `total` is the number of points in all parts, so that the arrays are made once. */
export function* loadPart(
  contents: Contents,
  schema: Schema,
  part: ImagePart,
  total: number,
  reserve: Reserve,
): Steps<void> {
  const { rows, keys } = contents;
  const { length } = part.table;
  const sources = sourcesOf(schema, part.table);
  const [first, end] = [rows.length, rows.length + length];
  yield* contents.makeRoom({ ...contents.roomFor(schema, sources, 0), rows: Math.max(total, end) }, reserve);
  for (const [position, column] of rows.columns.entries()) {
    const source = sources[position];
    if (isNumeric(column)) {
      if (source && isNumeric(source)) yield* copyInto(source.values, length, column.values, first);
      else yield* fill(column.values, Number.NaN, first, end);
    } else if (isText(column) && source && 'offsets' in source) {
      const { offsets } = source;
      const start = yield* rows.appendText(position, source);
      yield* inPieces(length, PIECE, (from, to) => {
        for (let i = from; i < to; i++) {
          column.starts[first + i] = start + offsets[i];
          column.lengths[first + i] = offsets[i + 1] - offsets[i];
        }
      });
    }
  }
  yield* copyInto(part.sequence, length, rows.sequence, first);
  const inOrder = yield* keys.countInOrder(contents.keyColumn, first, end);
  if (inOrder < length) yield* contents.makeKeyRoom(Math.max(total, end) - first - inOrder, reserve);
  yield* keys.addAll(contents.keyColumn, first, end, inOrder);
  rows.extend(end);
}
