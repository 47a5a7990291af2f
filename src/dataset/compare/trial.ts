/** One trial of a comparison, as a worker runs it: builds a structure over a copy of the points, and times queries. */
import type { Limits } from '../../limits.js';
import { Read } from '../engine/read.js';
import { keyPosition } from '../fields.js';
import { answerQuery } from '../queries/answer.js';
import type { Query, Trial } from '../query.js';
import type { Schema } from '../schema.js';
import { buildSegment } from '../segments/build.js';
import { bytesToIndex } from '../segments/build-memory.js';
import type { EncodedSegment } from '../segments/encoded-segment.js';
import { RawSegment } from '../segments/raw-segment.js';
import type { Table } from '../table.js';
import type { View } from '../view.js';
import { sourcesOf } from '../writes/keys.js';

export interface TrialInput {
  /** With the structure and options to try. */
  readonly schema: Schema;
  /** At least one, each with the same columns: those that the index and the queries read. */
  readonly parts: Table[];
  readonly queries: readonly Query[];
  /** The build, and one round of the queries, may each take as long as `queryMillis`. */
  readonly limits: Limits;
}

/** A build of one point in this many foretells the time of the whole. */
const PILOT_STRIDE = 16;
/** The queries run in rounds for at least this long, and then for as long as the compiler is making them faster. */
const TIMING_MILLIS = 150;
/** After this long no round starts, and the speed of a first round is taken to hold for the rest of it. */
const PATIENCE_MILLIS = 1000;

export async function tryStructure({ schema, parts, queries, limits }: TrialInput): Promise<Trial> {
  const { structure } = schema;
  const tooSlow = (what: string): Trial => ({
    structure,
    skipped: `${what} would take more than the ${limits.queryMillis / 1000} s of --query-timeout.`,
  });
  let count = 0;
  const sources = parts.map((table) => {
    const sequence = new Float64Array(table.length).map(() => ++count);
    return new RawSegment({
      length: table.length,
      columns: sourcesOf(schema, table),
      sequence,
      keyField: keyPosition(schema),
    });
  });
  // Build time grows about as the index's size does.
  const pilot = await timeBuild(schema, sources, PILOT_STRIDE);
  const growth = bytesToIndex(schema, count) / Math.max(bytesToIndex(schema, pilot.segment?.length ?? 0), 1);
  if (pilot.millis * growth > limits.queryMillis) return tooSlow('Building it');

  const { segment, millis } = await timeBuild(schema, sources, 1);
  const view: View = { schema, version: 0, count, segments: segment ? [{ segment, deletions: undefined }] : [] };
  const roundMillis = timeQueries(view, queries, limits);
  if (roundMillis === undefined) return tooSlow('Running the queries on it');
  const queryMicros = (roundMillis * 1000) / queries.length;
  return {
    structure,
    buildMs: rounded(millis),
    bytes: segment?.index?.structure.bytes ?? 0,
    queryMicros: rounded(queryMicros),
  };
}

function rounded(value: number): number {
  return Number(value.toPrecision(3));
}

/** Of one point in every `stride`. There is no segment of no points. */
async function timeBuild(
  schema: Schema,
  sources: readonly RawSegment[],
  stride: number,
): Promise<{ segment?: EncodedSegment; millis: number }> {
  const slices = sources.map((segment) => ({
    segment,
    slots: new Uint32Array(Math.floor(segment.length / stride)).map((_, i) => i * stride),
  }));
  const length = slices.reduce((total, { slots }) => total + slots.length, 0);
  if (length === 0) return { millis: 0 };
  const startedAt = performance.now();
  const segment = await buildSegment(
    { schema, indexed: true, host: undefined, signal: new AbortController().signal },
    { slices, length },
  );
  return { segment, millis: performance.now() - startedAt };
}

/** The sum of each query's best time, which other work on the machine can hardly spoil. Undefined if that is too long. */
function timeQueries(view: View, queries: readonly Query[], limits: Limits): number | undefined {
  const startedAt = performance.now();
  const best = new Float64Array(queries.length).fill(Infinity);
  const isLate = (begun: number): boolean => {
    const millis = performance.now() - startedAt;
    return (millis > PATIENCE_MILLIS ? (millis * queries.length) / begun : millis) > limits.queryMillis;
  };
  for (let total = Infinity; ; ) {
    for (const [i, query] of queries.entries()) {
      const millis = timeQuery(view, query, limits, () => total === Infinity && isLate(i + 1));
      if (millis === undefined) return undefined;
      best[i] = Math.min(best[i], millis);
    }
    const before = total;
    total = best.reduce((sum, millis) => sum + millis, 0);
    const spent = performance.now() - startedAt;
    if (spent > (total > 0.98 * before ? TIMING_MILLIS : PATIENCE_MILLIS)) return total;
  }
}

function timeQuery(view: View, query: Query, limits: Limits, givesUp: () => boolean): number | undefined {
  const startedAt = performance.now();
  for (const _ of answerQuery(new Read(view, limits), query)) if (givesUp()) return undefined;
  const millis = performance.now() - startedAt;
  return givesUp() ? undefined : millis;
}
