/** A selection as arguments: terms such as x=1..5, which are the parameters of a query string. */
import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import type { CountRequest, Description } from '../../client/index.js';
import { readNumber } from '../../dataset/scalars.js';

export interface SelectionFlags {
  readonly bbox?: string;
  readonly within?: string;
  readonly any?: string[];
}

/** Reads a flag that may be repeated, each time with one value. */
export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function addSelection(command: Command): Command {
  return command
    .argument('<dataset>')
    .argument(
      '[box...]',
      'terms as in a query string: x=1..5, x=1.., x=3, x.gte=1, x.lt=5, x.wrap=170..-170, s.in=a,b, s.notIn=a,b, s.ne=a, s.prefix=a, s.missing',
    )
    .option('--any <box>', 'a box, its terms joined by &; repeated, a point must be in one of them', repeated)
    .option('--bbox <sides>', 'a part of the globe as well: WEST,SOUTH,EAST,NORTH')
    .option('--within <shape>', 'a shape as well, such as geo:40.7,-74,50mi; or @FILE for a region in GeoJSON');
}

/** Terms are taken literally: the shell has done any unquoting, so nothing is escaped. */
function splitTerms(terms: readonly string[]): [name: string, value: string][] {
  return terms
    .flatMap((text) => text.split(/&(?=[^&=]+=)/))
    .map((term) => {
      const equals = term.includes('=') ? term.indexOf('=') : term.length;
      return [term.slice(0, equals), term.slice(equals + 1)];
    });
}

export function toQuery(terms: readonly string[], { within, any = [] }: SelectionFlags = {}): URLSearchParams {
  const query = new URLSearchParams(splitTerms(terms));
  for (const [i, box] of any.entries()) {
    for (const [name, value] of splitTerms([box])) query.append(`any[${i}][${name}]`, value);
  }
  if (within !== undefined && !within.startsWith('@')) query.append('within', within);
  return query;
}

/** What cannot go in a query string: there a field may be called bbox, and a region may be too long. */
export function toBody({ bbox, within }: SelectionFlags): Record<string, unknown> {
  return {
    ...(bbox !== undefined && { bbox: bbox.split(',').map((side) => readNumber(side.trim()) ?? side) }),
    ...(within?.startsWith('@') && { within: readRegion(within.slice(1)) }),
  };
}

function readRegion(file: string): unknown {
  const text = readFileSync(file, 'utf8');
  try {
    return JSON.parse(text.trim());
  } catch {
    throw new Error(`${file} is not JSON. Give --within a Polygon, MultiPolygon, Feature or FeatureCollection.`);
  }
}

/** For a route that takes JSON only, the terms are read here, by the service's own reader. */
export async function readSelection(
  query: URLSearchParams,
  description: Description,
  body: Record<string, unknown> = {},
): Promise<Omit<CountRequest, 'explain'>> {
  const [{ mergeInputs, QueryStringReader }, { selection }] = await Promise.all([
    import('../../http/input/query-string.js'),
    import('../../http/schemas/selection.js'),
  ]);
  const fields = description.fields.map(({ name, type }) => ({ name, type, declared: false }));
  const schema = { ...description, fields, measuresChosen: true };
  return mergeInputs(body, new QueryStringReader(selection, ['within']).read(query.toString(), schema));
}
