/** What a point must meet to match a selection. Criteria depend on the schema alone, not on the points. */
import type { Limits } from '../../limits.js';
import { Problem } from '../../problem.js';
import { type FieldBox, MAX_BOXES, type Selection } from '../query.js';
import type { Schema } from '../schema.js';
import { type Area, areaCriteria, readBbox } from './area.js';
import { BoundReader } from './bounds.js';
import { both, type Condition, numberCondition, readCondition } from './conditions.js';
import { type Fields, fieldsOf, type QueryField } from './fields.js';
import { type FieldShape, readWithin } from './within.js';

export interface Criteria {
  /** All must hold. There is at most one a field. */
  conditions: readonly Condition[];
  /** All must hold the point. Each of their fields has a condition too, which keeps missing values out. */
  shapes: readonly FieldShape[];
  /** All conditions of at least one of these must hold. */
  any: readonly (readonly Condition[])[] | undefined;
}

/** What the parts of a query are read against. */
export interface Scope {
  readonly schema: Schema;
  readonly fields: Fields;
  readonly limits: Limits;
  readonly reader: BoundReader;
}

type Parts = {
  [Name in keyof Selection]-?: (part: NonNullable<Selection[Name]>, into: Criteria, scope: Scope) => void;
};

/** How each part of a selection narrows the criteria. */
const PARTS: Parts = {
  box(box, into, scope) {
    into.conditions = withConditions(into.conditions, readBox(box, scope));
  },
  any(boxes, into, scope) {
    if (boxes.length > MAX_BOXES) {
      throw new Problem('limit-exceeded', `"any" has ${boxes.length} boxes, and the most is ${MAX_BOXES}. Join some.`);
    }
    into.any = boxes.map((box) => withConditions([], readBox(box, scope)));
  },
  bbox(bbox, into, { fields, reader }) {
    const area = readBbox(bbox, (message) => reader.warn(message));
    Object.assign(into, withArea(into, area, fields.place('"bbox"')));
  },
  within(within, into, { fields, limits, reader }) {
    const shape = readWithin(fields, within, limits, reader);
    const { min, max } = shape.geometry.bounds;
    into.shapes = [...into.shapes, shape];
    into.conditions = withConditions(
      into.conditions,
      shape.axes.map((field, axis) => numberCondition(field, min[axis], max[axis])),
    );
  },
};

export const SELECTION_PARTS = Object.keys(PARTS) as (keyof Selection)[];

const NONE: readonly never[] = [];

export function scopeOf(schema: Schema, limits: Limits, clock: (() => number) | undefined): Scope {
  return { schema, fields: fieldsOf(schema), limits, reader: new BoundReader(clock) };
}

export function readSelection(selection: Selection, scope: Scope): Criteria {
  const criteria = criteriaOf(NONE);
  for (const name of SELECTION_PARTS) {
    const part = selection[name];
    if (part) PARTS[name](part as never, criteria, scope);
  }
  return criteria;
}

export function criteriaOf(conditions: readonly Condition[]): Criteria {
  return { conditions, shapes: NONE, any: undefined };
}

/** `axes` are the latitude and the longitude. */
export function withArea(criteria: Criteria, area: Area, axes: readonly QueryField[]): Criteria {
  const { conditions, shapes } = areaCriteria(area, axes);
  return {
    ...criteria,
    conditions: withConditions(criteria.conditions, conditions),
    shapes: [...criteria.shapes, ...shapes],
  };
}

function readBox(box: FieldBox, { fields, reader }: Scope): Condition[] {
  return Object.keys(box).map((name) => readCondition(fields.find(name, 'the box'), box[name], reader));
}

export function withConditions(known: readonly Condition[], added: readonly Condition[]): readonly Condition[] {
  if (added.length === 0) return known;
  const conditions = known.slice();
  for (const condition of added) {
    const at = conditions.findIndex(({ field }) => field.position === condition.field.position);
    if (at < 0) conditions.push(condition);
    else conditions[at] = both(conditions[at], condition);
  }
  return conditions;
}
