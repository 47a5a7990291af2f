/** Finds the slot of a row by where its point is, which needs no table of rows. */
import { WorkLimitError } from '../errors.js';
import type { Order } from '../order.js';
import { Search, type Sink } from '../search.js';
import type { Structure } from '../structure.js';
import type { Box } from '../types.js';

/** Among many equal points, a table is the better way. */
const MOST_TESTED = 4096;

class SlotSink implements Sink {
  slot = -1;

  constructor(
    private readonly search: Search,
    private readonly row: number,
  ) {}

  span(order: Order, start: number, end: number): void {
    this.search.list(order, start, end);
  }

  slots(slots: Uint32Array, length: number): void {
    const { search } = this;
    for (let i = 0; i < length; i++) if (search.points.rowOf(slots[i]) === this.row) this.slot = slots[i];
    search.done = this.slot >= 0;
  }
}

/** The slot of a live row in the box; -1 if there is none, or too many points had to be tested. */
export function locate(structure: Structure, row: number, box: Box): number {
  const search = Search.open(structure.points, { nodesVisited: 0, pointsTested: 0, limit: MOST_TESTED });
  const sink = new SlotSink(search, row);
  search.sink = sink;
  try {
    if (search.aim({ min: box.min, max: box.max })) structure.search(search);
  } catch (error) {
    if (!(error instanceof WorkLimitError)) throw error;
  }
  search.close();
  return sink.slot;
}
