import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { structures } from '../../dist/index/index.js';
import { Driver, range, readAll } from './harness.js';

const points = (length, more = () => ({})) =>
  range(length, (i) => ({ x: (i * 7919) % length, y: i % 100, ...more(i) }));

async function loaded(records, settings) {
  const driver = new Driver();
  await driver.upsert(records, settings);
  return driver;
}

t.test('an empty dataset holds no arrays', async () => {
  const driver = new Driver();
  await driver.write({ kind: 'create', settings: { dimensions: ['x', 'y'], types: [['x', 'number']] } });
  assert.equal(driver.bytes, 0);
});

t.test('fields take narrow codes, and ascending keys cost nothing to look up', async () => {
  const driver = await loaded(points(10_000, (i) => ({ kind: `a long name of a kind ${i % 9}` })));
  // Two bytes each for x, the key and the sequence number, one each for y and the kind, and four for upload order.
  assert.ok(driver.dataset.bytes.points < 10_000 * 12.1);
});

t.test('the memory of deleted points comes back', async () => {
  for (const structure of ['kd-tree', 'dynamic-kd-tree']) {
    const records = points(20_000, (i) => ({ name: `point ${i}` }));
    const driver = await loaded(records, { structure });
    const fresh = await loaded(
      records.filter(({ y }) => y < 10),
      { structure },
    );
    await driver.deleteBox({ y: [50, null] });
    for (let y = 10; y < 50; y++)
      for (const half of [0, 1]) await driver.deleteKeys(range(100, (i) => 1 + y + 100 * (2 * i + half)));
    await driver.dataset.settled();
    assert.equal(driver.dataset.count, 2000);
    assert.ok(driver.bytes < 1.3 * fresh.bytes, `${structure}: ${driver.bytes} bytes, against ${fresh.bytes} afresh`);
    await driver.deleteBox({});
    await driver.dataset.settled();
    assert.deepEqual([driver.bytes, driver.host.reserved], [0, 0]);
  }
});

t.test('the memory of replaced text comes back while writes go on', async () => {
  const note = (i) => `${i}`.padEnd(4000, '.');
  const driver = await loaded(points(200, (i) => ({ note: note(i) })));
  const fresh = driver.bytes;
  let most = 0;
  for (let i = 0; i < 4000; i++) {
    await driver.upsert([{ _id: 1 + (i % 200), x: i, note: note(i) }]);
    await new Promise(setImmediate);
    most = Math.max(most, driver.bytes);
  }
  assert.ok(most < 6 * fresh, `${most} bytes, against ${fresh} afresh`);
  await driver.dataset.settled();
  assert.ok(driver.bytes < 1.2 * fresh, `${driver.bytes} bytes at rest, against ${fresh} afresh`);
});

t.test('arrays that only an open export still holds are counted', async () => {
  const driver = await loaded(points(10_000));
  const { points: before } = driver.dataset.bytes;
  const reading = await driver.dataset.export({});
  await driver.replace([{ x: 1, y: 1 }]);
  assert.ok(driver.bytes >= before);
  reading.close();
  assert.ok(driver.bytes < before / 10);
});

t.test('`bytes` is the size of the arrays that a dataset at rest holds', async () => {
  for (const { name: structure } of structures) {
    const records = (length, step) => points(length, (i) => ({ _id: 1 + i * step, name: `point ${i}` }));
    const driver = await loaded(records(6000, 1), { structure });
    const writes = [
      () => driver.upsert(records(100, 7)),
      () => driver.deleteBox({ y: 3 }),
      () => driver.upsert(records(1500, 5)),
      () => driver.rebuild({ dimensions: ['name', 'x'] }),
      () => driver.deleteBox({ y: [40, null] }),
    ];
    for (const write of writes) {
      await write();
      await driver.dataset.settled();
      const { bytes, reachableBytes } = driver;
      assert.ok(
        reachableBytes <= bytes + 256 && bytes < 1.02 * reachableBytes,
        `${structure}: ${bytes}, ${reachableBytes}`,
      );
    }
  }
});

