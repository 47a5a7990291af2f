/** Looks inside nested values for the members that hold coordinates. */
import { defaultDimensions } from '../../dataset/names.js';
import { type CellBuffer, NESTED } from '../table/cells.js';
import { geometryOfValue, isPlaceName } from './cell-geometry.js';
import { isObject } from './geometry.js';
import { scaledPair } from './scaled-degrees.js';

const SAMPLE_VALUES = 100;
const DEEPEST_PATH = 4;
const MOST_PATHS = 1000;

export interface NestedCoordinates {
  /** The paths of a pair of coordinates, or of one geometry. */
  readonly paths: readonly string[];
  /** Those of all the numbers that were seen. */
  readonly numbers: readonly string[];
}

export function findNestedCoordinates(fields: readonly CellBuffer[], length: number): NestedCoordinates | undefined {
  const found = new Set<string>();
  let geometry: string | undefined;
  const visit = (path: string, value: unknown, depth: number): void => {
    if (!isObject(value) || depth === DEEPEST_PATH) return;
    for (const [name, member] of Object.entries(value)) {
      if (name.includes('.') || found.size >= MOST_PATHS) continue;
      const inner = `${path}.${name}`;
      if (typeof member === 'number' || (typeof member === 'string' && /^-?[\d.]+$/.test(member))) found.add(inner);
      else if (geometryOfValue(member, isPlaceName(name))?.extent.isPoint) geometry ??= inner;
      else visit(inner, member, depth + 1);
    }
  };
  for (const cells of fields) {
    if ((cells.kinds(length) & (1 << NESTED)) === 0) continue;
    for (let row = 0, seen = 0; row < length && seen < SAMPLE_VALUES; row++) {
      if (cells.kind(row) !== NESTED) continue;
      seen++;
      visit(cells.name, JSON.parse(cells.text(row)), 0);
    }
  }
  // A place's own position lies less deep than the corners of its viewport.
  const numbers = [...found].sort((a, b) => a.split('.').length - b.split('.').length);
  const paths = defaultDimensions(numbers) ?? scaledPair(numbers) ?? (geometry && [geometry]);
  return paths ? { paths, numbers } : undefined;
}
