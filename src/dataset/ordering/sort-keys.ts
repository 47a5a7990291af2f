/** What points are put in order by. Within a segment each key is a number, least first; between segments, a value. */
import type { Metric } from '../../index/types.js';
import { codeFrom, decode, type Value } from '../columns/encoding.js';
import { type CodedColumn, GREATEST, LEAST, PRESENT, ZONE_WIDTH } from '../columns/zone-map.js';
import { Space } from '../engine/space.js';
import type { Vector } from '../engine/vector.js';
import { SEQUENCE, type Segment } from '../segments/segment.js';
import type { QueryField } from '../selection/fields.js';

/** A key of NaN leaves the point out. */
export interface SegmentKey {
  keyOf(slot: number): number;
  /** Those of the vector's slots, in their order. */
  keysOf(vector: Vector): Float64Array;
  /** Where a value would stand among the keys. */
  keyFor(value: Value | null): number;
  valueAt(slot: number): Value | null;
  /** Bounds on the keys under a node. */
  leastKey(node: number): number;
  greatestKey(node: number, slots: number): number;
}

export interface SortKey {
  /** 1 for ascending and -1 for descending. Missing values come last either way. */
  readonly sign: number;
  /** The work that one key takes. */
  readonly cost: number;
  bind(segment: Segment): SegmentKey;
}

export function fieldKey(field: number, sign: number, missing: 'last' | 'left out'): SortKey {
  const missingKey = missing === 'last' ? Infinity : Number.NaN;
  return {
    sign,
    cost: 3,
    bind(segment: Segment): SegmentKey {
      const column = segment.column(field);
      return column ? new ColumnKey(column, sign, missingKey) : new AbsentKey(missingKey);
    },
  };
}

export const UPLOAD_ORDER = fieldKey(SEQUENCE, 1, 'last');

export function distanceKey(metric: Metric, axes: readonly QueryField[], cost: number): SortKey {
  return {
    sign: 1,
    cost,
    bind: (segment: Segment): SegmentKey =>
      axes.every(({ position }) => segment.column(position))
        ? new DistanceKey(metric, new Space(segment, axes))
        : new AbsentKey(Number.NaN),
  };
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
