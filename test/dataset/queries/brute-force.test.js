// Every query on every structure, over several segments, a buffer and deleted points, under every tuning.
// SEED=n replays a run.
import assert from 'node:assert/strict';
import t from 'tap';
import { ExportPlan } from '../../../dist/dataset/queries/export.js';
import { runToEnd } from '../../../dist/dataset/steps.js';
import { structures } from '../../../dist/index/index.js';
import { seeded } from '../../index/seeded.js';
import { tries } from '../../long.js';
import { checkAnswer, matchesOf, sorted } from './oracle.js';
import { randomPoints, randomQueries, randomSelection, randomSort, shuffled, TYPES } from './random-queries.js';
import { ask, askAll, makeView, plain, readOf, TUNINGS } from './views.js';

const SEED = Number(process.env.SEED ?? 1);
const HOMES = [[0], [0, 0, 0, 0, 1, 1, 2, 'buffer'], [0], ['buffer', 1]];

async function randomCase(random, { name, minDimensions, maxDimensions }, round) {
  const width = Math.min(Math.max(1 + random.int(3), minDimensions), maxDimensions);
  const pool = ['x', 'y', 'z', 'fine', ...(round % 2 ? ['at', 'tag', 'flag', 'w'] : ['w'])];
  const dimensions = shuffled(random, pool).slice(0, width);
  const rows = randomPoints(random, 200 + random.int(1500));
  const share = round === 0 ? 0 : random.pick([0.002, 0.15]);
  const deleted = rows.map(() => random() < share);
  const view = await makeView(TYPES, rows, {
    structure: name,
    dimensions,
    measures: ['w', 'x', 'factor'],
    homeOf: () => random.pick(HOMES[round % HOMES.length]),
    sequenceOf: (row) => 3 * row + 2,
    isDeleted: (row) => deleted[row],
    lagging: random() < 0.3,
    wavelets: ['w', 'fine', 'at', 'wide'].filter(() => random() < 0.7),
  });
  return { view, dimensions, points: rows.filter((_, row) => !deleted[row]) };
}

async function naming(what, check) {
  try {
    await check();
  } catch (error) {
    error.message = `SEED=${SEED} ${JSON.stringify(what)}\n${error.message}`;
    throw error;
  }
}

async function checkQueries({ view, dimensions, points }, queries) {
  const answers = [];
  for (const query of queries) {
    await naming({ dimensions, query }, () => {
      answers.push(ask(view, query));
      checkAnswer(TYPES, points, query, answers.at(-1));
    });
  }
  // The values are chosen so that no sum rounds: every path must give the very same answer.
  for (const [name, tuning] of Object.entries(TUNINGS)) {
    const together = askAll(view, queries, tuning);
    for (const [i, query] of queries.entries()) {
      await naming({ dimensions, tuning: name, query }, () => assert.deepEqual(together[i], answers[i]));
    }
  }
}

async function exported(view, query, tuning) {
  const plan = new ExportPlan(readOf(view, tuning), query);
  const { count } = runToEnd(plan.open());
  const ids = [];
  for await (const { table } of plan.parts(() => {})) ids.push(...plain({ points: table }).points.map(({ id }) => id));
  assert.equal(count, ids.length);
  return ids;
}

async function checkPaging({ view, points }, options, tuning) {
  const expected = sorted(matchesOf(TYPES, points, options), options.sort).map(({ id }) => id);
  const limit = Math.ceil(expected.length / 7) + 1;
  const seen = [];
  let cursor;
  do {
    const query = { ...options, cursor, fields: ['id'] };
    const page = ask(view, { op: 'report', limit, ...query }, tuning);
    const ids = page.points.map(({ id }) => id);
    assert.equal(page.count, expected.length);
    if (seen.length <= limit) assert.deepEqual(await exported(view, query, tuning), expected.slice(seen.length));
    assert.deepEqual(await exported(view, { ...query, limit }, tuning), ids);
    seen.push(...ids);
    cursor = page.next;
    assert.ok(cursor === null || ids.length === limit);
  } while (cursor !== null);
  assert.deepEqual(seen, expected);
}

