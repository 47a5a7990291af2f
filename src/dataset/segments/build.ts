/** Columns in, a segment out. Pure, so that it runs on a worker as well as in place. */
import { buildIndex, unpackIndex } from '../../index/index.js';
import type { PackedIndex, StructureOptions } from '../../index/types.js';
import { isNumeric } from '../points/cells.js';
import type { Column, NumericColumn, TextColumn } from '../table.js';
import type { Segment } from '../view.js';
import { rankStrings } from './dictionary.js';

export interface SegmentInput {
  readonly structure: string;
  readonly options: StructureOptions;
  readonly dimensions: readonly string[];
  /** Those that have no number column are left out of the segment. */
  readonly measures: readonly string[];
  /** The points, with a column for each dimension under its exact name. They are left unchanged. */
  readonly columns: readonly Column[];
  /** The row of each point, ascending. */
  readonly rows: Uint32Array;
  /** True if it is to take writes. */
  readonly headroom?: boolean;
}

export interface PackedSegment extends Omit<Segment, 'index'> {
  readonly index: PackedIndex;
}

export function buildSegment(input: SegmentInput): Segment {
  const { structure, options, dimensions, measures, columns, rows, headroom } = input;
  const byName = new Map(columns.map((column) => [column.name, column]));
  const axes = dimensions.map((name) => toAxis(byName.get(name), rows.length));
  const summarised = measures
    .map((name) => byName.get(name))
    .filter((column): column is NumericColumn => column?.type === 'number');
  const points = {
    coordinates: axes.map(({ coordinates }) => coordinates),
    measures: summarised.map(({ values }) => values),
    rows: rows.length === 0 || rows[rows.length - 1] === rows.length - 1 ? undefined : rows,
    // Ranks of strings leave no room between them, so such a segment takes no inserts.
    headroom: headroom && axes.every(({ dictionary }) => !dictionary),
  };
  return {
    index: buildIndex(structure, points, options),
    dimensions,
    dictionaries: axes.map(({ dictionary }) => dictionary),
    measures: summarised.map(({ name }) => name),
  };
}

export function packSegment(segment: Segment): PackedSegment {
  return { ...segment, index: segment.index.pack() };
}

export function unpackSegment(packed: PackedSegment): Segment {
  return { ...packed, index: unpackIndex(packed.index) };
}

function toAxis(column: Column | undefined, length: number): { coordinates: Float64Array; dictionary?: TextColumn } {
  if (!column || column.type === null) return { coordinates: new Float64Array(length).fill(Number.POSITIVE_INFINITY) };
  if (!isNumeric(column)) return rankStrings(column);
  // With nothing missing, the index gets the very array that it may have as a measure, and can store it once.
  let coordinates = column.values;
  for (let i = 0; i < length; i++) {
    if (!Number.isNaN(coordinates[i])) continue;
    if (coordinates === column.values) coordinates = coordinates.slice();
    coordinates[i] = Number.POSITIVE_INFINITY;
  }
  return { coordinates };
}
