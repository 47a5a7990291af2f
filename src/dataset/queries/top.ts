/** `top`: the matches with the greatest or least values of one field. */
import type { Matches } from '../engine/matches.js';
import { Page } from '../ordering/page.js';
import { fieldKey } from '../ordering/sort-keys.js';
import { wrongType } from '../selection/fields.js';
import type { QueryDefinition } from './definition.js';
import { answerAllPoints, checkK, project } from './points.js';

export const top: QueryDefinition<'top'> = (query, scope) => {
  const by = scope.fields.find(query.by, '"by"');
  if (by.type === 'json') throw wrongType(by, '"by"', 'Name a number, date, string or boolean field.');
  const size = checkK(query.k);
  const fields = project(scope.fields, query.fields);
  const keys = [fieldKey(by.position, query.order === 'asc' ? 1 : -1, 'left out')];
  return {
    reads: [by],
    *answer(matches: Matches) {
      const page = yield* Page.find(matches, { keys, size, fields });
      return { points: yield* answerAllPoints(page, size, fields, matches.read) };
    },
  };
};
