/** Latitudes and longitudes as receivers and maps write them: 40.5N, W 73°30.5', 40°26'46"S. */

import type { GeoFields } from '../../dataset/names.js';
import { STRING, TEXT } from './cells.js';
import { type ColumnDraft, describeCell, hasKind, missingMark } from './draft.js';

const PART = '(\\d{1,3}(?:[.,]\\d+)?)';
const ANGLE = new RegExp(
  `^([-+NSEW])? ?${PART}(?: ?[°º](?: ?${PART} ?['′’](?: ?${PART} ?(?:["″”]|''))?)?)? ?([NSEW])?$`,
);
const HEMISPHERES = { lat: '+-NS', lon: '+-EW' };
const MOST_DEGREES = { lat: 90, lon: 360 };

type GeoAxis = keyof typeof HEMISPHERES;

export function readAngle(text: string, axis: GeoAxis): number | undefined {
  const [, before, ...parts] = ANGLE.exec(text.trim()) ?? [];
  const after = parts.pop();
  const side = before ?? after ?? '+';
  const [degrees, minutes = 0, seconds = 0] = parts.flatMap((part) => (part ? Number(part.replace(',', '.')) : []));
  const size = degrees + minutes / 60 + seconds / 3600;
  const fits = size <= MOST_DEGREES[axis] && minutes < 60 && seconds < 60;
  if (!fits || (before && after) || !HEMISPHERES[axis].includes(side)) return undefined;
  return '-SW'.includes(side) ? -size : size;
}

/** True for a field with text that should hold numbers. */
function mayHoldAngles(draft: ColumnDraft): boolean {
  const wantsNumbers = draft.type === null ? draft.source === 'text' || draft.isDimension : draft.type === 'number';
  return wantsNumbers && (hasKind(draft, TEXT) || hasKind(draft, STRING));
}

/** Makes degrees of a field's text, if all of it is angles and the first has a hemisphere or minutes. True if it did. */
export function readAngles(draft: ColumnDraft, geo: () => GeoFields | undefined): boolean {
  const { cells, length, context } = draft;
  if (!mayHoldAngles(draft)) return false;
  const isText = (row: number): boolean => cells.kind(row) === TEXT || cells.kind(row) === STRING;
  const isMarked = (row: number): boolean => isText(row) && /^[NSEW] ?\d|[\d°] ?[NSEW'′’]/.test(cells.text(row));
  let first = 0;
  while (first < length && (!isText(first) || missingMark(cells.text(first)))) first++;
  const axis =
    first < length && isMarked(first) && (['lat', 'lon'] as const).find((part) => geo()?.[part] === cells.name);
  if (!axis) return false;
  for (let row = first; row < length; row++) {
    if (isText(row) && readAngle(cells.text(row), axis) === undefined && !missingMark(cells.text(row))) return false;
  }
  context.warn(`${describeCell(draft, first)} and the values like it were read as signed degrees.`);
  for (let row = first; row < length; row++) {
    const degrees = isText(row) ? readAngle(cells.text(row), axis) : undefined;
    if (degrees !== undefined) cells.setNumber(row, degrees);
  }
  return true;
}
