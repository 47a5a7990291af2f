/**
 * Finds a table's coordinates, whatever format it came from. Where no columns are named for them, it adds the fields
 * from a column of geometries, from scaled degrees, or from inside nested values. The source stays as it is.
 */
import { coordinatePairs } from '../../dataset/coordinate-names.js';
import {
  BOUNDS,
  defaultDimensions,
  findName,
  listNames,
  plainGeoFields,
  usualDimensions,
} from '../../dataset/names.js';
import { quote } from '../../problem.js';
import type { CellBuffer } from '../table/cells.js';
import type { DraftTable } from '../table/draft.js';
import { liftPath } from '../table/nested.js';
import type { UploadTarget } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { isPlaceName } from './cell-geometry.js';
import { addGeometryFields, geometryColumns, hasPoints, sampleGeometries } from './geometry-column.js';
import { degreeNames, PLANE_NAMES, type PositionNames } from './geometry-fields.js';
import { findNestedCoordinates } from './nested-coordinates.js';
import { addUnscaledFields, scaledPair } from './scaled-degrees.js';

/** What the dataset has, or is to have, and a table lacks. Without a position, any kind of coordinates will do. */
interface MissingCoordinates {
  readonly position?: PositionNames;
}

export function missingCoordinates(names: readonly string[], target: UploadTarget): MissingCoordinates | undefined {
  const { dimensions, fields } = target;
  if (dimensions.length === 0) return usualDimensions(names) ? undefined : {};
  const absent = [...dimensions, ...fields.map(({ name }) => name)].filter((name) => !names.includes(name));
  if (absent.length < 2) return undefined;
  const lacks = (name: string): boolean => findName(dimensions, name) >= 0 && findName(names, name) < 0;
  if (lacks('x') && lacks('y')) return { position: PLANE_NAMES };
  const geo = plainGeoFields(absent);
  if (geo && !plainGeoFields(names)) return { position: degreeNames(absent) };
  return BOUNDS.every(lacks) ? {} : undefined;
}

export function findCoordinates(table: DraftTable, length: number, context: UploadContext): void {
  const { target, patches } = context.options;
  const names = namesOf(table);
  const missing = missingCoordinates(names, target);
  const declared = table.fields.find((cells) => cells.geometry);
  if (declared && (missing || (declared.geometry?.isAlwaysRead && !usualDimensions(names)))) {
    addGeometryFields(sampleGeometries(declared, length), missing?.position, table, length, context);
  } else if (patches && target.dimensions.length > 0) {
    if (missing?.position) reportUnmoved(table, length, missing.position, context);
  } else if (missing && (target.dimensions.length > 0 || !defaultDimensions(names))) {
    searchValues(table, length, missing, context);
  } else if (target.dimensions.length === 0 && length > 0) reportChoice(names, context);
}

/** A patch that lacks the coordinates means to leave them, whatever other positions it holds. */
function reportUnmoved(table: DraftTable, length: number, [x, y]: PositionNames, context: UploadContext): void {
  const column = geometryColumns(table, length).find(hasPoints);
  if (!column) return;
  const advice = `To move a point, give ${listNames([x, y])}.`;
  context.warn(`${quote(column.cells.name)} holds positions, but a patch takes no coordinates from it. ${advice}`);
}

function namesOf(table: DraftTable): string[] {
  return table.fields.map(({ name }) => name);
}

function searchValues(
  table: DraftTable,
  length: number,
  { position }: MissingCoordinates,
  context: UploadContext,
): void {
  let columns = geometryColumns(table, length);
  const { dimensions, fields } = context.options.target;
  // What is lifted becomes a field, which later uploads fill by its path: a known field needs no second search.
  if (!columns.some(hasPoints) && !scaledPair(namesOf(table))) {
    const unknown = table.fields.filter(({ name }) => !fields.some((field) => field.name === name && field.type));
    const { paths = [], numbers = [] } =
      findNestedCoordinates(dimensions.length > 0 ? unknown : table.fields, length) ?? {};
    const areDimensions = defaultDimensions(paths) !== undefined;
    if (!areDimensions || dimensions.length === 0) for (const path of paths) liftPath(table, path, length, context);
    if (areDimensions && dimensions.length === 0) {
      reportChoice(numbers, context, true);
      return;
    }
    if (paths.length === 1) columns = geometryColumns(table, length);
  }
  const scaled = position === PLANE_NAMES ? undefined : scaledPair(namesOf(table));
  if (scaled) addUnscaledFields(scaled, position ?? degreeNames([]), table, length, context);
  else if (columns.length > 0) {
    addGeometryFields(columns[0], position, table, length, context);
    const others = columns.slice(1).map(({ cells }) => cells.name);
    if (others.length > 0)
      context.warn(`Only ${quote(columns[0].cells.name)} gave coordinates, not ${listNames(others)}.`);
  }
}

/** Says which dimensions the names give, unless they are the usual ones and have no rival. */
function reportChoice(names: readonly string[], context: UploadContext, areNested = false): void {
  const chosen = defaultDimensions(names) ?? [];
  const rival = coordinatePairs(names).find((pair) => !pair.names.some((name) => chosen.includes(name)));
  if (!rival && !areNested && usualDimensions(names)) return;
  const advice = rival
    ? `For another pair, use dimensions=${rival.names.join(',')}.`
    : 'Use dimensions= to name others.';
  context.warn(`${listNames(chosen)} were taken for the coordinates. ${advice}`);
}

/** False only if the first `length` rows show that the values hold no coordinates to be found. */
export function mayHoldCoordinates(fields: readonly CellBuffer[], length: number): boolean {
  const mayHold = (cells: CellBuffer): boolean => {
    const { sample, values } = sampleGeometries(cells, length);
    return sample.length > 0 || values === 0 || (values < length / 10 && isPlaceName(cells.name));
  };
  return (
    scaledPair(fields.map(({ name }) => name)) !== undefined ||
    fields.some((cells) => cells.geometry !== undefined || mayHold(cells)) ||
    findNestedCoordinates(fields, length) !== undefined
  );
}

/** True if these names alone make it likely that coordinates will be found. */
export function suggestsCoordinates(names: readonly string[]): boolean {
  return defaultDimensions(names) !== undefined || scaledPair(names) !== undefined;
}
