// Holds every registered structure, under any of its options, against brute force.
// STRUCTURE=name runs one of them; RUNS and SEED search further than the default.
import fc from 'fast-check';
import t from 'tap';
import { estimateBytes, structures } from '../../dist/index/index.js';
import { LONG } from '../long.js';
import { Scenario, SPREADS } from './scenario.js';

const numRuns = Number(process.env.RUNS ?? (LONG ? 50 : 12));
const seed = Number(process.env.SEED ?? 1);
/** Cases are cut down to this size, which keeps range trees in many dimensions quick. */
const MOST_BYTES = 4e6;

function optionValues(option) {
  if (option.type === 'choice') return fc.constantFrom(...option.choices);
  const small = fc.integer({ min: option.min, max: Math.min(option.max, option.min + 6) });
  return fc.oneof(small, small, fc.constant(option.default), fc.integer({ min: option.min, max: option.max }));
}

function cases({ minDimensions, maxDimensions }) {
  const counts = [1, 2, 2, 2, 2, 3, 3, 4, 5, 8, 16, 34].filter((d) => d >= minDimensions && d <= maxDimensions);
  const spread = fc.constantFrom('uniform', 'uniform', ...Object.keys(SPREADS));
  return fc.record({
    length: fc.oneof(fc.nat(5), fc.nat(100), fc.nat(400), fc.nat(400), fc.integer({ min: 1000, max: 2600 })),
    spreads: fc.constantFrom(...counts).chain((d) => fc.array(spread, { minLength: d, maxLength: d })),
    labelled: fc.boolean(),
    seed: fc.noShrink(fc.integer()),
  });
}

function affordable(name, options, { length, spreads }) {
  const bytes = (points) => estimateBytes(name, { points, dimensions: spreads.length, measures: 2 }, options).kept;
  let points = length;
  while (points > 0 && bytes(points) > MOST_BYTES) points >>= 1;
  return points;
}

for (const info of structures) {
  if (process.env.STRUCTURE && process.env.STRUCTURE !== info.name) continue;
  t.test(`${info.name} agrees with brute force`, async (t) => {
    const entries = Object.entries(info.options).map(([name, option]) => [name, optionValues(option)]);
    const property = fc.property(fc.record(Object.fromEntries(entries)), cases(info), (options, drawn) => {
      new Scenario(info.name, options, { ...drawn, length: affordable(info.name, options, drawn) }).run();
    });
    const result = fc.check(property, { numRuns, seed, unbiased: true });
    t.notOk(
      result.failed,
      result.failed ? `${fc.stringify(result.counterexample)}: ${result.errorInstance.stack}` : 'held',
    );
  });
}
