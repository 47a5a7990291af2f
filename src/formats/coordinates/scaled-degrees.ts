/** Degrees written as whole numbers, as Google's latitudeE7 and longitudeE7 are. */
import { coordinatePairs } from '../../dataset/coordinate-names.js';
import { quote } from '../../problem.js';
import { MISSING } from '../table/cells.js';
import type { DraftTable } from '../table/draft.js';
import type { UploadContext } from '../upload-context.js';
import type { PositionNames } from './geometry-fields.js';

const SCALE = /_?e([5-7])$/i;

export interface ScaledPair {
  /** The latitude's and the longitude's. */
  readonly names: readonly string[];
  readonly scale: number;
}

export function scaledPair(fields: readonly string[]): ScaledPair | undefined {
  const scaled = fields.filter((name) => SCALE.test(name));
  const bare = scaled.map((name) => name.replace(SCALE, ''));
  const pair = coordinatePairs(bare).find(({ kind }) => kind === 'geo');
  const names = pair?.names.map((name) => scaled[bare.indexOf(name)]);
  return names && { names, scale: 10 ** Number(SCALE.exec(names[0])?.[1]) };
}

export function addUnscaledFields(
  { names, scale }: ScaledPair,
  [lon, lat]: PositionNames,
  table: DraftTable,
  length: number,
  context: UploadContext,
): void {
  for (const [i, name] of [lat, lon].entries()) {
    const [from, to] = [table.field(names[i]), table.field(name)];
    for (let row = 0; row < length; row++) {
      if (from.kind(row) === MISSING) continue;
      const value = Number(from.text(row));
      // Some exports write a negative number as an unsigned 32-bit one.
      to.setNumber(row, (value >= 2 ** 31 && value < 2 ** 32 && scale === 1e7 ? value - 2 ** 32 : value) / scale);
    }
  }
  context.warn(`${quote(lat)} and ${quote(lon)} are ${names.map(quote).join(' and ')}, divided by ${scale}.`);
}
