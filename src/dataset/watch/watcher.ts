/** One watch: its query as the schema has it, how far it has come, and the events that a change gives it. */
import type { Limits } from '../../limits.js';
import type { Collector } from '../engine/collector.js';
import { Matches } from '../engine/matches.js';
import type { Read } from '../engine/read.js';
import { SegmentMatches } from '../engine/segment-matches.js';
import type { Vector } from '../engine/vector.js';
import { confirmDoubts } from '../queries/answer.js';
import { COUNT } from '../queries/count.js';
import type { Schema } from '../schema.js';
import type { Doubt } from '../selection/bounds.js';
import { type Criteria, readSelection, scopeOf } from '../selection/criteria.js';
import type { Fields, QueryField } from '../selection/fields.js';
import type { Steps } from '../steps.js';
import type { Change, Side } from './change.js';
import type { PointEvent, WatchQuery, WatchSink, WatchStatus } from './contract.js';
import { isCoverExact } from './cover.js';

/**
 * - "counting": its matches are being counted, to start from.
 * - "behind": it is due the changes since its version, one by one.
 * - "blocked": the same, once its sink has drained.
 * - "live": it has had all that has been dispatched.
 */
export type WatcherState = 'counting' | 'behind' | 'blocked' | 'live' | 'closed';

/** The rows of each side of a change that lie in the watcher's cover, ascending. Undefined stands for all. */
export interface Candidates {
  readonly before: readonly number[] | undefined;
  readonly after: readonly number[] | undefined;
}

interface Binding {
  readonly schema: Schema;
  readonly criteria: Criteria;
  /** True if its candidates need no test. */
  readonly isExact: boolean;
  readonly fields: readonly QueryField[];
  readonly doubts: readonly Doubt[];
}

export const ALL_ROWS: Candidates = { before: undefined, after: undefined };
const NO_ROWS: readonly number[] = [];

class RowCollector implements Collector {
  readonly cost = 1;
  readonly rows: number[] = [];

  collect(vector: Vector): void {
    const slots = vector.slots();
    for (let at = 0; at < vector.count; at++) this.rows.push(slots[at]);
  }
}

export class Watcher {
  state: WatcherState = 'counting';
  /** It has had the events of this version, and of any later one that did not touch it while it was live. */
  version = -1;
  /** The matches as of `version`. */
  count = 0;
  /** Events of the next version that it had before it was cut off. */
  seen = 0;
  /** What `now` stands for, if the query has it. */
  now: number | undefined = undefined;
  private binding: Binding;

  /** Throws if the query does not suit the schema. */
  constructor(
    private readonly query: WatchQuery,
    readonly sink: WatchSink,
    private readonly limits: Limits,
    schema: Schema,
  ) {
    this.binding = this.read(schema);
  }

  get criteria(): Criteria {
    return this.binding.criteria;
  }

  /** Throws if the query does not suit the schema. */
  bind(schema: Schema): void {
    if (schema !== this.binding.schema) this.binding = this.read(schema);
  }

  *status(read: Read): Steps<WatchStatus> {
    const { schema, version } = read.view;
    this.bind(schema);
    const { criteria, doubts } = this.binding;
    read.now = this.now;
    const count = yield* new Matches(read, criteria, { selection: this.query }).reduce(COUNT);
    const warnings = yield* confirmDoubts(read, doubts);
    return warnings.length > 0 ? { count, version, warnings } : { count, version };
  }

  /** In upload order, and counted on from `count`. */
  *events(change: Change, candidates: Candidates, read: Read, count: number = this.count): Steps<PointEvent[]> {
    const { criteria, isExact, fields } = this.binding;
    const { before, after, successors } = change;
    const was = (isExact && candidates.before) || (yield* matching(before, candidates.before, criteria, read));
    const is = (isExact && candidates.after) || (yield* matching(after, candidates.after, criteria, read));
    const events: PointEvent[] = [];
    let matches = count;
    for (let i = 0, j = 0; i < was.length || j < is.length; ) {
      const order = i === was.length ? 1 : j === is.length ? -1 : before.sequence[was[i]] - after.sequence[is[j]];
      if (order > 0) events.push({ kind: 'enter', table: after.table(fields), row: is[j], count: ++matches });
      else if (order < 0) {
        const [side, row] = successors[was[i]] < 0 ? [before, was[i]] : [after, successors[was[i]]];
        events.push({ kind: 'leave', table: side.table(fields), row, count: --matches });
      } else if (change.alters(was[i]))
        events.push({ kind: 'update', table: after.table(fields), row: is[j], count: matches });
      if (order <= 0) i++;
      if (order >= 0) j++;
    }
    return events;
  }

  private read(schema: Schema): Binding {
    const scope = scopeOf(schema, this.limits, () => {
      this.now ??= Date.now();
      return this.now;
    });
    const criteria = readSelection(this.query, scope);
    return {
      schema,
      criteria,
      isExact: isCoverExact(criteria),
      fields: keyed(scope.fields, schema.key, this.query.fields),
      doubts: scope.reader.doubts,
    };
  }
}

function keyed(fields: Fields, key: string, names: readonly string[] | undefined): readonly QueryField[] {
  if (!names) return fields.all;
  const listed = fields.list(names);
  return listed.some(({ name }) => name === key) ? listed : [...fields.list([key]), ...listed];
}

function* matching(side: Side, rows: Candidates['before'], criteria: Criteria, read: Read): Steps<readonly number[]> {
  if ((rows ?? side).length === 0) return NO_ROWS;
  const collector = new RowCollector();
  const matches = new SegmentMatches(read.view, { segment: side.segment, deletions: undefined }, criteria, read.meter);
  yield* matches.collectAmong(rows ? Uint32Array.from(rows) : side.segment.byUpload, collector);
  return collector.rows;
}
