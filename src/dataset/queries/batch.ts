/** `batch`: many queries on one view. Where there is no index to prune with, they share their reading of the columns. */
import type { Limits } from '../../limits.js';
import { formatBytes, Problem } from '../../problem.js';
import { type Answer, DEFAULT_K, DEFAULT_LIMIT, MAX_ANSWER_BYTES, MAX_BATCH, type Query } from '../query.js';
import type { Steps, View } from '../view.js';
import { answerAtOnce, answerInSteps, explainedAnswer } from './answer.js';
import { jsonBytes, NUMBER_BYTES } from './points.js';
import type { Quota } from './quota.js';
import { SharedPass } from './scan.js';
import { Search } from './search.js';

/** The work of reading a query and making its answer, whatever it finds. */
const QUERY_COST = 500;
/** The most rows, keys and bins that the queries of one shared pass may hold while it runs. */
const MAX_HELD = 2 ** 21;
/** What a column of a table takes in memory, even with no points. */
const COLUMN_BYTES = 200;

/** A query that is under way. */
interface Task {
  readonly position: number;
  readonly search: Search;
  readonly steps: Steps<Answer>;
}

export class Batch {
  private readonly answers: Answer[];
  private readonly pass: SharedPass | undefined;
  /** Those that have joined the pass, and what they hold. */
  private waiting: Task[] = [];
  private held = 0;
  private bytes = 0;
  /** Since the last pause. */
  private work = 0;

  constructor(
    private readonly view: View,
    private readonly queries: readonly Query[],
    private readonly limits: Limits,
    private readonly quota: Quota,
  ) {
    if (queries.length > MAX_BATCH) {
      const detail = `The batch has ${queries.length} queries, and the most is ${MAX_BATCH}. Split it.`;
      throw new Problem('limit-exceeded', detail);
    }
    this.answers = new Array(queries.length);
    this.pass = view.schema.structure === 'scan' && queries.length > 1 ? new SharedPass() : undefined;
  }

  *run(): Steps<Answer[]> {
    for (let position = 0; position < this.queries.length; position++) {
      if (this.due()) yield;
      const task = this.start(position);
      if (task) yield* this.advance(task);
      if (this.held > MAX_HELD) yield* this.finishWaiting();
    }
    yield* this.finishWaiting();
    return this.answers;
  }

  private due(): boolean {
    if (this.work < this.quota.stepWork) return false;
    this.work = 0;
    return true;
  }

  /** Undefined if the query is answered already. */
  private start(position: number): Task | undefined {
    const query = this.queries[position];
    try {
      const startedAt = query.explain ? performance.now() : 0;
      const search = new Search(this.view, query, this.limits, this.quota);
      // What is explained is one query's own work, so it has no share in a pass.
      if (query.explain) return { position, search, steps: explainedAnswer(search, query, startedAt) };
      search.pass = this.pass;
      const answer = answerAtOnce(search, query);
      if (!answer) return { position, search, steps: answerInSteps(search, query) };
      this.keep(position, search, answer);
      return undefined;
    } catch (error) {
      throw placed(error, position);
    }
  }

  /** Runs a query until it is answered or waits for the pass. */
  private *advance(task: Task): Steps<void> {
    const { position, search, steps } = task;
    try {
      for (let step = steps.next(); ; step = steps.next()) {
        if (step.done) return this.keep(position, search, step.value);
        if (this.pass && this.pass.waiting > this.waiting.length) break;
        this.work = 0;
        yield;
      }
    } catch (error) {
      throw placed(error, position);
    }
    this.waiting.push(task);
    this.held += heldBy(this.queries[position], this.view);
    this.work += QUERY_COST + search.work;
  }

  /** A query may need a second pass, as a standard deviation does. */
  private *finishWaiting(): Steps<void> {
    while (this.pass && this.waiting.length > 0) {
      const tasks = this.waiting;
      this.waiting = [];
      this.held = 0;
      yield* this.pass.run();
      for (const task of tasks) {
        if (this.due()) yield;
        yield* this.advance(task);
      }
    }
  }

  private keep(position: number, search: Search, answer: Answer): void {
    const bytes = answerBytes(answer);
    this.answers[position] = answer;
    this.work += QUERY_COST + search.work + bytes / 2;
    this.bytes += bytes;
    if (this.bytes <= MAX_ANSWER_BYTES) return;
    throw new Problem(
      'limit-exceeded',
      `With this answer the batch's answers pass ${formatBytes(MAX_ANSWER_BYTES)}. ` +
        'Split the batch, or ask for fewer points, fields or bins.',
    );
  }
}

function placed(error: unknown, position: number): unknown {
  return error instanceof Problem ? new Problem(error.code, `queries[${position}]: ${error.message}`) : error;
}

function heldBy(query: Query, { schema }: View): number {
  if (query.op === 'aggregate') return 8 * (query.fields ?? schema.measures).length;
  if (query.op === 'report') return query.limit ?? DEFAULT_LIMIT;
  if (query.op === 'top' || query.op === 'nearest') return query.k ?? DEFAULT_K;
  return query.op === 'histogram' ? query.bins.reduce((cells, { count }) => cells * count, 1) : 1;
}

/** About what an answer takes, as JSON or in memory. */
function answerBytes(answer: Answer): number {
  if ('points' in answer) {
    const distances = 'distances' in answer ? answer.distances.length : 0;
    return jsonBytes(answer.points) + answer.points.columns.length * COLUMN_BYTES + distances * NUMBER_BYTES;
  }
  if ('edges' in answer) {
    const cells = answer.edges.reduce((product, edges) => product * (edges.length - 1), 1);
    return answer.edges.reduce((bytes, edges) => bytes + edges.length * NUMBER_BYTES, cells * 8);
  }
  if (!('fields' in answer)) return NUMBER_BYTES;
  let bytes = NUMBER_BYTES;
  for (const [name, figures] of Object.entries(answer.fields)) {
    bytes += name.length;
    for (const figure of Object.values(figures))
      bytes += NUMBER_BYTES + (typeof figure === 'string' ? figure.length : 0);
  }
  return bytes;
}
