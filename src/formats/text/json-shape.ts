/** Tells what an object in a JSON upload is: a point, a GeoJSON feature, or a wrapper around many of either. */

import { DEFAULT_KEY, findName, looseName } from '../../dataset/names.js';
import { Problem } from '../../problem.js';
import { isPlaceName } from '../coordinates/cell-geometry.js';
import { suggestsCoordinates } from '../coordinates/find.js';
import { isGeometryType } from '../coordinates/geometry.js';
import { unsupportedFormat } from '../unsupported.js';
import type { UploadContext } from '../upload-context.js';
import {
  hasDimension,
  includesDimension,
  isList,
  lookAt,
  type NestedMember,
  type ObjectOutline,
  outlineAt,
  stringsAt,
} from './json-outline.js';
import { type JsonScanner, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from './json-scanner.js';
import { socrataColumns } from './socrata.js';

export interface Wrapper {
  readonly kind: 'wrapper';
  /** The members that lead to the points. Empty if the object itself is the table. */
  readonly path: readonly string[];
  /** An array of points; or an object of columns as arrays, of columns by label, or of points by label. */
  readonly form: 'list' | 'arrays' | 'columns' | 'labelled';
  /** For a list of arrays: the names of their values, and the member beside it that gave them. */
  readonly names?: readonly string[];
  readonly namesFrom?: string;
}

export type JsonShape = { readonly kind: 'point' | 'feature' | 'esri-feature' | 'geometry' } | Wrapper;

/** What may be the table. It is sure if it names a dimension, and likely if its names only hint at coordinates. */
interface TableCandidate extends Wrapper {
  readonly isSure: boolean;
  readonly isLikely?: boolean;
}

const POINT: JsonShape = { kind: 'point' };
const NAME_LISTS = ['columns', 'fields', 'headers', 'header'];
const LONGEST_PATH = 4;

/** The shape of a list's item. Like `shapeOfTop`, it leaves the scanner on the object. */
export function shapeOfItem(scanner: JsonScanner, context: UploadContext): JsonShape {
  const item = outlineAt(scanner, scanner.at, context);
  if (isFeature(item, context)) return { kind: 'feature' };
  return isEsriFeature(item, context) ? { kind: 'esri-feature' } : POINT;
}

/** The shape of a top-level object. `before` is the wrapper that came before it, as with an API's pages. */
export function shapeOfTop(scanner: JsonScanner, context: UploadContext, before: Wrapper | undefined): JsonShape {
  const found = outlineAt(scanner, scanner.at, context);
  const { plain, nested, type } = found;
  if (nested.length === 0 && type !== 'Feature' && (plain.length !== 1 || plain[0] !== 'points')) return POINT;
  if (type === 'FeatureCollection' && nested.some((member) => member.name === 'features' && isList(member))) {
    return listAt(['features']);
  }
  if (isFeature(found, context)) return { kind: 'feature' };
  if (isPlaced(found, context)) return POINT;
  if (isEsriFeature(found, context)) return { kind: 'esri-feature' };
  const columns = socrataColumns(scanner, found, context);
  if (columns) return { ...listAt(['data']), names: columns, namesFrom: 'meta' };
  if (type === 'Topology') throw unsupportedFormat('topojson');
  if (isGeometryType(type) && nested.some(({ name }) => name === 'coordinates' || name === 'geometries')) {
    return { kind: 'geometry' };
  }
  const { key } = context.options.target;
  if (key !== DEFAULT_KEY && findName(plain, key) >= 0) return POINT;
  const wrapper = findWrapper(scanner, found, context);
  if (!wrapper && before?.form === 'list' && nested.some(({ name }) => name === before.path[0])) return before;
  return wrapper ?? POINT;
}

function listAt(path: readonly string[]): Wrapper {
  return { kind: 'wrapper', path, form: 'list' };
}

/** A feature has an id and a type too, so those say nothing even where they are dimensions. */
function isPlaced({ plain, nested }: ObjectOutline, context: UploadContext): boolean {
  return hasDimension({ plain: plain.filter((name) => name !== 'id' && name !== 'type'), nested }, context);
}

function isFeature({ plain, nested, type }: ObjectOutline, context: UploadContext): boolean {
  if (nested.length === 0 && type !== 'Feature') return false;
  const names = [...plain, ...nested.map(({ name }) => name)];
  const parts = ['geometry', 'properties'].filter((name) => names.includes(name)).length;
  return parts >= (type === 'Feature' ? 1 : 2) && !isPlaced({ plain, nested: [] }, context);
}

/** As ArcGIS writes them; but they are plain records to a dataset that names paths into them, such as geometry.x. */
function isEsriFeature({ plain, nested }: ObjectOutline, context: UploadContext): boolean {
  if (!nested.some(({ name, isArray }) => name === 'attributes' && !isArray)) return false;
  const { key, dimensions, fields } = context.options.target;
  const named = [key, ...dimensions, ...fields.map(({ name }) => name)];
  return (
    [...plain, ...nested.map(({ name }) => name)].every((name) => /^(?:attributes|geometry|centroid)$/.test(name)) &&
    !named.some((name) => /^(?:attributes|geometry|centroid)\.|^attributes$/.test(name))
  );
}

function hintsAtCoordinates(names: readonly string[]): boolean {
  return suggestsCoordinates(names) || names.some(isPlaceName);
}

/**
 * For an object with no dimension, which may still be a point that lacks them. Where it has a known field or other
 * objects follow it, only a table that names a dimension makes it a wrapper.
 */
function findWrapper(scanner: JsonScanner, found: ObjectOutline, context: UploadContext): Wrapper | undefined {
  const { plain, end } = found;
  const known = new Map(context.options.target.fields.map(({ name, type }) => [looseName(name), type]));
  const nested = found.nested.filter(({ name }) => known.get(looseName(name)) !== 'json');
  const usual = nested.find((member) => isList(member) && (member.name === 'points' || member.name === 'features'));
  const others = [...plain, ...found.nested.filter((member) => member !== usual).map(({ name }) => name)];
  if (usual && others.length === 0) return listAt([usual.name]);

  const isFollowed = end !== undefined && lookAt(scanner, end, () => scanner.peek() === OPEN_OBJECT);
  if (isFollowed && hasDimension(outlineAt(scanner, end, context), context)) return undefined;
  const mayBePoint = isFollowed || others.some((name) => known.has(looseName(name)));
  const candidates = findTables(scanner, { ...found, nested }, [], context).filter(
    ({ form }) => form === 'list' || !isFollowed,
  );
  const named = usual && (candidates.find(({ path }) => path[0] === usual.name) ?? listAt([usual.name]));
  if (named && (!mayBePoint || (!isFollowed && usual.first !== OPEN_OBJECT))) return named;
  const sure = candidates.filter(({ isSure }) => isSure);
  if (sure.length > 0) return sure.find((candidate) => candidate === named) ?? sure[0];
  if (mayBePoint || (context.options.target.dimensions.length === 0 && suggestsCoordinates(plain))) return undefined;
  if (others.length === 1 && others[0] === 'points') {
    throw new Problem('malformed-upload', '"points" must be an array of objects, or of arrays.');
  }
  const outermost = candidates.filter(({ path }) => path.length === candidates[0].path.length);
  const only = outermost.length === 1 ? outermost[0] : undefined;
  const likely = candidates.find(({ isLikely }) => isLikely);
  return context.options.target.dimensions.length === 0 ? (likely ?? only) : (only ?? likely);
}

/** The tables in an object and in the objects that it holds, the outermost first. */
function findTables(
  scanner: JsonScanner,
  found: ObjectOutline,
  path: readonly string[],
  context: UploadContext,
): TableCandidate[] {
  const whole = asTable(scanner, found, path, context);
  if (whole) return [whole];
  if (path.length === LONGEST_PATH) return [];
  const candidates = found.nested.flatMap((member) => {
    const inner = [...path, member.name];
    if (member.isArray) return asList(scanner, member, found, inner, context) ?? [];
    return findTables(scanner, outlineAt(scanner, member.at, context), inner, context);
  });
  return candidates.sort((a, b) => a.path.length - b.path.length);
}

function asList(
  scanner: JsonScanner,
  member: NestedMember,
  holder: ObjectOutline,
  path: readonly string[],
  context: UploadContext,
): TableCandidate | undefined {
  if (member.first === OPEN_OBJECT) {
    const item = outlineAt(scanner, member.at + 1, context);
    const isLikely = hintsAtCoordinates([...item.plain, ...item.nested.map(({ name }) => name)]);
    return { ...listAt(path), isSure: hasDimension(item, context) || isFeature(item, context), isLikely };
  }
  if (member.first !== OPEN_ARRAY) return undefined;
  const beside = holder.nested.find(
    ({ name, isArray, first }) => isArray && first === QUOTE && NAME_LISTS.includes(name),
  );
  const names = beside && stringsAt(scanner, beside.at, context);
  if (names)
    return {
      ...listAt(path),
      names,
      namesFrom: beside.name,
      isSure: includesDimension(names, context),
      isLikely: hintsAtCoordinates(names),
    };
  const header = stringsAt(scanner, member.at + 1, context);
  const isSure = header !== undefined && includesDimension(header, context);
  return isSure || (header && suggestsCoordinates(header)) ? { ...listAt(path), isSure, isLikely: true } : undefined;
}

/** The object itself as a table: {"x": [1, 2]}, {"x": {"0": 1, "1": 2}} or {"a": {"x": 1}, "b": {"x": 2}}. */
function asTable(
  scanner: JsonScanner,
  found: ObjectOutline,
  path: readonly string[],
  context: UploadContext,
): TableCandidate | undefined {
  const { plain, nested, end } = found;
  if (nested.length === 0 || end === undefined) return undefined;
  const table = (form: Wrapper['form'], isSure: boolean): TableCandidate => ({ kind: 'wrapper', path, form, isSure });
  const arrays = nested.filter((member) => member.isArray && !isList(member)).map(({ name }) => name);
  if (includesDimension(arrays, context)) return table('arrays', true);
  if (plain.length > 0) return undefined;
  if (arrays.length === nested.length && arrays.length > 1) return table('arrays', false);
  if (nested.some(({ isArray }) => isArray)) return undefined;

  const namesThem = includesDimension(
    nested.map(({ name }) => name),
    context,
  );
  const inner = outlineAt(scanner, nested[0].at, context);
  const [label] = inner.plain;
  if (namesThem) return label === undefined || label.startsWith('$') ? undefined : table('columns', true);
  if (includesDimension(inner.plain, context)) return table('labelled', true);
  if (nested.length > 1 && context.options.target.dimensions.length === 0 && suggestsCoordinates(inner.plain))
    return table('labelled', false);
  return label === '0' ? table('columns', false) : undefined;
}
