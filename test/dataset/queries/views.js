// Views made from plain records, and queries run on them to their end.
import { rush } from '../../../dist/dataset/pace.js';
import { gatherRows, toStored } from '../../../dist/dataset/points/cells.js';
import { startBatch, startQuery } from '../../../dist/dataset/queries/run.js';
import { buildSegment } from '../../../dist/dataset/segments/build.js';
import { pointsJson } from '../../../dist/formats/write/points.js';
import { DEFAULT_LIMITS } from '../../../dist/limits.js';
import { tableOf } from '../../formats/write/tables.js';

/** Quotas under which a few hundred points take the paths that millions would. */
export const QUOTAS = {
  direct: undefined,
  /** Indexes answer, but whatever reads rows pauses often. */
  pausing: { indexWork: 2 ** 21, stepWork: 16, listedRows: 2 ** 20, blockRows: 7 },
  /** Indexes give up part of the way through. */
  strained: { indexWork: 1500, stepWork: 200, listedRows: 120, blockRows: 33 },
  scanning: { indexWork: 0, stepWork: 100, listedRows: 0, blockRows: 16 },
};

/**
 * `types` maps fields to types. `rows` are records with null for missing, and dates as milliseconds or ISO text.
 * `homeOf(row)` is a segment's number, 'buffer', 'dead', or 'removed' for a row that dies after segment 0 is built.
 */
export function makeView(types, rows, settings = {}) {
  const { homeOf = () => 0, sequenceOf = (row) => row + 1, ...chosen } = settings;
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
  const table = tableOf(names.map((name) => [name, types[name], rows.map((row) => stored(types[name], row[name]))]));
  const columns = table.columns.map((column) => rush(toStored(column)));
  const gather = (picked, fields) => gatherRows(columns, picked, fields);

  const homes = rows.map((_, row) => homeOf(row));
  const rowsIn = (...wanted) => Uint32Array.from(homes.keys()).filter((row) => wanted.includes(homes[row]));
  const segments = [...new Set([0, ...homes.filter(Number.isInteger)])].map((home) => {
    const held = home === 0 ? rowsIn(0, 'removed') : rowsIn(home);
    return buildSegment({ ...schema, columns: gather(held, [...names.keys()]).columns, rows: held });
  });
  for (const row of rowsIn('removed')) segments[0].index.remove(row);

  const live = Uint8Array.from(homes, (home) => home !== 'dead' && home !== 'removed');
  const buffer = rowsIn('buffer').reverse();
  return {
    schema,
    count: live.reduce((sum, one) => sum + one, 0),
    rowCount: rows.length,
    live,
    sequence: Float64Array.from(rows, (_, row) => sequenceOf(row)),
    columns,
    segments,
    buffer: Uint32Array.from([...buffer, 0, 0]),
    bufferLength: buffer.length,
    gather,
  };
}

/** The answer, and how many times the work paused. */
export function finish(started) {
  if ('answer' in started) return { answer: started.answer, pauses: 0 };
  for (let pauses = 1; ; pauses++) {
    const step = started.steps.next();
    if (step.done) return { answer: step.value, pauses };
  }
}

/** As a caller of the service would get it. */
export function plain(answer) {
  return answer.points ? { ...answer, points: JSON.parse(pointsJson(answer.points, '', '').toString()) } : answer;
}

export function ask(view, query, quota = undefined, limits = DEFAULT_LIMITS) {
  return plain(finish(startQuery(view, query, limits, quota)).answer);
}

export function askAll(view, queries, quota = undefined) {
  return finish(startBatch(view, queries, DEFAULT_LIMITS, quota)).answer.map(plain);
}

/** The values of one field in the points that a box matches. */
export function matching(view, field, box, within = undefined) {
  return ask(view, { op: 'report', box, within, fields: [field] }).points.map((point) => point[field]);
}
