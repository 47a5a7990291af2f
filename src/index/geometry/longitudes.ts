/** Longitudes that differ by 360 are the same meridian. */

export type LongitudeRange = readonly [west: number, east: number];

/** The same longitude within ±180, without rounding. */
export function wrapLongitude(lon: number): number {
  if (lon >= -180 && lon <= 180) return lon;
  const rest = lon % 360;
  return rest > 180 ? rest - 360 : rest < -180 ? rest + 360 : rest;
}

/**
 * The meridians from `west` eastward to `east`, as the closed ranges of plain numbers that stand for them between
 * `least` and `greatest`, ascending. There is one for each turn of the globe between those two.
 */
export function longitudeRanges([west, east]: LongitudeRange, least: number, greatest: number): LongitudeRange[] {
  if (east - west >= 360) return [[-Infinity, Infinity]];
  const eastTurns = Math.max(0, Math.ceil((west - east) / 360));
  const first = Math.floor((least - west) / 360) - 1;
  const turns = Math.ceil((greatest - least) / 360) + 3;
  const ranges: LongitudeRange[] = [];
  for (let i = 0; i < turns; i++) {
    const [low, high] = [Math.min(...turned(west, first + i)), Math.max(...turned(east, first + i + eastTurns))];
    if (high >= least && low <= greatest) ranges.push([low, high]);
  }
  return ranges;
}

/** A longitude some turns on, both as floats add and as decimals do. */
function turned(lon: number, turns: number): number[] {
  return [lon + 360 * turns, shiftLongitude(lon, 360 * turns)];
}

/**
 * Adds whole turns, given in degrees, and keeps the order of longitudes. One of up to 11 decimals is added as a
 * decimal, since 286.1 - 360 is not quite the float -73.9.
 */
export function shiftLongitude(lon: number, shift: number): number {
  if (shift === 0) return lon;
  const units = Math.round(lon * 1e11);
  return units / 1e11 === lon && Math.abs(lon) < 1e4 ? (units + shift * 1e11) / 1e11 : lon + shift;
}
