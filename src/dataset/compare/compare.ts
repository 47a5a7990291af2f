/**
 * `compare`: tries structures on a copy of the points, one at a time and on a worker, and recommends one.
 * The dataset goes on serving and taking writes, and its own index is never touched.
 */
import { IndexError, structures } from '../../index/index.js';
import { formatBytes, Problem, quote } from '../../problem.js';
import type { Host } from '../contract.js';
import { fieldPositions } from '../fields.js';
import type { CompareRequest, Comparison, Query, Trial } from '../query.js';
import type { Reader } from '../reader.js';
import type { Schema } from '../schema.js';
import { bytesToBuild } from '../segments/build-memory.js';
import { liveCount } from '../segments/segment.js';
import { runSliced } from '../steps.js';
import type { Table } from '../table.js';
import type { View } from '../view.js';
import { fieldsRead, readyQueries, sampleQueries } from './queries.js';
import type { TrialInput } from './trial.js';

/** Query times within this factor of the best count as equal, and the smallest index among them is recommended. */
const CLOSE_ENOUGH = 1.15;

interface Contest {
  readonly reader: Reader;
  readonly host: Host;
  /** Only the fields that a trial needs have their types. */
  readonly schema: Schema;
  readonly fields: readonly string[];
  readonly queries: readonly Query[];
  readonly signal: AbortSignal | undefined;
}

/** The end of the latest trial in this process. Two at once would spoil each other's times, and crowd out writes. */
let lastTrial: Promise<unknown> = Promise.resolve();

export async function compareStructures(
  reader: Reader,
  host: Host,
  request: CompareRequest,
  signal?: AbortSignal,
): Promise<Comparison> {
  const names = checkNames(request.structures);
  const { view } = reader.open();
  const queries = request.queries?.length ? readyQueries(request.queries) : sampleQueries(view);
  const fields = await runSliced(fieldsRead(view.schema, queries, host.limits), signal);
  const typed = view.schema.fields.map((field) => (fields.includes(field.name) ? field : { ...field, type: null }));

  const contest: Contest = { reader, host, schema: { ...view.schema, fields: typed }, fields, queries, signal };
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
      const input: TrialInput = { schema, parts: await copyPoints(contest), queries, limits: host.limits };
      return await host.run<Trial>('tryStructure', input, signal);
    } finally {
      reservation.release();
    }
  } catch (error) {
    if (error instanceof IndexError) return { structure, skipped: error.message };
    throw error;
  }
}

/** The copy and its build. Throws an IndexError if the structure cannot take the schema's dimensions. */
function trialBytes({ segments }: View, schema: Schema, fields: readonly string[]): number {
  const shares = segments.map((view) => ({ segment: view.segment, count: liveCount(view) }));
  const hasText = schema.fields.some(({ type }) => type === 'string');
  const copy = shares.reduce(
    (bytes, { segment, count }) => bytes + (hasText ? segment.tableBytes : 8 * (fields.length + 1) * count),
    0,
  );
  return copy + bytesToBuild({ schema, indexed: true }, shares);
}

function currentView({ reader, schema, fields }: Contest): View {
  const { view } = reader.open();
  const isKept = (name: string): boolean => {
    const [then, now] = [schema, view.schema].map((each) => each.fields[fieldPositions(each.fields).get(name) ?? -1]);
    return now?.type === then.type;
  };
  if (fields.every(isKept)) return view;
  throw new Problem('conflict', 'An upload changed the fields of the dataset during the comparison. Run it again.');
}

async function copyPoints({ reader, fields, signal }: Contest): Promise<Table[]> {
  const parts: Table[] = [];
  const points = await reader.export({ fields }, { signal });
  try {
    for await (const part of points) {
      signal?.throwIfAborted();
      parts.push(part);
    }
    return parts;
  } finally {
    points.close();
  }
}
