import t from 'tap';
import { checker } from '../../../dist/http/input/check.js';
import { AggregateRequest, BatchRequest, CountRequest, TopRequest } from '../../../dist/http/schemas/index.js';

const CASES = [
  [CountRequest, { boxes: {} }, /^Unknown option "boxes". The options are: box, .*within, .*explain\.$/],
  [
    CountRequest,
    { box: { x: { min: 1 } } },
    'Unknown option "min" in "box.x". The options are: eq, gt, gte, lt, lte, wrap, in, notIn, ne, prefix, missing.',
  ],
  [CountRequest, { box: { x: [1, 2, 3] } }, /"box.x" must be a pair .* {"in": \[...\]}, not a list of 3/],
  [CountRequest, { box: { x: [1] } }, /"box.x" must be a pair .* not a list of 1/],
  [
    CountRequest,
    { box: { x: [1, {}] } },
    'Option "box.x[1]" must be a finite number, text, true or false, not an object.',
  ],
  [CountRequest, { box: { x: null } }, /"box.x" must be a value, a pair \[low, high\], .* not null/],
  [CountRequest, { box: { x: { lt: Number.POSITIVE_INFINITY } } }, /"box.x.lt" must be a finite number.*not Infinity/],
  [CountRequest, { box: [1, 2] }, 'Option "box" must be an object, not a list of 2.'],
  [CountRequest, { within: { type: 'cube' } }, /"within.type" must be one of "ball", .* not "cube"/],
  [
    CountRequest,
    { within: { type: 'geo', center: { lat: 91, lon: 0 }, radius: 1 } },
    /"within.center.lat" must be at most 90/,
  ],
  [
    CountRequest,
    { within: { type: 'geo', center: { lat: 1, lon: 0 }, radius: -1 } },
    /"within.radius" must be at least 0/,
  ],
  [CountRequest, { within: { type: 'ball', radius: 1 } }, 'Option "within.center" is missing. It must be an object.'],
  [TopRequest, {}, 'Option "by" is missing. It must be text.'],
  [TopRequest, { bye: 'x' }, /Unknown option "bye"/],
  [TopRequest, { by: 'x', k: 1.5 }, 'Option "k" must be a whole number, not 1.5.'],
  [AggregateRequest, { ops: ['mode'] }, /"ops\[0\]" must be one of "count", .* not "mode"/],
  [BatchRequest, { queries: [{ op: 'count' }, {}] }, /"queries\[1\].op" is missing. It must be one of "count"/],
  [BatchRequest, { queries: [{ op: 'count', k: 1 }] }, /Unknown option "k" in "queries\[0\]"/],
  [BatchRequest, { queries: Array(10_001).fill({ op: 'count' }) }, /at most 10000, not a list of 10001/],
];

t.test('a fault is named with its place and what would fit', async (t) => {
  for (const [schema, input, message] of CASES) {
    t.throws(() => checker(schema, 'invalid-request')(input), { name: 'Problem', message });
  }
});

t.test('a long list of bad items is given up at the first', async (t) => {
  let reads = 0;
  const item = {
    get op() {
      reads++;
      return 'nonsense';
    },
  };
  t.throws(() => checker(BatchRequest, 'invalid-request')({ queries: Array(5000).fill(item) }), /queries\[0\]/);
  t.ok(reads < 5020, `${reads} reads, of which measuring the input takes 5000`);
});
