/** Each field's least and greatest value and count of missing ones. Zone maps give them, so few points are read. */
import type { Value } from './columns/encoding.js';
import type { Read } from './engine/read.js';
import { present } from './figures/figures.js';
import { totalsOf } from './queries/aggregate.js';
import { select } from './queries/answer.js';
import type { Description, FieldDescription } from './schema.js';
import { fieldsOf } from './selection/fields.js';
import type { Steps } from './steps.js';

const FIELD_COST = 5000;

export function* describePoints(read: Read): Steps<Pick<Description, 'count' | 'fields'>> {
  const { view, meter } = read;
  const everything = select(read, {}).matches;
  const fields: FieldDescription[] = [];
  let points = 0;
  for (const field of fieldsOf(view.schema).all) {
    const { name, type } = field;
    const totals = yield* totalsOf(everything, [{ field, ops: type === 'json' ? ['count'] : ['min', 'max'] }]);
    const [{ count, min, max }] = totals.fields;
    const shown = (value: Value | null): FieldDescription['min'] =>
      value === null || type === 'json' ? null : present(value, type);
    points = totals.count;
    fields.push({ name, type, min: shown(min), max: shown(max), missing: points - count });
    meter.charge(FIELD_COST);
    if (meter.due()) yield;
  }
  return { count: points, fields };
}
