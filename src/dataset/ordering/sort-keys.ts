/** What points are put in order by. Within a segment each key is a number, least first; between segments, a value. */
import { euclidean, greatCircle } from '../../index/geometry/metrics.js';
import type { Metric } from '../../index/types.js';
import { codeFrom, decode, type Value } from '../columns/encoding.js';
import { type CodedColumn, GREATEST, LEAST, PRESENT, ROOT, ZONE_WIDTH } from '../columns/zone-map.js';
import { Space } from '../engine/space.js';
import type { Vector } from '../engine/vector.js';
import { SEQUENCE, type Segment } from '../segments/segment.js';
import type { QueryField } from '../selection/fields.js';
import { GEO_COST } from '../selection/within.js';

/** A key of NaN leaves the point out. */
export interface SegmentKey {
  keyOf(slot: number): number;
  /** Those of the vector's slots, in their order. */
  keysOf(vector: Vector): Float64Array;
  /** May drop slots whose keys are above that of another slot, if that is quicker than finding their keys. */
  dropAbove?(vector: Vector, key: number): void;
  /** Where a value would stand among the keys. */
  keyFor(value: Value | null): number;
  valueAt(slot: number): Value | null;
  /** Bounds on the keys under a node. */
  leastKey(node: number): number;
  greatestKey(node: number, slots: number): number;
}

/** Plain data, so that it can be sent to a peer. */
export type SortKey = {
  /** 1 for ascending and -1 for descending. Missing values come last either way. */
  readonly sign: number;
  /** The work that one key takes. */
  readonly cost: number;
} & ({ readonly field: number; readonly missingKey: number } | Distance);

/** From a point, whose coordinates are those of the axes: in a straight line, or with `geo` over the globe. */
export interface Distance {
  readonly axes: readonly QueryField[];
  readonly point: readonly number[];
  readonly geo: boolean;
}

export function fieldKey(field: number, sign: number, missing: 'last' | 'left out'): SortKey {
  return { sign, cost: 3, field, missingKey: missing === 'last' ? Infinity : Number.NaN };
}

export const UPLOAD_ORDER = fieldKey(SEQUENCE, 1, 'last');

export function distanceKey(distance: Distance): SortKey {
  return { sign: 1, cost: distance.geo ? GEO_COST : 10 + 5 * distance.axes.length, ...distance };
}

/** The positions of the fields that it reads. */
export function fieldsOfKey(key: SortKey): number[] {
  return 'field' in key ? [key.field] : key.axes.map(({ position }) => position);
}

export function bindKey(key: SortKey, segment: Segment): SegmentKey {
  if ('field' in key) {
    const column = segment.column(key.field);
    return column ? new ColumnKey(column, key.sign, key.missingKey) : new AbsentKey(key.missingKey);
  }
  const { axes, point, geo } = key;
  if (!axes.every(({ position }) => segment.column(position))) return new AbsentKey(Number.NaN);
  return new DistanceKey(geo ? greatCircle(point[0], point[1]) : euclidean(point), new Space(segment, axes));
}

export function compareValues(a: Value | null, b: Value | null, sign: number): number {
  if (a === b) return 0;
  if (a === null || b === null) return a === null ? 1 : -1;
  return a < b ? -sign : sign;
}

class ColumnKey implements SegmentKey {
  constructor(
    private readonly column: CodedColumn,
    private readonly sign: number,
    private readonly missingKey: number,
  ) {}

  keyOf(slot: number): number {
    const code = this.column.codes[slot];
    return code === this.column.encoding.missing ? this.missingKey : this.sign * code;
  }

  keysOf(vector: Vector): Float64Array {
    const { sign, missingKey } = this;
    const { missing } = this.column.encoding;
    const keys = vector.codesOf(this.column);
    for (let i = 0; i < vector.count; i++) keys[i] = keys[i] === missing ? missingKey : sign * keys[i];
    return keys;
  }

  dropAbove(vector: Vector, key: number): void {
    const { codes, zones } = this.column;
    const least = zones[ZONE_WIDTH * ROOT + LEAST];
    const greatest = zones[ZONE_WIDTH * ROOT + GREATEST];
    const code = this.sign * key;
    if (!(code >= least && code <= greatest)) return;
    vector.keepRange(codes, this.sign > 0 ? least : code, this.sign > 0 ? code : greatest, []);
  }

  keyFor(value: Value | null): number {
    if (value === null) return Infinity;
    const { encoding } = this.column;
    const code = codeFrom(encoding, value);
    return this.sign * (decode(encoding, code) === value ? code : code - 0.5);
  }

  valueAt(slot: number): Value | null {
    return decode(this.column.encoding, this.column.codes[slot]);
  }

  leastKey(node: number): number {
    const { zones } = this.column;
    const at = ZONE_WIDTH * node;
    if (zones[at + PRESENT] === 0) return this.missingKey;
    return this.sign > 0 ? zones[at + LEAST] : -zones[at + GREATEST];
  }

  greatestKey(node: number, slots: number): number {
    const { zones } = this.column;
    const at = ZONE_WIDTH * node;
    if (zones[at + PRESENT] < slots) return Infinity;
    return this.sign > 0 ? zones[at + GREATEST] : -zones[at + LEAST];
  }
}

/** Keys that are worked out one at a time. */
abstract class ComputedKey {
  abstract keyOf(slot: number): number;

  keysOf(vector: Vector): Float64Array {
    const slots = vector.slots();
    const keys = vector.values.array;
    for (let i = 0; i < vector.count; i++) keys[i] = this.keyOf(slots[i]);
    return keys;
  }

  greatestKey(): number {
    return Infinity;
  }
}

/** Of a field that no point of the segment has. */
class AbsentKey extends ComputedKey implements SegmentKey {
  constructor(private readonly missingKey: number) {
    super();
  }

  keyOf(): number {
    return this.missingKey;
  }

  keyFor(value: Value | null): number {
    return value === null ? Infinity : 0;
  }

  valueAt(): null {
    return null;
  }

  leastKey(): number {
    return this.missingKey;
  }
}

class DistanceKey extends ComputedKey implements SegmentKey {
  constructor(
    private readonly metric: Metric,
    private readonly space: Space,
  ) {
    super();
  }

  keyOf(slot: number): number {
    return this.metric.distance(this.space.pointAt(slot));
  }

  keyFor(value: Value | null): number {
    return (value as number | null) ?? Infinity;
  }

  valueAt(slot: number): number {
    return this.keyOf(slot);
  }

  leastKey(node: number): number {
    const { metric, space } = this;
    return space.loadCell(node) ? metric.bound(space.min, space.max) || 0 : Number.NaN;
  }
}
