/** Every reducer by the name in its task, so that a peer can make the one that it is asked for. */
import type { Reducer } from '../engine/matches.js';
import type { Read } from '../engine/read.js';
import type { Task } from '../engine/requests.js';
import { groupsOf } from '../grouping/groups.js';
import { Page } from '../ordering/page.js';
import { totalling } from './aggregate.js';
import { COUNT, EXISTS } from './count.js';
import { binning } from './histogram.js';
import { clustering } from './tile.js';

type AnyReducer = Reducer<unknown, unknown>;

const REDUCERS: Readonly<Record<string, (options: never, read: Read) => AnyReducer>> = {
  count: () => COUNT,
  exists: () => EXISTS,
  totals: totalling,
  groups: groupsOf,
  bins: binning,
  clusters: clustering,
  page: (request, read) => new Page(request, read),
};

export function reducerFor({ name, options }: Task, read: Read): AnyReducer {
  return REDUCERS[name](options as never, read);
}
