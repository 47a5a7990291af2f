/** Socrata's rows.json: arrays in "data", whose values are named in "meta.view.columns". */
import type { UploadContext } from '../upload-context.js';
import { isList, lookAt, type NestedMember, type ObjectOutline, outlineAt } from './json-outline.js';
import { CLOSE_ARRAY, CLOSE_OBJECT, type JsonScanner, OPEN_OBJECT } from './json-scanner.js';

/** The names of the columns, if the object is such a file. */
export function socrataColumns(scanner: JsonScanner, top: ObjectOutline, context: UploadContext): string[] | undefined {
  if (!top.nested.some((member) => member.name === 'data' && isList(member) && member.first !== OPEN_OBJECT))
    return undefined;
  const inside = (holder: NestedMember | undefined, name: string): NestedMember | undefined =>
    holder?.isArray === false
      ? outlineAt(scanner, holder.at, context).nested.find((member) => member.name === name)
      : undefined;
  const meta = top.nested.find(({ name }) => name === 'meta');
  const columns = inside(inside(meta, 'view'), 'columns');
  if (!columns?.isArray) return undefined;
  return lookAt(scanner, columns.at, () => {
    const names: string[] = [];
    for (let more = scanner.enter(CLOSE_ARRAY); more; more = scanner.more(CLOSE_ARRAY)) {
      if (scanner.peek() !== OPEN_OBJECT) return undefined;
      if (names.push(readName(scanner)) > context.options.limits.fields) throw context.tooManyFields();
    }
    return names;
  });
}

function readName(scanner: JsonScanner): string {
  let name = '';
  for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
    if (scanner.name() === 'name') name = scanner.stringValue() ?? '';
    else scanner.skipValue();
  }
  return name;
}
