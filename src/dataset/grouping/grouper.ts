/** Sorts the matches of one segment into groups, and counts them. */
import { resized } from '../../index/arrays.js';
import { MAX_MEMBERS } from '../../kernels/contract.js';
import { Problem } from '../../problem.js';
import { decode, numberOf, type Value } from '../columns/encoding.js';
import { NUMBERING_BYTES, Numbering } from '../columns/numbering.js';
import { type CodedColumn, GREATEST, LEAST, PRESENT, ZONE_WIDTH } from '../columns/zone-map.js';
import type { Collector, Span } from '../engine/collector.js';
import type { Read } from '../engine/read.js';
import type { Vector } from '../engine/vector.js';
import { mergeSort } from '../ordering/merge-sort.js';
import type { Segment } from '../segments/segment.js';
import { inPieces, type Steps } from '../steps.js';
import type { GroupedField, GroupFigures } from './group-fields.js';
import type { GroupKey } from './group-keys.js';

/** A group as one segment has it. The same group in further segments follows in `more`. */
export interface PartialGroup {
  readonly key: readonly (Value | null)[];
  /** In all of them. */
  count: number;
  readonly fields: readonly (GroupFigures | undefined)[];
  readonly id: number;
  more: PartialGroup | undefined;
}

/** What a group takes as an object, its texts aside. */
export const GROUP_BYTES = 200;
/** A node that spreads over groups is split while it has this many slots, if its field is a dimension. */
const SPLIT_SLOTS = 1024;
/** Finding a value's bin may take a look at a time zone, or arithmetic on long decimals. */
const BIN_COST = 400;

export function checkGroupCount(count: number, { limits }: Read): void {
  if (count <= limits.groups) return;
  throw new Problem(
    'limit-exceeded',
    `The matches fall into more than ${limits.groups} groups, the limit. Narrow the box, group by a width or an ` +
      'interval, or raise --max-groups.',
  );
}

/** Fills `ids` until it meets a code that has no group yet, and returns where it stopped. It calls nothing, for speed. */
function lookUp(byCode: Int32Array, codes: Float64Array, from: number, to: number, ids: Int32Array): number {
  for (let i = from; i < to; i++) {
    const id = byCode[codes[i] | 0];
    if (id === 0) return i;
    ids[i] = id - 1;
  }
  return to;
}

/** One entry of `by`. It refines the groups of the entries before it, which are the parents of its own. */
class Level {
  /** A key is a code, or the edge of a bin; Infinity for no value. */
  readonly groups = new Numbering();
  /** For the first entry, if its codes are few: the group of each, plus one. */
  private readonly byCode: Int32Array | undefined;

  constructor(
    readonly key: GroupKey,
    readonly column: CodedColumn | undefined,
    isFirst: boolean,
  ) {
    const missing = column?.encoding.missing ?? Infinity;
    this.byCode = isFirst && missing < MAX_MEMBERS ? new Int32Array(missing + 1) : undefined;
  }

  /** The work that a slot takes. */
  get cost(): number {
    return this.byCode || !this.key.binOf ? 10 : BIN_COST;
  }

  /** Puts its own groups in the place of the parents in `ids`. */
  refine(codes: Float64Array, length: number, ids: Int32Array): void {
    const { byCode, groups } = this;
    if (byCode === undefined) {
      for (let i = 0; i < length; i++) ids[i] = groups.idOf(this.keyOf(codes[i]), ids[i]);
      return;
    }
    for (let i = lookUp(byCode, codes, 0, length, ids); i < length; i = lookUp(byCode, codes, i, length, ids)) {
      byCode[codes[i]] = groups.idOf(this.keyOf(codes[i])) + 1;
    }
  }

  /** The key that all slots of a span have; NaN if they differ. */
  keyUnder({ node, start, end }: Span): number {
    const at = ZONE_WIDTH * node;
    const zones = this.column?.zones;
    if (!zones || zones[at + PRESENT] === 0) return Infinity;
    const key = this.keyOf(zones[at + LEAST]);
    return zones[at + PRESENT] === end - start && key === this.keyOf(zones[at + GREATEST]) ? key : Number.NaN;
  }

  valueAt(id: number): Value | null {
    const key = this.groups.keys[id];
    if (key === Infinity || !this.column) return null;
    return this.key.binOf ? key : decode(this.column.encoding, key);
  }

  private keyOf(code: number): number {
    const { column, key } = this;
    if (!column || code === column.encoding.missing) return Infinity;
    return key.binOf ? key.binOf(numberOf(column.encoding, code)) : code;
  }
}

