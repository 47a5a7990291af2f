// Random writes to segments that are too large to build a table of rows within a write, held against a map.
// Half the points are equal, so rows leave by a search, by a sweep and by the table in turn. SEED=n replays a run.
import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { seeded } from '../index/seeded.js';
import { Driver, range } from './harness.js';

const SEED = Number(process.env.SEED ?? 1);
const POINTS = 24_000;

async function check(driver, model, random) {
  const low = random.int(600);
  const box = { x: [low, low + 400] };
  const matches = [...model.values()].filter(({ x }) => x !== null && x >= low && x <= low + 400);
  const weights = Float64Array.from(matches, ({ w }) => w).sort();
  const { count, fields } = await driver.ask({ op: 'aggregate', box, fields: ['w'] });
  const expected = [matches.length, weights.reduce((sum, w) => sum + w, 0), weights[0], weights.at(-1)];
  assert.deepEqual([count, fields.w.sum, fields.w.min, fields.w.max], expected);
  const { points } = await driver.ask({ op: 'top', box, by: 'w', k: 3 });
  assert.deepEqual(
    points.map(({ w }) => w),
    [...weights.slice(-3)].reverse(),
  );
}

async function run(structure, random) {
  const driver = new Driver();
  const model = new Map();
  const key = () => 1 + random.int(1.2 * POINTS);
  const upsert = (keys) => {
    const place = () =>
      random() < 0.5 ? { x: 500, y: 1 } : { x: random() < 0.02 ? null : random.int(1000), y: random() };
    const records = keys.map((_id) => ({ _id, ...place(), w: random.int(1e6) }));
    for (const record of records) model.set(record._id, record);
    return driver.upsert(records, { structure, measures: ['w'] });
  };
  const remove = (keys) => {
    for (const each of keys) model.delete(each);
    return driver.deleteKeys(keys);
  };
  await upsert(range(POINTS, (i) => i + 1));
  driver.host.beforeJob = async () => {
    for (let turns = random.int(60); turns > 0; turns--) await nextTurn();
  };
  let rebuilding;
  for (let step = 0; step < 60; step++) {
    if (step % 20 === 5) rebuilding = driver.prepare({ kind: 'rebuild', settings: {} });
    const { count } = await random.pick([upsert, upsert, remove])(range(random.pick([1, 1, 9, 128, 200, 3000]), key));
    assert.equal(count, model.size);
    if (step % 20 === 12) await (await rebuilding)[0].apply();
    if (step % 3 === 0) await check(driver, model, random);
  }
  await driver.dataset.settled();
  await check(driver, model, random);
  assert.deepEqual([driver.host.reserved, driver.host.warnings], [0, []]);
  driver.dataset.close();
}

t.setTimeout(120_000);
for (const [i, structure] of ['kd-tree', 'layered-range-tree', 'dynamic-kd-tree', 'dynamic-range-tree'].entries()) {
  t.test(`${structure} (SEED=${SEED})`, () => run(structure, seeded(100 * SEED + i)));
}
