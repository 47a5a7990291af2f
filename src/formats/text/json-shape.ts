/** Tells what an object in a JSON upload is: a point, a GeoJSON feature, or a wrapper around a list of either. */
import { DEFAULT_KEY, defaultDimensions, findName } from '../../dataset/names.js';
import { Problem } from '../../problem.js';
import type { Intake } from '../intake.js';
import { CLOSE_ARRAY, CLOSE_OBJECT, type JsonScanner, OPEN_ARRAY, OPEN_OBJECT } from './json-scanner.js';
import { INCOMPLETE } from './window.js';

export type Shape =
  { readonly kind: 'point' | 'feature' | 'geometry' } | { readonly kind: 'wrapper'; readonly list: string };

/** An object's members, by what they hold. */
interface Outline {
  readonly plain: string[];
  readonly nested: string[];
  /** Arrays that start with an object or an array, or are empty. */
  readonly lists: string[];
  readonly objectLists: string[];
  type?: string;
}

const POINT: Shape = { kind: 'point' };
const GEOMETRY_TYPE = /^(?:Multi)?(?:Point|LineString|Polygon)$|^GeometryCollection$/;
/** A wrapper's points lie this much deeper than a point's own values. */
const WRAPPER_DEPTH = 8;

/** Looks at the object that the scanner stands on, and leaves the scanner where it was. */
export function shapeOf(scanner: JsonScanner, intake: Intake, isTop: boolean): Shape {
  const { at, line } = scanner;
  const found = outline(scanner, intake);
  scanner.at = at;
  scanner.line = line;
  const { plain, nested, lists, type } = found;
  if (nested.length === 0 && type !== 'Feature' && (plain.length !== 1 || plain[0] !== 'points')) return POINT;
  if (type === 'FeatureCollection' && isTop && lists.includes('features')) return { kind: 'wrapper', list: 'features' };

  const names = plain.filter((name) => name !== 'id' && name !== 'type');
  if (intake.options.target.dimensions.some((name) => findName(names, name) >= 0) || defaultDimensions(names))
    return POINT;
  const parts = ['geometry', 'properties'].filter((name) => nested.includes(name) || plain.includes(name)).length;
  if (parts >= (type === 'Feature' ? 1 : 2)) return { kind: 'feature' };
  return isTop ? shapeOfDocument(found, intake) : POINT;
}

/** For a top-level object that has no dimension and is no feature. */
function shapeOfDocument({ plain, nested, lists, objectLists, type }: Outline, intake: Intake): Shape {
  if (type === 'Topology')
    throw new Problem('unsupported-format', 'The upload is TopoJSON. Convert it to GeoJSON first.');
  if (GEOMETRY_TYPE.test(type ?? '') && (nested.includes('coordinates') || nested.includes('geometries'))) {
    return { kind: 'geometry' };
  }
  const { fields, key } = intake.options.target;
  if (key !== DEFAULT_KEY && findName(plain, key) >= 0) return POINT;
  const list = ['points', 'features'].find((name) => lists.includes(name));
  if (list) return { kind: 'wrapper', list };

  const members = [...plain, ...nested];
  if (fields.some((field) => findName(members, field.name) >= 0)) return POINT;
  if (members.length === 1 && members[0] === 'points') {
    throw new Problem('malformed-upload', '"points" must be an array of objects, or of arrays.');
  }
  return objectLists.length === 1 ? { kind: 'wrapper', list: objectLists[0] } : POINT;
}

/** Reads no further than a list that is too long to be a value, or is faulty: its reader will say how. */
function outline(scanner: JsonScanner, intake: Intake): Outline {
  const { valueBytes } = intake.options.limits;
  const found: Outline = { plain: [], nested: [], lists: [], objectLists: [] };
  for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
    const name = scanner.name();
    const byte = scanner.peek();
    if (byte !== OPEN_ARRAY && byte !== OPEN_OBJECT) {
      found.plain.push(name);
      if (name === 'type') found.type = scanner.stringValue();
      else scanner.skipValue();
      continue;
    }
    found.nested.push(name);
    const first = byte === OPEN_ARRAY ? firstInArray(scanner) : 0;
    if (first === OPEN_OBJECT) found.objectLists.push(name);
    const isList = first === OPEN_OBJECT || first === OPEN_ARRAY || first === CLOSE_ARRAY;
    if (isList) found.lists.push(name);
    const start = scanner.at;
    try {
      scanner.skipValue(-WRAPPER_DEPTH);
    } catch (error) {
      if (!isList || (error === INCOMPLETE && scanner.at - start <= valueBytes)) throw error;
      break;
    }
    if (isList && scanner.at - start > valueBytes) break;
  }
  return found;
}

/** The first byte inside the array that the scanner stands on, and stays on. */
export function firstInArray(scanner: JsonScanner): number {
  const { at, line } = scanner;
  scanner.at++;
  const byte = scanner.peek();
  scanner.at = at;
  scanner.line = line;
  return byte;
}
