/** The exact number of different values. */
import { NUMBERING_BYTES, Numbering } from '../columns/numbering.js';
import { findText, type Texts } from '../columns/texts.js';
import type { Read } from '../engine/read.js';
import type { Steps } from '../steps.js';
import { holdValues, type PackedValues, packValues, unpackValues } from './packed-values.js';
import { askDistant, type FieldPartial, type ValueRun } from './partial.js';

export function* countDistinct(partial: FieldPartial, read: Read): Steps<number> {
  const scratchBefore = read.scratchBytes;
  const distant = (yield* askDistant<PackedValues[]>(partial, { kind: 'distinct' })).flat();
  for (const packed of distant) holdValues(packed, read);
  const earlier: { dictionary: Texts; codes: Numbering }[] = [];
  let distinct = 0;
  for (const [dictionary, runs] of byDictionary([...partial.runs, ...distant.flatMap(unpackValues)])) {
    const codes = yield* numberAll(runs, read);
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

/** The different values that this process has, for a peer to count with its own. */
export function* packDistinct(partial: FieldPartial, read: Read): Steps<PackedValues[]> {
  const packed: PackedValues[] = [];
  for (const runs of byDictionary(partial.runs).values()) {
    const { keys, size } = yield* numberAll(runs, read);
    packed.push(yield* packValues(keys.subarray(0, size), runs[0].encoding));
  }
  return packed;
}

/** Numbers mean the same everywhere, but a text's code only within its dictionary. */
function byDictionary(runs: readonly ValueRun[]): Map<Texts | undefined, ValueRun[]> {
  const alike = new Map<Texts | undefined, ValueRun[]>();
  for (const run of runs) {
    const dictionary = run.encoding.kind === 'texts' ? run.encoding.dictionary : undefined;
    if (!alike.get(dictionary)?.push(run)) alike.set(dictionary, [run]);
  }
  return alike;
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
