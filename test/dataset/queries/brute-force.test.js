// Every query on every structure, over several segments, a buffer and dead rows, at every quota. SEED=n replays a run.
import assert from 'node:assert/strict';
import t from 'tap';
import { rush } from '../../../dist/dataset/pace.js';
import { matchRows, planExport } from '../../../dist/dataset/queries/select.js';
import { structures } from '../../../dist/index/index.js';
import { DEFAULT_LIMITS } from '../../../dist/limits.js';
import { seeded } from '../../index/seeded.js';
import { checkAnswer, matchesOf } from './oracle.js';
import { randomPoints, randomQueries, randomSelection, shuffled, TYPES } from './random-queries.js';
import { ask, askAll, makeView, QUOTAS } from './views.js';

const SEED = Number(process.env.SEED ?? 1);
const HOMES = [[0], [0, 0, 0, 1, 1, 2, 'buffer', 'dead', 'removed'], [0, 0, 'removed'], ['buffer', 'buffer', 1]];

function randomCase(random, { name, minDimensions, maxDimensions }, round) {
  const width = Math.min(Math.max(1 + random.int(4), minDimensions), maxDimensions);
  const dimensions = shuffled(random, ['x', 'y', 'z', ...(round % 2 ? ['at', 'tag', 'flag', 'w'] : ['w'])]).slice(
    0,
    width,
  );
  const rows = randomPoints(random, 150 + random.int(250));
  const homes = rows.map(() => random.pick(HOMES[round % HOMES.length]));
  const view = makeView(TYPES, rows, {
    structure: name,
    dimensions,
    measures: ['w', 'x', 'factor'],
    homeOf: (row) => homes[row],
    sequenceOf: (row) => 3 * row + 2,
  });
  return { view, dimensions, points: rows.filter((_, row) => view.live[row]) };
}

function naming(what, check) {
  try {
    check();
  } catch (error) {
    error.message = `SEED=${SEED} ${JSON.stringify(what)}\n${error.message}`;
    throw error;
  }
}

function checkQueries({ view, dimensions, points }, queries) {
  const answers = queries.map((query) => ask(view, query));
  for (const [i, query] of queries.entries()) {
    naming({ dimensions, query }, () => checkAnswer(TYPES, points, query, answers[i]));
  }
  // The values are chosen so that no sum rounds: every path must give the very same answer.
  for (const [name, quota] of Object.entries(QUOTAS)) {
    const together = askAll(view, queries, quota);
    for (const [i, query] of queries.entries()) {
      naming({ dimensions, quota: name, query }, () => {
        assert.deepEqual(together[i], answers[i]);
        if (view.schema.structure === 'scan') assert.deepEqual(ask(view, query, quota), answers[i]);
      });
    }
  }
}

function idsOf({ bits, count }) {
  const ids = Array.from({ length: bits.length * 32 }, (_, row) => row).filter((row) => bits[row >>> 5] & (1 << row));
  assert.equal(count, ids.length);
  return ids;
}

function checkPaging({ view, points }, selection, limit, quota) {
  const expected = matchesOf(TYPES, points, selection).map(({ id }) => id);
  assert.deepEqual(idsOf(rush(matchRows(view, selection, DEFAULT_LIMITS, quota))), expected);
  const seen = [];
  let cursor;
  do {
    const query = { ...selection, limit, cursor, fields: ['id'] };
    const page = ask(view, { op: 'report', ...query }, quota);
    const ids = page.points.map(({ id }) => id);
    assert.equal(page.count, expected.length);
    assert.deepEqual(idsOf(rush(planExport(view, query, DEFAULT_LIMITS, quota))), ids);
    seen.push(...ids);
    cursor = page.next;
    assert.ok(cursor === null || ids.length === limit);
  } while (cursor !== null);
  assert.deepEqual(seen, expected);
}

for (const [i, structure] of structures.entries()) {
  t.test(`${structure.name} agrees with brute force`, async () => {
    const random = seeded(SEED * 100 + i);
    for (let round = 0; round < 6; round++) {
      const each = randomCase(random, structure, round);
      checkQueries(each, Array.from({ length: 4 }, () => randomQueries(random, each.dimensions)).flat());
      for (const [name, quota] of Object.entries(QUOTAS)) {
        const selection = randomSelection(random, each.dimensions);
        const limit = random.pick([9, 40]);
        naming({ dimensions: each.dimensions, quota: name, selection }, () =>
          checkPaging(each, selection, limit, quota),
        );
      }
    }
  });
}

t.test('ranges that wrap in more dimensions than are split into boxes', async () => {
  const random = seeded(SEED);
  const dimensions = ['x', 'y', 'z', 'w', 'tag', 'at'];
  const points = randomPoints(random, 600);
  const view = makeView(TYPES, points, { dimensions, homeOf: (row) => row % 2 });
  const wraps = { x: [5, -5], y: [1, -1], z: [2, 0], w: [10, -10], tag: ['b', 'a'], at: ['1970-01-03', '1970-01-01'] };
  const box = Object.fromEntries(dimensions.map((field) => [field, { wrap: wraps[field] }]));
  assert.ok(matchesOf(TYPES, points, { box }).length > 30);
  const queries = randomQueries(random, dimensions).map((query) => ({ ...query, box }));
  checkQueries({ view, dimensions, points }, queries);
});
