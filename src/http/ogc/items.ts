/** Reads the options of a request for features as a selection. */
import type { Range, Selection } from '../../dataset/query.js';
import { readDate } from '../../dataset/scalars.js';
import type { Schema } from '../../dataset/schema.js';
import { Problem, quote } from '../../problem.js';
import type { OgcItemsRequest } from '../schemas/maps.js';
import { timeField } from './resources.js';

/** In a dataset with no date field, `datetime` leaves every feature in, as the standard asks. */
export function itemSelection({ box, bbox, datetime }: OgcItemsRequest, schema: Schema): Selection {
  const flat = bbox?.length === 6 ? [bbox[0], bbox[1], bbox[3], bbox[4]] : bbox;
  const range = datetime === undefined ? undefined : readDatetime(datetime);
  const field = timeField(schema);
  if (range === undefined || field === undefined) return { box, bbox: flat };
  const when = { [field]: range };
  return box && Object.hasOwn(box, field) ? { box, any: [when], bbox: flat } : { box: { ...box, ...when }, bbox: flat };
}

function readDatetime(text: string): Range {
  const ends = text.split('/').map((end) => (end === '' || end === '..' ? null : end));
  const given = ends.filter((end) => end !== null);
  if (ends.length <= 2 && given.length > 0 && given.every((end) => readDate(end) !== undefined)) {
    return ends.length === 1 ? given[0] : [ends[0], ends[1]];
  }
  const advice = 'Write an instant such as 2024-03-01T12:00:00Z, or START/END with .. for an open end.';
  throw new Problem('invalid-request', `Option "datetime" cannot be read from ${quote(text)}. ${advice}`);
}
