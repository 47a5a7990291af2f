/** Turns strings into coordinates that keep their order, by a three-way radix quicksort on their bytes. */
import { rush } from '../pace.js';
import { gatherColumn, toStored } from '../points/cells.js';
import type { TextColumn } from '../table.js';

/** The distinct values in order, and each point's position among them: +Infinity where it has no value. */
export function rankStrings(column: TextColumn): { coordinates: Float64Array; dictionary: TextColumn } {
  const { offsets } = column;
  const length = offsets.length - 1;
  const order = new Uint32Array(length);
  let present = 0;
  for (let i = 0; i < length; i++) if (offsets[i + 1] > offsets[i]) order[present++] = i;
  const startsRun = sortStrings(column, order.subarray(0, present));

  const coordinates = new Float64Array(length).fill(Number.POSITIVE_INFINITY);
  let distinct = 0;
  for (let i = 0; i < present; i++) {
    const point = order[i];
    if (startsRun[i]) order[distinct++] = point;
    coordinates[point] = distinct - 1;
  }
  const dictionary = rush(gatherColumn(rush(toStored(column)), order.subarray(0, distinct))) as TextColumn;
  return { coordinates, dictionary };
}

/** Sorts `order` by value, and marks the positions where a new value begins. */
function sortStrings({ offsets, bytes }: TextColumn, order: Uint32Array): Uint8Array {
  const byteOf = (point: number, depth: number): number =>
    offsets[point] + depth < offsets[point + 1] ? bytes[offsets[point] + depth] : -1;
  const startsRun = new Uint8Array(order.length);
  // Triples: a part of `order`, and how many leading bytes all its values share.
  const parts = order.length > 0 ? [0, order.length, 0] : [];
  while (parts.length > 0) {
    const depth = parts.pop() as number;
    const end = parts.pop() as number;
    const start = parts.pop() as number;
    startsRun[start] = 1;
    if (end - start === 1) continue;

    const pivot = byteOf(order[start + Math.floor(Math.random() * (end - start))], depth);
    let below = start;
    let above = end;
    for (let i = start; i < above; ) {
      const point = order[i];
      const byte = byteOf(point, depth);
      if (byte === pivot) i++;
      else if (byte < pivot) {
        order[i++] = order[below];
        order[below++] = point;
      } else {
        order[i] = order[--above];
        order[above] = point;
      }
    }
    if (below > start) parts.push(start, below, depth);
    if (above < end) parts.push(above, end, depth);
    if (pivot >= 0) parts.push(below, above, depth + 1);
    else startsRun[below] = 1;
  }
  return startsRun;
}
