/** `group`: the matches counted and summarised by values, bins or intervals of the calendar. */
import { TopK } from '../../index/queries/top-k.js';
import { Problem, quote } from '../../problem.js';
import type { Value } from '../columns/encoding.js';
import type { Matches, Reducer } from '../engine/matches.js';
import type { Read } from '../engine/read.js';
import type { SegmentMatches } from '../engine/segment-matches.js';
import { answerFigures, figureValue, isOp, type Measurement, needsOf, present, readOps } from '../figures/figures.js';
import { type FieldPartial, mergePartials, NO_VALUES } from '../figures/partial.js';
import { GroupedField } from '../grouping/group-fields.js';
import { type GroupKey, readGroupKeys } from '../grouping/group-keys.js';
import { checkGroupCount, Grouper, type PartialGroup } from '../grouping/grouper.js';
import { mergeSort } from '../ordering/merge-sort.js';
import { compareValues } from '../ordering/sort-keys.js';
import { type AggregateOp, DEFAULT_LIMIT, type Group } from '../query.js';
import type { Fields } from '../selection/fields.js';
import { finished, inPieces, type Steps } from '../steps.js';
import type { QueryDefinition } from './definition.js';
import { checkPointCount, NUMBER_BYTES } from './points.js';
import { readDirection } from './report.js';

/** An entry of `sort`. */
interface Criterion {
  readonly sign: number;
  valueFor(group: PartialGroup, read: Read): Steps<Value | null>;
}

const BY_COUNT = (sign: number): Criterion => ({ sign, valueFor: ({ count }) => finished(count) });
const FIGURE = /^(.+)\.([a-z]+|p[\d.]+)$/s;

export const group: QueryDefinition<'group'> = (query, { fields }) => {
  const keys = readGroupKeys(query.by, fields);
  const limit = checkPointCount(
    'limit',
    query.limit ?? DEFAULT_LIMIT,
    'Narrow the box, or ask for the rest by another "sort".',
  );
  const shown = fields.list(query.fields ?? []).map((field) => ({ field, ops: readOps(field, query.ops) }));
  // Groups may be sorted by a figure that is not shown.
  const measured: Measurement[] = [...shown];
  const criteria = query.sort?.length
    ? query.sort.map((entry) => readCriterion(entry, keys, fields, measured))
    : [BY_COUNT(-1)];
  return {
    reads: [...keys, ...measured].map(({ field }) => field),
    *answer(matches: Matches) {
      const { read } = matches;
      const all = yield* matches.reduce(groupsOf(keys, measured, read));
      const groups: Group[] = [];
      for (const position of yield* firstGroups(all, criteria, limit, read)) {
        groups.push(answerGroup(all[position], keys, read));
        const partials = shown.map((_, field) => partialOf(all[position], field));
        if (shown.length > 0) groups[groups.length - 1].fields = yield* answerFigures(shown, partials, read);
        if (read.meter.due()) yield;
      }
      return { count: all.reduce((total, { count }) => total + count, 0), groupCount: all.length, groups };
    },
  };
};

/** A figure that it names is added to `measured`. */
function readCriterion(entry: string, keys: readonly GroupKey[], fields: Fields, measured: Measurement[]): Criterion {
  const levelOf = (name: string): number =>
    keys.findIndex(({ field }) => fields.has(name) && field === fields.find(name, '"sort"'));
  const { name, sign } = readDirection(entry, (whole) => levelOf(whole) >= 0);
  const level = levelOf(name);
  if (level >= 0) return { sign, valueFor: ({ key }) => finished(key[level]) };
  if (name === 'count') return BY_COUNT(sign);

  const [, fieldName, op = ''] = FIGURE.exec(name) ?? [];
  if (!isOp(op) || !fields.has(fieldName)) {
    const advice = 'Name count, a field of "by", or a figure such as price.mean, with - in front for descending.';
    throw new Problem('invalid-request', `Groups cannot be sorted by ${quote(name)}. ${advice}`);
  }
  const field = fields.find(fieldName, '"sort"');
  const known = measured.findIndex((measurement) => measurement.field === field);
  const at = known < 0 ? measured.length : known;
  const ops: readonly AggregateOp[] = readOps(field, [...(measured[at]?.ops ?? []), op]);
  measured[at] = { field, ops };
  return { sign, valueFor: (each, read) => figureValue(field, op, partialOf(each, at), read) };
}

