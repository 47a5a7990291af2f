/** Every query. One that query.ts declares and this leaves out does not compile. */
import type { Answer, Op, Query } from '../query.js';
import type { Scope } from '../selection/criteria.js';
import { aggregate } from './aggregate.js';
import { count, exists } from './count.js';
import type { QueryDefinition, QueryPlan } from './definition.js';
import { group } from './group.js';
import { histogram } from './histogram.js';
import { nearest } from './nearest.js';
import { report } from './report.js';
import { tile } from './tile.js';
import { top } from './top.js';

// biome-ignore format: a line a query
const QUERIES: { readonly [O in Op]: QueryDefinition<O> } = {
  count,
  exists,
  report,
  aggregate,
  group,
  top,
  histogram,
  nearest,
  tile,
};

export function planQuery(query: Query, scope: Scope): QueryPlan<Answer> {
  return QUERIES[query.op](query as never, scope);
}