t.test('a build that does not fit is refused before it starts, naming structures that would', async () => {
  const driver = await loaded(points(20_000, (i) => ({ z: i % 7, w: i % 13 })));
  driver.host.budget = 4 * driver.bytes;
  const dimensions = ['x', 'y', 'z', 'w'];
  const refusal = { code: 'out-of-memory', message: /range-tree index of 20,000 points.*memory \(.*kd-tree/ };
  await assert.rejects(driver.rebuild({ structure: 'range-tree', dimensions }), refusal);
  assert.deepEqual([driver.host.builds.length, driver.host.reserved, await driver.count({ y: 0 })], [1, 0, 200]);
  await driver.rebuild({ dimensions });
});

t.test('with the budget full, uploads are refused but deletes make room', async () => {
  const driver = await loaded(points(20_000));
  const full = driver.bytes;
  driver.host.budget = full;
  for (const length of [1, 500]) await assert.rejects(driver.upsert(points(length)), { code: 'out-of-memory' });
  assert.deepEqual([driver.dataset.count, driver.dataset.version, driver.host.reserved], [20_000, 1, 0]);
  assert.equal((await driver.deleteKeys([1])).deleted, 1);
  assert.equal((await driver.deleteBox({ y: [30, null] })).deleted, 14_000);
  while (driver.bytes > full / 2) {
    await sleep(1);
    assert.equal(await driver.count({ y: [20, 40] }), 2000);
  }
  await driver.dataset.settled();
  assert.ok((await driver.ask({ op: 'count', box: { x: -1 }, explain: true })).explain.pointsTested < 100);
  assert.ok(driver.bytes < 0.4 * full, `${driver.bytes} bytes of ${full} are still held`);
  assert.equal((await driver.upsert(points(500))).count, 6499);
});

t.test('a small write takes little memory', async () => {
  const driver = await loaded(points(20_000));
  driver.host.budget = driver.bytes + 13 * 20_000;
  assert.equal((await driver.upsert(points(1))).inserted, 1);
  assert.ok(driver.bytes <= driver.host.budget);
});

t.test('an upload that would not fit as one segment is built as several', async () => {
  const driver = new Driver();
  driver.host.budget = 40_000 * 130;
  await driver.upsert(points(40_000));
  assert.ok(driver.host.builds.length > 1);
  assert.deepEqual([await driver.count({ y: 7 }), driver.host.reserved], [400, 0]);
  driver.dataset.close();
});

t.test('with too little memory for its index, a stored dataset still loads and takes every remedy', async () => {
  const stored = await loaded(
    points(20_000, (i) => ({ z: i % 7 })),
    { structure: 'range-tree' },
  );
  for (const budget of [stored.bytes / 3, 1000]) {
    const driver = new Driver();
    driver.host.budget = budget;
    await stored.restored(undefined, driver);
    await driver.dataset.finishLoading();
    const used = async () => (await driver.ask({ op: 'count', box: { y: 7 }, explain: true })).explain.used;
    assert.deepEqual([await driver.count({ y: 7 }), (await used()).includes('index')], [200, false]);
    assert.equal((await readAll(await driver.dataset.export({}))).length, 20_000);

    const before = driver.dataset.bytes.points;
    assert.equal((await driver.deleteBox({ y: [50, null] })).deleted, 10_000);
    await driver.dataset.settled();
    assert.ok(driver.dataset.bytes.points < 0.6 * before);
    await driver.rebuild({ structure: 'kd-tree' });
    driver.host.budget = stored.bytes;
    await driver.rebuild({});
    assert.deepEqual([await used(), driver.host.reserved], [['index'], 0]);
    driver.dataset.close();
  }
});

t.test('an index that fits only in the place of the old one is built there', async () => {
  const driver = await loaded(
    points(20_000, (i) => ({ z: i % 7 })),
    { structure: 'range-tree' },
  );
  driver.host.budget = driver.bytes;
  await driver.rebuild({ structure: 'kd-tree' });
  assert.equal(await driver.count({ y: 7 }), 200);
  await driver.dataset.settled();
  assert.deepEqual((await driver.ask({ op: 'count', box: { y: 7 }, explain: true })).explain.used, ['index']);
  assert.ok(driver.bytes < driver.host.budget / 2);
});
