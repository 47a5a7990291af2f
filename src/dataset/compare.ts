/**
 * `compare`: tries structures on a copy of the points, one at a time and on a worker, and recommends one.
 * The dataset goes on serving and taking writes, and its own index is never touched.
 */
import { estimateBytes, IndexError, structures } from '../index/index.js';
import { formatBytes, Problem, quote } from '../problem.js';
import type { TrialInput } from './compare-job.js';
import { fieldsRead, readyQueries, sampleQueries } from './compare-queries.js';
import type { Host } from './contract.js';
import { pace } from './pace.js';
import { PIECE } from './points/cells.js';
import { rowAfter } from './queries/cursor.js';
import type { CompareRequest, Comparison, Query, Trial } from './query.js';
import type { Schema } from './schema.js';
import type { Table } from './table.js';
import type { Steps, View } from './view.js';

/** Query times within this factor of the best count as equal, and the smallest index among them is recommended. */
const CLOSE_ENOUGH = 1.15;
/** What a trial holds for each point beside its fields and index: liveness, sequence and row numbers, listed matches. */
const POINT_BYTES = 32;

interface Contest {
  readonly view: () => View;
  readonly host: Host;
  readonly schema: Schema;
  readonly queries: readonly Query[];
  /** The positions of the fields that the index and the queries read. */
  readonly fields: readonly number[];
  readonly signal: AbortSignal | undefined;
}

/** The end of the latest trial in this process. Two at once would spoil each other's times, and crowd out writes. */
let lastTrial: Promise<unknown> = Promise.resolve();

/** `view` gives the dataset as it is at the time of the call; no view is read after a pause. */
export async function compareStructures(
  view: () => View,
  host: Host,
  request: CompareRequest,
  signal?: AbortSignal,
): Promise<Comparison> {
  const names = checkNames(request.structures);
  const { schema } = view();
  const queries = request.queries?.length ? readyQueries(request.queries) : sampleQueries(view());
  const fields = await pace(fieldsRead(schema, queries, host.limits), () => signal?.throwIfAborted());

  const contest: Contest = { view, host, schema, queries, fields, signal };
  const results: Trial[] = [];
  for (const name of names) {
    const trial = lastTrial.then(() => runTrial(contest, name));
    lastTrial = trial.catch(() => undefined);
    results.push(await trial);
  }
  return { results, recommended: recommend(results) };
}

function checkNames(asked: readonly string[] | undefined): string[] {
  const known = structures.map(({ name }) => name);
  const unknown = asked?.find((name) => !known.includes(name));
  if (unknown === undefined) return asked?.length ? [...new Set(asked)] : known;
  throw new Problem('invalid-request', `Unknown structure ${quote(unknown)}. The structures are: ${known.join(', ')}.`);
}

export function recommend(results: readonly Trial[]): string | null {
  const tried = results.filter((trial) => 'queryMicros' in trial);
  const fastest = Math.min(...tried.map((trial) => trial.queryMicros));
  const close = tried.filter((trial) => trial.queryMicros <= fastest * CLOSE_ENOUGH);
  return close.sort((a, b) => a.bytes - b.bytes || a.queryMicros - b.queryMicros)[0]?.structure ?? null;
}

async function runTrial(contest: Contest, structure: string): Promise<Trial> {
  const { host, queries, signal } = contest;
  signal?.throwIfAborted();
  const options = structure === contest.schema.structure ? contest.schema.options : {};
  const schema = { ...contest.schema, structure, options };
  try {
    const bytes = trialBytes(currentView(contest), schema, contest.fields);
    if (bytes > host.available()) {
      const skipped = `Trying it needs about ${formatBytes(bytes)}, and the memory budget has ${formatBytes(host.available())} left.`;
      return { structure, skipped };
    }
    const reservation = host.reserve(bytes, `Trying ${structure}`);
    try {
      const parts = await pace(copyPoints(contest), () => signal?.throwIfAborted());
      const input: TrialInput = { schema, parts, queries, limits: host.limits };
      return await host.run<Trial>('tryStructure', input, signal);
    } finally {
      reservation.release();
    }
  } catch (error) {
    if (error instanceof IndexError) return { structure, skipped: error.message };
    throw error;
  }
}

/** Throws an IndexError if the structure cannot take the schema's dimensions. */
function trialBytes(view: View, schema: Schema, fields: readonly number[]): number {
  const size = { points: view.count, dimensions: schema.dimensions.length, measures: schema.measures.length };
  let copy = 0;
  for (const field of fields) {
    const column = view.columns[field];
    if (column.type !== null) copy += 8 * view.count + ('bytes' in column ? column.bytes.length : 0);
  }
  // The points arrive in parts and are then joined, and a dimension with gaps or text is copied once more.
  const points = 2 * copy + view.count * (POINT_BYTES + 8 * size.dimensions);
  return points + estimateBytes(schema.structure, size, schema.options).peak;
}

function currentView({ view, schema, fields }: Contest): View {
  const now = view();
  const isKept = (field: number): boolean => {
    const { name, type } = schema.fields[field];
    return now.schema.fields[field]?.name === name && now.schema.fields[field].type === type;
  };
  if (fields.every(isKept)) return now;
  throw new Problem('conflict', 'An upload changed the fields of the dataset during the comparison. Run it again.');
}

/** Writes may land between parts: a trial needs points like the dataset's, not one version of them. */
function* copyPoints(contest: Contest): Steps<Table[]> {
  const parts: Table[] = [];
  const rows = new Uint32Array(Math.ceil((4 * PIECE) / Math.max(contest.fields.length, 1)));
  let wanted = currentView(contest).count;
  for (let after = 0; ; yield) {
    const view = currentView(contest);
    let row = rowAfter(view, after);
    let length = 0;
    for (; row < view.rowCount && length < Math.min(rows.length, wanted); row++) {
      if (view.live[row]) rows[length++] = row;
    }
    parts.push(view.gather(rows.subarray(0, length), contest.fields));
    wanted -= length;
    if (wanted === 0 || row === view.rowCount) return parts;
    after = view.sequence[row - 1];
  }
}
