/** One trial of a comparison, as a worker runs it: builds a structure over a copy of the points, and times queries. */
import { estimateBytes } from '../index/index.js';
import type { Limits } from '../limits.js';
import { viewOf } from './compare-queries.js';
import { rush } from './pace.js';
import { gatherRows, isNumeric, toStored } from './points/cells.js';
import { startQuery } from './queries/run.js';
import type { Query, Trial } from './query.js';
import type { Schema } from './schema.js';
import { buildSegment } from './segments/build.js';
import type { Column, NumericColumn, Table, TextColumn } from './table.js';
import type { Segment, StoredColumn, View } from './view.js';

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

export function tryStructure({ schema, parts, queries, limits }: TrialInput): Trial {
  const { structure } = schema;
  const tooSlow = (what: string): Trial => ({
    structure,
    skipped: `${what} would take more than the ${limits.queryMillis / 1000} s of --query-timeout.`,
  });
  const table = joinTables(parts.splice(0));
  const stored = table.columns.map((column) => rush(toStored(column)));
  if (foretellBuild(schema, stored, table.length) > limits.queryMillis) return tooSlow('Building it');

  const { segment, millis } = timeBuild(schema, table);
  const columns = schema.fields.map(
    ({ name }) => stored.find((column) => column.name === name) ?? { name, type: null },
  );
  const roundMillis = timeQueries(viewOf(schema, columns, table.length, [segment]), queries, limits);
  if (roundMillis === undefined) return tooSlow('Running the queries on it');
  const queryMicros = (roundMillis * 1000) / queries.length;
  return { structure, buildMs: rounded(millis), bytes: segment.index.bytes, queryMicros: rounded(queryMicros) };
}

function rounded(value: number): number {
  return Number(value.toPrecision(3));
}

function timeBuild(schema: Schema, { columns, length }: Table): { segment: Segment; millis: number } {
  const rows = new Uint32Array(length).map((_, row) => row);
  const startedAt = performance.now();
  const segment = buildSegment({ ...schema, columns, rows });
  return { segment, millis: performance.now() - startedAt };
}

/** Build time grows about as the index's size does. */
function foretellBuild(schema: Schema, columns: readonly StoredColumn[], count: number): number {
  const rows = new Uint32Array(Math.floor(count / PILOT_STRIDE)).map((_, i) => i * PILOT_STRIDE);
  if (rows.length === 0) return 0;
  const { millis } = timeBuild(schema, gatherRows(columns, rows, [...columns.keys()]));
  const size = { dimensions: schema.dimensions.length, measures: schema.measures.length };
  const bytesFor = (points: number): number =>
    estimateBytes(schema.structure, { ...size, points }, schema.options).kept;
  return (millis * bytesFor(count)) / Math.max(bytesFor(rows.length), 1);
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
  const started = startQuery(view, query, limits);
  if ('steps' in started) for (const _ of started.steps) if (givesUp()) return undefined;
  const millis = performance.now() - startedAt;
  return givesUp() ? undefined : millis;
}

function joinTables(parts: readonly Table[]): Table {
  const length = parts.reduce((total, part) => total + part.length, 0);
  const columns = parts[0].columns.map((column, field): Column => {
    if (column.type === null) return column;
    const pieces = parts.map((part) => part.columns[field]);
    return isNumeric(column) ? joinValues(pieces as NumericColumn[], length) : joinText(pieces as TextColumn[], length);
  });
  return { length, columns };
}

function joinValues(pieces: readonly NumericColumn[], length: number): NumericColumn {
  const values = new Float64Array(length);
  let at = 0;
  for (const piece of pieces) {
    values.set(piece.values, at);
    at += piece.values.length;
  }
  return { ...pieces[0], values };
}

function joinText(pieces: readonly TextColumn[], length: number): TextColumn {
  const offsets = new Uint32Array(length + 1);
  let row = 0;
  for (const piece of pieces) {
    const start = offsets[row];
    for (let i = 1; i < piece.offsets.length; i++) offsets[++row] = start + piece.offsets[i];
  }
  return { ...pieces[0], offsets, bytes: Buffer.concat(pieces.map((piece) => piece.bytes)) };
}