/** A partial result is a list of groups in the order of their keys. */
function groupsOf(
  keys: readonly GroupKey[],
  measured: readonly Measurement[],
  read: Read,
): Reducer<readonly PartialGroup[]> {
  const needs = measured.map((measurement) => needsOf(measurement, read.view));
  return {
    empty: [],
    *search(matches: SegmentMatches): Steps<PartialGroup[]> {
      const { segment } = matches;
      const fields = measured.map(({ field }, i) => {
        const column = segment.column(field.position);
        return column && new GroupedField(column, needs[i].ranks || needs[i].values, read);
      });
      const grouper = new Grouper(segment, keys, fields, read);
      yield* matches.collect(grouper);
      return yield* grouper.finish();
    },
    *merge(a: readonly PartialGroup[], b: readonly PartialGroup[]): Steps<PartialGroup[]> {
      const merged: PartialGroup[] = [];
      for (let i = 0, j = 0; i < a.length || j < b.length; ) {
        const order = i === a.length ? 1 : j === b.length ? -1 : compareKeys(a[i], b[j]);
        merged.push(order < 0 ? a[i++] : order > 0 ? b[j++] : join(a[i++], b[j++]));
        read.meter.charge(50);
        if (read.meter.due()) yield;
      }
      checkGroupCount(merged.length, read);
      return merged;
    },
  };
}

function compareKeys(a: PartialGroup, b: PartialGroup): number {
  let order = 0;
  for (let level = 0; order === 0 && level < a.key.length; level++)
    order = compareValues(a.key[level], b.key[level], 1);
  return order;
}

function join(a: PartialGroup, b: PartialGroup): PartialGroup {
  let last = a;
  while (last.more) last = last.more;
  last.more = b;
  a.count += b.count;
  return a;
}

function partialOf(first: PartialGroup, field: number): FieldPartial {
  let partial = first.fields[field]?.partial(first.id) ?? NO_VALUES;
  for (let part = first.more; part; part = part.more)
    partial = mergePartials(partial, part.fields[field]?.partial(part.id) ?? NO_VALUES);
  return partial;
}

/** The positions of the first groups. Ties go by position, which is by key. */
function* firstGroups(
  all: readonly PartialGroup[],
  criteria: readonly Criterion[],
  limit: number,
  read: Read,
): Steps<Iterable<number>> {
  if (limit === 0) return [];
  const keys: Float64Array[] = [];
  for (const { sign, valueFor } of criteria) {
    const values: (Value | null)[] = [];
    for (const each of all) {
      values.push(yield* valueFor(each, read));
      read.meter.charge(100);
      if (read.meter.due()) yield;
    }
    keys.push(yield* sortKeysOf(values, sign, read));
  }
  const tieKeys = keys.slice(1).map(
    (column) =>
      (position: number): number =>
        column[position],
  );
  const best = new TopK(limit, [...tieKeys, (position: number): number => position]);
  yield* inPieces(all.length, 8192, (from, to) => {
    for (let position = from; position < to; position++) best.offer(keys[0][position], position);
  });
  return best.sorted().items;
}

/** Texts are given their ranks. No value comes last. */
function* sortKeysOf(values: readonly (Value | null)[], sign: number, { meter }: Read): Steps<Float64Array> {
  const isText = typeof values.find((value) => value !== null) === 'string';
  const order = isText && (yield* mergeSort(values.length, (a, b) => compareValues(values[a], values[b], 1), meter));
  const keys = new Float64Array(values.length);
  let rank = 0;
  yield* inPieces(values.length, 8192, (from, to) => {
    for (let i = from; i < to; i++) {
      const position = order ? order[i] : i;
      const value = values[position];
      if (order && i > 0 && value !== values[order[i - 1]]) rank++;
      keys[position] = value === null ? Infinity : sign * (typeof value === 'string' ? rank : value);
    }
  });
  return keys;
}

function answerGroup({ key: values, count }: PartialGroup, keys: readonly GroupKey[], read: Read): Group {
  const entries = keys.map(({ field }, level): [string, Group['key'][string]] => {
    const value = values[level];
    read.holdAnswer(2 * NUMBER_BYTES + field.name.length + (typeof value === 'string' ? value.length : 0));
    return [field.name, value === null ? null : present(value, field.type)];
  });
  return { key: Object.fromEntries(entries), count };
}