export class Grouper implements Collector {
  readonly cost: number;
  private readonly levels: readonly Level[];
  private readonly groups: Numbering;
  private readonly present: readonly GroupedField[];
  private readonly keepsValues: boolean;
  private counts: Uint32Array = new Uint32Array(0);

  /** A field is undefined if the segment has no column for it. */
  constructor(
    segment: Segment,
    keys: readonly GroupKey[],
    private readonly fields: readonly (GroupedField | undefined)[],
    private readonly read: Read,
  ) {
    this.levels = keys.map((key, i) => new Level(key, segment.column(key.field.position), i === 0));
    this.groups = this.levels[keys.length - 1].groups;
    this.present = fields.filter((field) => field !== undefined);
    this.keepsValues = this.present.some(({ keepsValues }) => keepsValues);
    const byCode = keys.length === 1 && !this.keepsValues && this.levels[0].column?.codes.BYTES_PER_ELEMENT === 1;
    this.cost = byCode ? 1 + 3 * fields.length : this.levels.reduce((sum, { cost }) => sum + cost, 5 * fields.length);
  }

  takeSpan(span: Span): boolean {
    if (!this.summarizes(span)) return false;
    const keys = this.levels.map((level) => level.keyUnder(span));
    if (keys.some(Number.isNaN)) return false;
    const group = this.levels.reduce((parent, level, i) => level.groups.idOf(keys[i], parent), 0);
    this.makeRoom();
    this.counts[group] += span.end - span.start - span.deleted;
    for (const field of this.present) field.addZone(span.node, group);
    return true;
  }

  splits(span: Span): boolean {
    return (
      span.end - span.start > SPLIT_SLOTS &&
      this.summarizes(span) &&
      this.levels.every(({ key }) => key.field.dimension >= 0)
    );
  }

  collect(vector: Vector): void {
    const { levels, present } = this;
    const { column } = levels[0];
    if (column && levels.length === 1 && !this.keepsValues && vector.hasFewCodes(column)) {
      this.collectByCode(vector, column);
      return;
    }
    const { count, values } = vector;
    const ids = values.cells.fill(0, 0, count);
    for (const level of levels) level.refine(level.column ? vector.codesOf(level.column) : values.array, count, ids);
    this.makeRoom();
    values.countCells(this.counts, count, undefined);
    for (const field of present) field.collect(vector, ids);
  }

  /** The groups in the order of their keys. */
  *finish(): Steps<PartialGroup[]> {
    const { levels, fields, counts, read } = this;
    const { size } = this.groups;
    read.holdScratch(GROUP_BYTES * size);
    for (const field of this.present) yield* field.finish(size);

    const ids = yield* mergeSort(size, (a, b) => this.compare(a, b), read.meter);
    const groups: PartialGroup[] = [];
    yield* inPieces(size, 2048, (from, to) => {
      for (const id of ids.subarray(from, to)) {
        const key = levels.map((level, depth) => level.valueAt(this.ancestor(id, depth)));
        groups.push({ key, count: counts[id], fields, id, more: undefined });
      }
    });
    return groups;
  }

  /** The kernels count and summarise by code, so only the codes that occur are sorted into groups. */
  private collectByCode(vector: Vector, column: CodedColumn): void {
    const { codes, weights, length } = vector.weightedCodes(column);
    const ids = vector.values.cells.fill(0, 0, length);
    this.levels[0].refine(codes, length, ids);
    this.makeRoom();
    vector.values.countCells(this.counts, length, weights);
    if (this.present.length === 0) return;
    const occurring = codes.slice(0, length);
    for (const field of this.present) field.collectByCode(vector, column, occurring, ids);
  }

  private compare(a: number, b: number): number {
    for (let depth = 0; depth < this.levels.length; depth++) {
      const { keys } = this.levels[depth].groups;
      const first = keys[this.ancestor(a, depth)];
      const second = keys[this.ancestor(b, depth)];
      if (first !== second) return first < second ? -1 : 1;
    }
    return 0;
  }

  private ancestor(group: number, depth: number): number {
    let id = group;
    for (let level = this.levels.length - 1; level > depth; level--) id = this.levels[level].groups.parents[id];
    return id;
  }

  private summarizes({ deleted }: Span): boolean {
    return this.present.length === 0 || (deleted === 0 && !this.keepsValues);
  }

  private makeRoom(): void {
    const { size, keys } = this.groups;
    checkGroupCount(size, this.read);
    if (size <= this.counts.length) return;
    this.read.holdScratch(NUMBERING_BYTES * this.levels.length * (keys.length - this.counts.length));
    this.counts = resized(this.counts, keys.length);
    for (const field of this.present) field.makeRoom(keys.length);
  }
}
