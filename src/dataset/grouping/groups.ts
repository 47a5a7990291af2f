/** The reducer of `group`. A partial result is a list of groups in the order of their keys. */
import { deserialize, serialize } from 'node:v8';
import type { Value } from '../columns/encoding.js';
import type { Reducer } from '../engine/matches.js';
import type { Read } from '../engine/read.js';
import type { SegmentMatches } from '../engine/segment-matches.js';
import { holdValues, type PackedValues, packValues, unpackValues } from '../figures/packed-values.js';
import { type FieldPartial, mergePartials, NO_VALUES } from '../figures/partial.js';
import { compareValues } from '../ordering/sort-keys.js';
import type { GroupBy } from '../query.js';
import { fieldsOf } from '../selection/fields.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';
import { GroupedField, type GroupFigures } from './group-fields.js';
import { readGroupKeys } from './group-keys.js';
import { checkGroupCount, GROUP_BYTES, Grouper, type PartialGroup } from './grouper.js';

interface GroupsOptions {
  readonly by: readonly GroupBy[];
  readonly fields: readonly { readonly position: number; readonly keepsValues: boolean }[];
}

/** Groups travel in batches, each serialised by itself, so that reading one holds the thread for about a step. */
const BATCH_FIGURES = 4096;

/** Every list has an entry for each group. */
interface Batch {
  /** By level. */
  readonly keys: (Value | null)[][];
  readonly counts: number[];
  readonly fields: BatchField[];
}

interface BatchField {
  readonly counts: number[];
  readonly sums: number[];
  readonly mins: (Value | null)[];
  readonly maxs: (Value | null)[];
  /** Empty if the values are not kept. */
  readonly values: PackedValues[][];
}

export function groupsOf(options: GroupsOptions, read: Read): Reducer<readonly PartialGroup[], Uint8Array[]> {
  const keys = readGroupKeys(options.by, fieldsOf(read.view.schema));
  return {
    task: { name: 'groups', options },
    empty: [],
    divisible: options.fields.every(({ keepsValues }) => !keepsValues),
    *search(matches: SegmentMatches): Steps<PartialGroup[]> {
      const { segment } = matches;
      const fields = options.fields.map(({ position, keepsValues }) => {
        const column = segment.column(position);
        return column && new GroupedField(column, keepsValues, read);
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
    *pack(groups: readonly PartialGroup[]): Steps<Uint8Array[]> {
      const size = Math.ceil(BATCH_FIGURES / (1 + options.fields.length));
      const batches: Uint8Array[] = [];
      for (let start = 0; start < groups.length; start += size) {
        batches.push(serialize(yield* batchOf(groups.slice(start, start + size), options)));
        yield;
      }
      return batches;
    },
    *unpack(batches: Uint8Array[]): Steps<PartialGroup[]> {
      const groups: PartialGroup[] = [];
      for (const bytes of batches) {
        const { keys, counts, fields: packed }: Batch = deserialize(bytes);
        read.holdScratch(GROUP_BYTES * counts.length);
        for (const { values } of packed) for (const each of values.flat()) holdValues(each, read);
        const fields = packed.map(figuresOf);
        for (const [id, count] of counts.entries()) {
          groups.push({ key: keys.map((level) => level[id]), count, fields, id, more: undefined });
        }
        read.meter.charge(100 * BATCH_FIGURES);
        if (read.meter.due()) yield;
      }
      return groups;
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

export function partialOf(first: PartialGroup, field: number): FieldPartial {
  let partial = first.fields[field]?.partial(first.id) ?? NO_VALUES;
  for (let part = first.more; part; part = part.more)
    partial = mergePartials(partial, part.fields[field]?.partial(part.id) ?? NO_VALUES);
  return partial;
}

/** How many points the groups have, and the greatest size of any value of a numeric field. */
export function* extentOf(groups: readonly PartialGroup[], field: number): Steps<{ count: number; max: number }> {
  const extent = { count: 0, max: 0 };
  yield* inPieces(groups.length, STEP_VALUES, (from, to) => {
    for (const first of groups.slice(from, to)) {
      extent.count += first.count;
      for (let part: PartialGroup | undefined = first; part; part = part.more) {
        extent.max = Math.max(extent.max, part.fields[field]?.magnitude(part.id) ?? 0);
      }
    }
  });
  return extent;
}

function* batchOf(groups: readonly PartialGroup[], options: GroupsOptions): Steps<Batch> {
  const fields: BatchField[] = [];
  for (const [field, { keepsValues }] of options.fields.entries()) {
    const partials = groups.map((group) => partialOf(group, field));
    const values: PackedValues[][] = [];
    for (const { runs } of keepsValues ? partials : []) {
      values.push([]);
      for (const run of runs) values[values.length - 1].push(yield* packValues(run.read().values, run.encoding));
    }
    fields.push({
      counts: partials.map(({ count }) => count),
      sums: partials.map(({ sum }) => sum),
      mins: partials.map(({ min }) => min),
      maxs: partials.map(({ max }) => max),
      values,
    });
  }
  return {
    keys: options.by.map((_, level) => groups.map(({ key }) => key[level])),
    counts: groups.map(({ count }) => count),
    fields,
  };
}

function figuresOf({ counts, sums, mins, maxs, values }: BatchField): GroupFigures {
  return {
    partial: (id: number): FieldPartial => ({
      count: counts[id],
      sum: sums[id],
      min: mins[id],
      max: maxs[id],
      runs: values[id]?.flatMap(unpackValues) ?? [],
      ranges: [],
      distant: [],
    }),
    magnitude: (id: number): number => Math.max(-(mins[id] as number), maxs[id] as number),
  };
}
