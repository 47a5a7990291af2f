// Views made from plain records, and queries run on them to their end.
import { Read } from '../../../dist/dataset/engine/read.js';
import { Vector } from '../../../dist/dataset/engine/vector.js';
import { DEFAULT_TUNING } from '../../../dist/dataset/engine/work.js';
import { answerQuery } from '../../../dist/dataset/queries/answer.js';
import { answerBatch } from '../../../dist/dataset/queries/batch.js';
import { buildSegment } from '../../../dist/dataset/segments/build.js';
import { RawSegment } from '../../../dist/dataset/segments/raw-segment.js';
import { SegmentState } from '../../../dist/dataset/segments/segment-state.js';
import { runToEnd } from '../../../dist/dataset/steps.js';
import { pointsJson } from '../../../dist/formats/write/points.js';
import { buildWaveletMatrix } from '../../../dist/index/wavelet-matrix.js';
import { plainProcessor } from '../../../dist/kernels/plain.js';
import { DEFAULT_LIMITS } from '../../../dist/limits.js';
import { tableOf } from '../../formats/write/tables.js';

/** Tunings under which a few thousand points take the paths that millions would. */
export const TUNINGS = {
  usual: DEFAULT_TUNING,
  /** Structures hand back part of their work, and vectors are short. */
  pausing: { ...DEFAULT_TUNING, stepWork: 300, indexAllowance: 60 },
  'without WebAssembly': { vector: new Vector(plainProcessor()), stepWork: 5000, indexAllowance: 0 },
};

/**
 * `types` maps fields to types. `rows` are records with null for missing, and dates as milliseconds or ISO text.
 * `homeOf(row)` is a segment's number, or 'buffer'. `isDeleted(row)` deletes it there, and with `lagging` leaves it in
 * the structure. The fields named in `wavelets` get secondary indexes.
 */
export async function makeView(types, rows, settings = {}) {
  const { homeOf = () => 0, sequenceOf = (row) => row + 1, isDeleted, lagging, wavelets = [], ...chosen } = settings;
  const names = Object.keys(types);
  const schema = {
    fields: names.map((name) => ({ name, type: types[name], declared: false })),
    key: names[0],
    dimensions: names.slice(0, 2),
    measures: names.filter((name) => types[name] === 'number'),
    measuresChosen: true,
    structure: 'kd-tree',
    options: {},
    ...chosen,
  };
  const stored = (type, value) => (type === 'date' && typeof value === 'string' ? Date.parse(value) : (value ?? null));
  const homes = rows.map((_, row) => homeOf(row));

  const segments = [];
  for (const home of new Set(homes)) {
    // A segment's points need not come in upload order.
    const held = [...homes.keys()].filter((row) => homes[row] === home);
    if (home !== 0) held.reverse();
    const { columns } = tableOf(
      names.map((name) => [name, types[name], held.map((row) => stored(types[name], rows[row][name]))]),
    );
    const raw = new RawSegment({
      length: held.length,
      columns,
      sequence: Float64Array.from(held, (row) => sequenceOf(row)),
      keyField: 0,
    });
    const request = { schema, indexed: true, host: undefined, signal: new AbortController().signal };
    const points = { slices: [{ segment: raw, slots: Uint32Array.from(held.keys()) }], length: held.length };
    const state = new SegmentState(home === 'buffer' ? raw : await buildSegment(request, points));
    deleteFrom(state, new Set(held.filter((row) => isDeleted?.(row)).map((row) => sequenceOf(row))), lagging);
    for (const field of wavelets.map((name) => names.indexOf(name))) {
      state.segment.secondary?.set(field, buildWaveletMatrix(new Float64Array(state.segment.column(field).codes)));
    }
    segments.push(state);
  }
  return { schema, version: 1, count: segments.reduce((sum, { count }) => sum + count, 0), segments };
}

function deleteFrom(state, sequences, lagging) {
  if (sequences.size === 0) return;
  state.deletions = state.copyDeletions();
  for (let slot = 0; slot < state.segment.length; slot++) {
    if (sequences.has(state.segment.sequenceAt(slot))) state.deletions.add(slot);
  }
  if (!lagging) runToEnd(state.purge());
}

export function readOf(view, tuning = undefined, limits = DEFAULT_LIMITS) {
  return new Read(view, limits, undefined, tuning);
}

/** The result, and how many times the work paused. */
export function finish(steps) {
  for (let pauses = 0; ; pauses++) {
    const step = steps.next();
    if (step.done) return { answer: step.value, pauses };
  }
}

/** As a caller of the service would get it. */
export function plain(answer) {
  return answer.points ? { ...answer, points: JSON.parse(pointsJson(answer.points, '', '').toString()) } : answer;
}

export function ask(view, query, tuning = undefined, limits = DEFAULT_LIMITS) {
  return plain(runToEnd(answerQuery(readOf(view, tuning, limits), query)));
}

export function askAll(view, queries, tuning = undefined) {
  return runToEnd(answerBatch(readOf(view, tuning), queries)).map(plain);
}

/** The values of one field in the points that a box matches. */
export function matching(view, field, box, within = undefined) {
  return ask(view, { op: 'report', box, within, fields: [field] }).points.map((point) => point[field]);
}
