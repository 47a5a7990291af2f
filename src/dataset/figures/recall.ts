/** A peer's answers about the values of a field. They are too many to send, so figures ask about them in rounds. */
import type { Read } from '../engine/read.js';
import type { Steps } from '../steps.js';
import { packDistinct } from './distinct.js';
import { sumParts, type Term, wideProduct } from './moments.js';
import type { FieldPartial } from './partial.js';
import { Selector } from './quantile.js';

export type ValuesQuestion =
  /** How many values are below the pivot; or without one, a value between the ends that could be one. */
  | { readonly kind: 'rank'; readonly low: number; readonly high: number; readonly pivot: number | undefined }
  | { readonly kind: 'sum'; readonly term: Term; readonly count: number }
  | { readonly kind: 'product' }
  | { readonly kind: 'distinct' };

const selectors = new WeakMap<FieldPartial, Selector>();

export function recallValues(partial: FieldPartial, question: ValuesQuestion, read: Read): Steps<unknown> {
  switch (question.kind) {
    case 'rank':
      return rank(partial, question, read);
    case 'sum':
      return sumParts(partial, question.term, question.count, read.meter);
    case 'product':
      return wideProduct(partial, read.meter);
    case 'distinct':
      return packDistinct(partial, read);
  }
}

function* rank(
  partial: FieldPartial,
  { low, high, pivot }: ValuesQuestion & { kind: 'rank' },
  { meter }: Read,
): Steps<number | undefined> {
  if (low === -Infinity && high === Infinity) selectors.set(partial, new Selector(partial, meter));
  const selector = selectors.get(partial) as Selector;
  yield* selector.narrow(low, high);
  return pivot === undefined ? selector.pivot() : yield* selector.countBelow(pivot);
}
