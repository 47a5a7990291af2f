/** Each field's least and greatest value and count of missing ones. Zone maps give them, so few points are read. */
import type { Value } from './columns/encoding.js';
import { Matches } from './engine/matches.js';
import type { Read } from './engine/read.js';
import { present } from './figures/figures.js';
import { totalsOf } from './queries/aggregate.js';
import type { FieldDescription } from './schema.js';
import { criteriaOf } from './selection/criteria.js';
import { fieldsOf } from './selection/fields.js';
import type { Steps } from './steps.js';

const FIELD_COST = 5000;

export function* describeFields(read: Read): Steps<FieldDescription[]> {
  const { view, meter } = read;
  const everything = new Matches(read, criteriaOf([]));
  const descriptions: FieldDescription[] = [];
  for (const field of fieldsOf(view.schema).all) {
    const { name, type } = field;
    const { fields } = yield* totalsOf(everything, [{ field, ops: type === 'json' ? ['count'] : ['min', 'max'] }]);
    const [{ count, min, max }] = fields;
    const shown = (value: Value | null): FieldDescription['min'] =>
      value === null || type === 'json' ? null : present(value, type);
    descriptions.push({ name, type, min: shown(min), max: shown(max), missing: view.count - count });
    meter.charge(FIELD_COST);
    if (meter.due()) yield;
  }
  return descriptions;
}
