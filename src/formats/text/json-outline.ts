/** A look at an object's members that stores none of their values. */
import { looseName, usualDimensions } from '../../dataset/names.js';
import type { UploadContext } from '../upload-context.js';
import { CLOSE_ARRAY, CLOSE_OBJECT, type JsonScanner, OPEN_ARRAY, OPEN_OBJECT } from './json-scanner.js';
import { INCOMPLETE } from './parse-buffer.js';

/** A wrapper's points lie this much deeper than a point's own values. */
const WRAPPER_DEPTH = 8;

/** A member that holds an array or an object. */
export interface NestedMember {
  readonly name: string;
  /** Where its value starts. */
  readonly at: number;
  readonly isArray: boolean;
  /** The first byte inside the value. */
  readonly first: number;
}

export interface ObjectOutline {
  readonly plain: string[];
  readonly nested: NestedMember[];
  /** The value of its member "type". */
  type?: string;
  /** Where the object ends. Absent if it was not read so far. */
  end?: number;
}

/** True for an array that starts with an object or an array, or is empty. */
export function isList({ isArray, first }: NestedMember): boolean {
  return isArray && (first === OPEN_OBJECT || first === OPEN_ARRAY || first === CLOSE_ARRAY);
}

/** Runs `look` with the scanner at `at`, and puts the scanner back. */
export function lookAt<T>(scanner: JsonScanner, at: number, look: () => T): T {
  const { at: before, line } = scanner;
  scanner.at = at;
  scanner.peek();
  const seen = look();
  scanner.at = before;
  scanner.line = line;
  return seen;
}

/** The first byte inside the array or object that the scanner stands on, and stays on. */
export function firstInside(scanner: JsonScanner): number {
  const { at, line } = scanner;
  scanner.at++;
  const byte = scanner.peek();
  scanner.at = at;
  scanner.line = line;
  return byte;
}

/**
 * The object at `at`. It is read no further than a list that is too long to be a value, so that the list can be
 * streamed, or that is faulty: its reader will say how.
 */
export function outlineAt(scanner: JsonScanner, at: number, context: UploadContext): ObjectOutline {
  const { valueBytes, fields } = context.options.limits;
  return lookAt(scanner, at, () => {
    const found: ObjectOutline = { plain: [], nested: [] };
    for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
      const name = scanner.name();
      const byte = scanner.peek();
      if (byte !== OPEN_ARRAY && byte !== OPEN_OBJECT) {
        if (found.plain.length <= fields) found.plain.push(name);
        if (name === 'type') found.type = scanner.stringValue();
        else scanner.skipValue();
        continue;
      }
      const member = { name, at: scanner.at, isArray: byte === OPEN_ARRAY, first: firstInside(scanner) };
      if (found.nested.length <= fields) found.nested.push(member);
      try {
        scanner.skipValue(-WRAPPER_DEPTH);
      } catch (error) {
        if (!isList(member) || (error === INCOMPLETE && scanner.at - member.at <= valueBytes)) throw error;
        return found;
      }
      if (isList(member) && scanner.at - member.at > valueBytes) return found;
    }
    found.end = scanner.at;
    return found;
  });
}

/** The array at `at`, if all its items are strings. */
export function stringsAt(scanner: JsonScanner, at: number, context: UploadContext): string[] | undefined {
  return lookAt(scanner, at, () => {
    const strings: string[] = [];
    for (let more = scanner.enter(CLOSE_ARRAY); more; more = scanner.more(CLOSE_ARRAY)) {
      const string = scanner.stringValue();
      if (string === undefined) return undefined;
      if (strings.push(string) > context.options.limits.fields) break;
    }
    return strings;
  });
}

export function includesDimension(names: readonly string[], context: UploadContext): boolean {
  const { dimensions } = context.options.target;
  if (dimensions.length === 0) return usualDimensions(names) !== undefined;
  const wanted = dimensions.map(looseName);
  return names.some((name) => wanted.includes(looseName(name)));
}

/** True if the object has a plain value for a dimension, or a member that a dimension's path leads into. */
export function hasDimension({ plain, nested }: ObjectOutline, context: UploadContext): boolean {
  const paths = context.options.target.dimensions.filter((name) => name.includes('.'));
  return (
    includesDimension(plain, context) || paths.some((path) => nested.some(({ name }) => path.startsWith(`${name}.`)))
  );
}
