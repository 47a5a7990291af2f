/** `group`: the matches counted and summarised by values, bins or intervals of the calendar. */
import { TopK } from '../../index/queries/top-k.js';
import { Problem, quote } from '../../problem.js';
import type { Value } from '../columns/encoding.js';
import type { Matches } from '../engine/matches.js';
import type { Read } from '../engine/read.js';
import {
  answerFigures,
  figureValue,
  isOp,
  lacksValues,
  type Measurement,
  needsOf,
  present,
  readOps,
} from '../figures/figures.js';
import { type GroupKey, readGroupKeys } from '../grouping/group-keys.js';
import type { PartialGroup } from '../grouping/grouper.js';
import { extentOf, groupsOf, partialOf } from '../grouping/groups.js';
import { mergeSort } from '../ordering/merge-sort.js';
import { NUMBER_BYTES } from '../ordering/point-table.js';
import { compareValues } from '../ordering/sort-keys.js';
import { type AggregateOp, DEFAULT_LIMIT, type Group, type GroupBy } from '../query.js';
import type { Fields } from '../selection/fields.js';
import { finished, inPieces, type Steps } from '../steps.js';
import type { QueryDefinition } from './definition.js';
import { checkPointCount } from './points.js';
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
      const all = yield* findGroups(matches, query.by, measured);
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

function* findGroups(
  matches: Matches,
  by: readonly GroupBy[],
  measured: readonly Measurement[],
): Steps<readonly PartialGroup[]> {
  const { read } = matches;
  const needs = measured.map(needsOf);
  const reduce = (): Steps<readonly PartialGroup[]> => {
    const fields = measured.map(({ field }, i) => ({ ...field, keepsValues: needs[i].ranks || needs[i].values }));
    return matches.reduce(groupsOf({ by, fields }, read));
  };
  const groups = yield* reduce();
  let isLacking = false;
  for (const [field, each] of needs.entries()) {
    if (each.sum && lacksValues(each, { ...(yield* extentOf(groups, field)), min: 0 })) isLacking = each.values = true;
  }
  return isLacking ? yield* reduce() : groups;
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
