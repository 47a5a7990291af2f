/** Every match as a stream of tables, for an export or a snapshot: page after page of one frozen view. */
import { Problem } from '../../problem.js';
import type { SnapshotPart } from '../contract.js';
import type { Matches } from '../engine/matches.js';
import type { Read } from '../engine/read.js';
import { Page, type Place } from '../ordering/page.js';
import { gatherTable, PointSizes } from '../ordering/point-table.js';
import type { ExportQuery } from '../query.js';
import { gatherNumbers } from '../segments/gather.js';
import { SEQUENCE } from '../segments/segment.js';
import { fieldsOf, type QueryField } from '../selection/fields.js';
import { runInTurns, type Steps } from '../steps.js';
import { confirmDoubts, select } from './answer.js';
import { COUNT } from './count.js';
import { project } from './points.js';
import { countForPages, readSorting, type Sorting } from './report.js';

/** A sorted page takes a pass over the matches, so it is made larger. */
const PAGE_POINTS = { plain: 16_384, sorted: 65_536 };
/** About the most that one table takes as JSON. */
const PART_BYTES = 2 ** 21;

export class ExportPlan {
  readonly fields: readonly QueryField[];
  private readonly sorting: Sorting;
  private readonly limit: number;
  private readonly selected: ReturnType<typeof select>;

  constructor(
    private readonly read: Read,
    query: ExportQuery,
  ) {
    const all = fieldsOf(read.view.schema);
    this.selected = select(read, query);
    this.fields = project(all, query.fields);
    this.sorting = readSorting(all, query);
    this.limit = query.limit ?? Infinity;
    if (this.limit < 0 || Math.floor(this.limit) !== this.limit) {
      throw new Problem(
        'invalid-request',
        `"limit" is ${this.limit}. Give a whole number from 0, or none for every match.`,
      );
    }
  }

  private get matches(): Matches {
    return this.selected.matches;
  }

  /** How many points it will give. Only pages can tell how many come after a cursor. */
  *open(): Steps<{ count: number; warnings: string[] }> {
    const warnings = yield* confirmDoubts(this.read, this.selected.doubts);
    const matching = yield* countForPages(this.matches);
    let { after } = this.sorting;
    if (!after) return { count: Math.min(matching, this.limit), warnings };
    for (let count = 0; ; ) {
      const page: Page = yield* this.page(after, count);
      if (page.length === 0) return { count, warnings };
      count += page.length;
      after = page.placeOf(page.length - 1);
    }
  }

  /** No part at all if there is no point to give. `check` is called at each pause, and throws to give up. */
  async *parts(check: () => void): AsyncGenerator<SnapshotPart> {
    const { read, fields } = this;
    const run = <T>(steps: Steps<T>): Promise<T> => runInTurns(steps, 'other', check);
    for (let { after } = this.sorting, given = 0; ; ) {
      const page = await run(this.page(after, given));
      if (page.length === 0) return;
      const sizes = await run(PointSizes.of(page.points(0, page.length), fields, read));
      for (let start = 0, end = 0; start < page.length; start = end) {
        ({ end } = sizes.fit(start, PART_BYTES));
        yield await run(this.part(page, start, end));
      }
      given += page.length;
      after = page.placeOf(page.length - 1);
    }
  }

  private *page(after: Place | undefined, given: number): Steps<Page> {
    const { keys } = this.sorting;
    this.read.scratchBytes = 0;
    const left = Math.min(this.limit, yield* this.matches.reduce(COUNT)) - given;
    const size = Math.min(left, keys.length > 0 ? PAGE_POINTS.sorted : PAGE_POINTS.plain);
    return yield* Page.find(this.matches, { keys, after, size, fields: this.fields });
  }

  private *part(page: Page, start: number, end: number): Steps<SnapshotPart> {
    const points = page.points(start, end);
    return {
      table: yield* gatherTable(points, this.fields, this.read),
      sequence: yield* gatherNumbers(points, SEQUENCE),
    };
  }
}