function checkNearestPages({ view }, query) {
  const whole = ask(view, { ...query, k: 100_000 });
  const seen = [];
  for (let cursor; cursor !== null; ) {
    const page = ask(view, { ...query, k: 1 + (whole.points.length >> 2), cursor });
    seen.push(...page.points);
    cursor = page.next;
  }
  assert.deepEqual(seen, whole.points);
}

for (const [i, structure] of structures.entries()) {
  if (!tries(structure)) continue;
  t.test(`${structure.name} agrees with brute force`, async () => {
    const random = seeded(SEED * 100 + i);
    for (let round = 0; round < HOMES.length; round++) {
      const each = await randomCase(random, structure, round);
      const { dimensions } = each;
      // The last of them share one selection, and so in a batch one search.
      const shared = { any: undefined, within: undefined, ...randomSelection(random, dimensions) };
      const queries = [0, 1].flatMap(() => randomQueries(random, dimensions));
      queries.push(...randomQueries(random, dimensions).map((query) => ({ ...query, ...shared })));
      await checkQueries(each, queries);
      await naming({ dimensions, query: queries.at(-1) }, () => checkNearestPages(each, queries.at(-1)));
      for (const [name, tuning] of Object.entries(TUNINGS)) {
        const options = { ...randomSelection(random, dimensions), sort: randomSort(random) };
        await naming({ dimensions, tuning: name, options }, () => checkPaging(each, options, tuning));
      }
    }
  });
}

t.test('ranges that wrap in many dimensions', async () => {
  const random = seeded(SEED);
  const dimensions = ['x', 'y', 'z', 'w', 'tag', 'at'];
  const points = randomPoints(random, 600);
  const view = await makeView(TYPES, points, { dimensions, homeOf: (row) => row % 2 });
  const wraps = { x: [5, -5], y: [1, -1], z: [2, 0], w: [10, -10], tag: ['b', 'a'], at: ['1970-01-03', '1970-01-01'] };
  const box = Object.fromEntries(dimensions.map((field) => [field, { wrap: wraps[field] }]));
  assert.ok(matchesOf(TYPES, points, { box }).length > 30);
  const queries = randomQueries(random, dimensions).map((query) => ({ ...query, box }));
  await checkQueries({ view, dimensions, points }, queries);
});

t.test('a large segment, where vectors fill up and wavelet matrices count', async () => {
  const random = seeded(SEED);
  const dimensions = ['x', 'fine'];
  const rows = randomPoints(random, 40_000);
  const isDeleted = (row) => rows[row].x === 7 && row % 3 === 0;
  const view = await makeView(TYPES, rows, { dimensions, isDeleted, wavelets: ['w', 'tag', 'wide', 'y'] });
  const boxes = [{ w: [-20, 31] }, { tag: { ne: 'b' } }, { wide: { missing: true } }, { x: [null, 18], y: { gt: 1 } }];
  const counts = boxes.map((box) => ({ op: 'count', box }));
  assert.ok(counts.every((query) => ask(view, { ...query, explain: true }).explain.used.includes('wavelet-matrix')));
  const points = rows.filter((_, row) => !isDeleted(row));
  await checkQueries({ view, dimensions, points }, [...counts, ...randomQueries(random, dimensions)]);
});

t.test('more conditions than a search has bits for', async () => {
  const random = seeded(SEED);
  const types = Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`f${i}`, 'number']));
  const rows = Array.from({ length: 2000 }, () =>
    Object.fromEntries(Object.keys(types).map((f) => [f, random.int(50)])),
  );
  const box = Object.fromEntries(Object.keys(types).map((field) => [field, [1, null]]));
  const view = await makeView(types, rows, { measures: [] });
  assert.equal(ask(view, { op: 'count', box }).count, matchesOf(types, rows, { box }).length);
});
