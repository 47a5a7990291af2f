/** Takes a query from its text to its answer: reads it, runs its definition, and adds warnings and `explain`. */
import { Matches } from '../engine/matches.js';
import type { Read } from '../engine/read.js';
import type { Answer, Query, Selection } from '../query.js';
import { DAY_MILLIS } from '../scalars.js';
import type { Doubt } from '../selection/bounds.js';
import { readSelection, type Scope, scopeOf } from '../selection/criteria.js';
import { giveUp, type Steps } from '../steps.js';
import { EXISTS } from './count.js';
import { planQuery } from './registry.js';

/** A selection as it has been read and searched. */
export interface Selected {
  readonly matches: Matches;
  readonly doubts: readonly Doubt[];
}

export function scopeFor(read: Read): Scope {
  return scopeOf(read.view.schema, read.limits, read.clock);
}

export function select(read: Read, selection: Selection): Selected {
  const scope = scopeFor(read);
  const matches = new Matches(read, readSelection(selection, scope), { selection });
  return { matches, doubts: scope.reader.doubts };
}

/** A batch gives `selectFor`, so that its queries share their matches. */
export function answerQuery(
  read: Read,
  query: Query,
  selectFor: (read: Read, query: Query) => Selected = select,
): Steps<Answer> {
  const steps = answer(read, query, selectFor);
  return query.explain ? explained(steps, read) : steps;
}

function* answer(read: Read, query: Query, selectFor: (read: Read, query: Query) => Selected): Steps<Answer> {
  const { matches, doubts } = selectFor(read, query);
  const scope = scopeFor(read);
  const result = yield* planQuery(query, scope).answer(matches);
  if (doubts.length + scope.reader.doubts.length === 0) return result;
  const warnings = yield* confirmDoubts(read, [...doubts, ...scope.reader.doubts]);
  return warnings.length > 0 ? { ...result, warnings } : result;
}

/** The messages of those doubts that no date in 1970 clears. */
export function* confirmDoubts(read: Read, doubts: readonly Doubt[]): Steps<string[]> {
  const messages: string[] = [];
  for (const { field, message } of doubts) {
    const in1970 = field && select(read, { box: { [field.name]: [0, 365 * DAY_MILLIS - 1] } });
    if (!in1970 || !(yield* in1970.matches.reduce(EXISTS))) messages.push(message);
  }
  return messages;
}

/** The time leaves pauses out. */
function* explained(steps: Steps<Answer>, { meter, view }: Read): Steps<Answer> {
  meter.reset();
  for (let millis = 0; ; ) {
    const resumedAt = performance.now();
    const step = steps.next();
    millis += performance.now() - resumedAt;
    if (!step.done) {
      try {
        yield step.value;
      } catch (error) {
        giveUp(steps, error);
      }
      continue;
    }
    const { nodesVisited, pointsTested, used } = meter;
    const micros = Math.round(millis * 10_000) / 10;
    return { ...step.value, explain: { structure: view.schema.structure, nodesVisited, pointsTested, micros, used } };
  }
}
