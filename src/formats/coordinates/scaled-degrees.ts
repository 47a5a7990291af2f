/** Degrees written as whole numbers, as Google's latitudeE7 and longitudeE7 are. */
import { coordinatePairs } from '../../dataset/coordinate-names.js';
import { Problem, quote } from '../../problem.js';
import { type DraftTable, missingMark } from '../table/draft.js';
import type { UploadContext } from '../upload-context.js';
import type { PositionNames } from './geometry-fields.js';

const SCALE = /_?e([5-7])$/i;
const PLAIN_NUMBER = /^[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?$/i;

/** The names of the latitude and the longitude. */
export function scaledPair(fields: readonly string[]): readonly string[] | undefined {
  const scaled = fields.filter((name) => SCALE.test(name));
  const bare = scaled.map((name) => name.replace(SCALE, ''));
  const pair = coordinatePairs(bare).find(({ kind }) => kind === 'geo');
  const names = pair?.names.map((name) => scaled[bare.indexOf(name)]);
  return names && scaleOf(names[0]) === scaleOf(names[1]) ? names : undefined;
}

function scaleOf(name: string): number {
  return 10 ** Number(SCALE.exec(name)?.[1]);
}

export function addUnscaledFields(
  names: readonly string[],
  [lon, lat]: PositionNames,
  table: DraftTable,
  length: number,
  context: UploadContext,
): void {
  const scale = scaleOf(names[0]);
  context.warn(`${quote(lat)} and ${quote(lon)} are ${names.map(quote).join(' and ')}, divided by ${scale}.`);
  for (const [i, name] of [lat, lon].entries()) {
    const [from, to] = [table.field(names[i]), table.field(name)];
    for (let row = 0; row < length; row++) {
      const text = from.text(row).trim();
      if (missingMark(text)) continue;
      if (!PLAIN_NUMBER.test(text)) {
        throw new Problem(
          'invalid-value',
          `${from.place(row)}: ${quote(text)} is not a plain number. Fix or empty the cell.`,
        );
      }
      const value = Number(text);
      // Some exports write a negative number as an unsigned 32-bit one.
      to.setNumber(row, (value >= 2 ** 31 && value < 2 ** 32 && scale === 1e7 ? value - 2 ** 32 : value) / scale);
    }
  }
}
