/** The exact number of different values. */
import { NUMBERING_BYTES, Numbering } from '../columns/numbering.js';
import { findText, type Texts } from '../columns/texts.js';
import type { Read } from '../engine/read.js';
import type { Steps } from '../steps.js';
import type { FieldPartial, ValueRun } from './partial.js';

export function* countDistinct({ runs }: FieldPartial, read: Read): Steps<number> {
  const scratchBefore = read.scratchBytes;
  // Numbers mean the same everywhere, but a text's code only within its dictionary.
  const dictionaryOf = ({ encoding }: ValueRun): Texts | undefined =>
    encoding.kind === 'texts' ? encoding.dictionary : undefined;
  const earlier: { dictionary: Texts; codes: Numbering }[] = [];
  let distinct = 0;
  for (const dictionary of new Set(runs.map(dictionaryOf))) {
    const codes = yield* numberAll(
      runs.filter((run) => dictionaryOf(run) === dictionary),
      read,
    );
    distinct += codes.size;
    if (!dictionary) continue;
    const { bytes, starts, ends } = dictionary;
    for (let id = 0; earlier.length > 0 && id < codes.size; id++) {
      const code = codes.keys[id];
      if (earlier.some((other) => other.codes.has(findText(other.dictionary, bytes, starts[code], ends[code]))))
        distinct--;
      read.meter.charge(500 * earlier.length);
      if (read.meter.due()) yield;
    }
    earlier.push({ dictionary, codes });
  }
  read.scratchBytes = scratchBefore;
  return distinct;
}

function* numberAll(runs: readonly ValueRun[], read: Read): Steps<Numbering> {
  const values = runs.reduce((total, run) => total + run.length, 0);
  const codes = [...new Set(runs.map(({ encoding }) => encoding))].reduce((total, { missing }) => total + missing, 0);
  const most = Math.min(values, codes);
  read.holdScratch(NUMBERING_BYTES * most);
  const numbering = new Numbering(most);
  for (const run of runs) {
    for (const value of run.read().values) numbering.idOf(value);
    read.meter.charge(30 * run.length);
    if (read.meter.due()) yield;
  }
  return numbering;
}
