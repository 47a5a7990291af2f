/** Latitudes and longitudes as receivers and maps write them: 40.5N, W 73°30.5', 40°26'46"S. */

import { quote } from '../../problem.js';
import type { Intake } from '../intake.js';
import { type Cells, STRING, TEXT } from './cells.js';
import { missingMark } from './draft.js';

const PART = '(\\d{1,3}(?:[.,]\\d+)?)';
const ANGLE = new RegExp(
  `^([-+NSEW])? ?${PART}(?: ?[°º](?: ?${PART} ?['′’](?: ?${PART} ?(?:["″”]|''))?)?)? ?([NSEW])?$`,
);
const HEMISPHERES = { lat: '+-NS', lon: '+-EW' };
const MOST_DEGREES = { lat: 90, lon: 360 };

type Axis = keyof typeof HEMISPHERES;

function readAngle(text: string, axis: Axis): number | undefined {
  const [, before, ...parts] = ANGLE.exec(text.trim()) ?? [];
  const after = parts.pop();
  const side = before ?? after ?? '+';
  const [degrees, minutes = 0, seconds = 0] = parts.flatMap((part) => (part ? Number(part.replace(',', '.')) : []));
  const size = degrees + minutes / 60 + seconds / 3600;
  const fits = size <= MOST_DEGREES[axis] && minutes < 60 && seconds < 60;
  if (!fits || (before && after) || !HEMISPHERES[axis].includes(side)) return undefined;
  return '-SW'.includes(side) ? -size : size;
}

/** Makes degrees of a field's text, if all of it is angles and some has a hemisphere or minutes. */
export function readAngles(cells: Cells, length: number, axis: Axis, intake: Intake): void {
  if ((cells.kinds(length) & ((1 << TEXT) | (1 << STRING))) === 0) return;
  const isText = (row: number): boolean => cells.kind(row) === TEXT || cells.kind(row) === STRING;
  const isMarked = (row: number): boolean => isText(row) && /^[NSEW] ?\d|[\d°] ?[NSEW'′’]/.test(cells.text(row));
  let first = 0;
  while (first < length && (!isText(first) || missingMark(cells.text(first)))) first++;
  if (first === length || !isMarked(first)) return;
  for (let row = first; row < length; row++) {
    if (isText(row) && readAngle(cells.text(row), axis) === undefined && !missingMark(cells.text(row))) return;
  }
  intake.warn(`${cells.place(first)}: ${quote(cells.text(first))} and the values like it were read as signed degrees.`);
  for (let row = first; row < length; row++) {
    const degrees = isText(row) ? readAngle(cells.text(row), axis) : undefined;
    if (degrees !== undefined) cells.setNumber(row, degrees);
  }
}
