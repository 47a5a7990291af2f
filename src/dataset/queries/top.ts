/** `top`: the matches with the greatest or least values of one field. */
import type { Proximity, Region } from '../../index/types.js';
import { compareCells } from '../points/cells.js';
import type { Answer, Query } from '../query.js';
import type { Segment, Steps, StoredText } from '../view.js';
import { textOf, valuesOf } from './columns.js';
import { type QueryField, wrongType } from './fields.js';
import { gatherAllPoints, project } from './points.js';
import { LOOKUP_COST } from './quota.js';
import { checkK, NO_RANKING, type Order, rank } from './rank.js';
import type { Search } from './search.js';

export function* top(search: Search, query: Extract<Query, { op: 'top' }>): Steps<Answer> {
  const by = search.fields.find(query.by, '"by"');
  if (by.type === 'json') throw wrongType(by, '"by"', 'Name a number, date, string or boolean field.');
  const k = checkK(query.k);
  const fields = project(search.fields, query.fields);

  const { rows } = by.type === null ? NO_RANKING : yield* rank(search, orderBy(search, by, query.order ?? 'desc'), k);
  return { points: yield* gatherAllPoints(search, rows, fields) };
}

function orderBy(search: Search, by: QueryField, direction: 'asc' | 'desc'): Order {
  const sign = direction === 'asc' ? 1 : -1;
  if (by.type === 'string') return textOrder(textOf(search.view, by), sign);

  const values = valuesOf(search.view, by);
  const keyOf = (row: number): number => sign * values[row];
  if (by.isMeasure) {
    const firstOf = ({ index, measures }: Segment, region: Region, k: number): Uint32Array => {
      const measure = measures.indexOf(by.name);
      return (measure < 0 ? NO_RANKING : index.top(region, measure, k, direction)).rows;
    };
    return { cost: LOOKUP_COST, keyOf, firstOf };
  }
  if (by.dimension < 0) return { cost: LOOKUP_COST, keyOf };

  // The first along a dimension are the nearest to that end of it.
  search.criteria.bound(by);
  const proximity: Proximity = {
    distance: keyOf,
    bound: (min: Float64Array, max: Float64Array): number => (sign > 0 ? min[by.dimension] : -max[by.dimension]),
  };
  const firstOf = (segment: Segment, region: Region, k: number): Uint32Array =>
    segment.index.nearest(region, proximity, k).rows;
  return { cost: LOOKUP_COST, keyOf, firstOf };
}

/** The key is the first six bytes, which settle most comparisons. */
function textOrder(column: StoredText, sign: number): Order {
  const { bytes, starts, lengths } = column;
  return {
    cost: 4 * LOOKUP_COST,
    keyOf(row: number): number {
      let key = 0;
      for (let i = 0; i < 6; i++) key = key * 256 + (i < lengths[row] ? bytes[starts[row] + i] : 0);
      return lengths[row] === 0 ? Number.NaN : sign * key;
    },
    breakTie: (a: number, b: number): number => sign * compareCells(column, a, column, b),
  };
}
