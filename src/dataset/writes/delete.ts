/** Deleting many points. It reserves nothing, since it must work when memory is short: it takes about a bit a point. */
import type { Collector } from '../engine/collector.js';
import { Matches } from '../engine/matches.js';
import { Read } from '../engine/read.js';
import type { Vector } from '../engine/vector.js';
import type { Scalar, Selection } from '../query.js';
import { readSelection, scopeOf } from '../selection/criteria.js';
import type { DatasetState } from '../state.js';
import { inPieces, type Steps } from '../steps.js';
import { findKey } from './keys.js';
import { Removal } from './removal.js';
import { type Delta, NO_CHANGE, type Outcome, type Staged } from './staged.js';

function staged(removal: Removal): Staged {
  return {
    commit(): Outcome {
      removal.commit();
      return { ...NO_CHANGE, deleted: removal.count, delta: (): Delta => ({ removed: removal.slices(), added: [] }) };
    },
  };
}

export function* stageDeleteKeys(dataset: DatasetState, keys: readonly Scalar[]): Steps<Staged> {
  const removal = new Removal();
  yield* inPieces(keys.length, 256, (from, to) => {
    for (let i = from; i < to; i++) {
      const location = findKey(dataset, keys[i]);
      if (location) removal.add(location);
    }
  });
  return staged(removal);
}

export function* stageDeleteMatches(dataset: DatasetState, selection: Selection): Steps<Staged> {
  // The write passed the limits of its day, and may be coming from the log.
  const limits = { ...dataset.host.limits, vertices: Number.POSITIVE_INFINITY };
  const { schema, segments } = dataset;
  const matches = new Matches(
    new Read(dataset.view(), limits),
    readSelection(selection, scopeOf(schema, limits, undefined)),
  );
  const removal = new Removal();
  for (const [i, state] of segments.entries()) {
    const remover: Collector = {
      cost: 10,
      collect(vector: Vector): void {
        const slots = vector.slots();
        for (let at = 0; at < vector.count; at++) removal.add({ state, slot: slots[at] });
      },
    };
    yield* matches.segments[i].collect(remover);
  }
  return staged(removal);
}
