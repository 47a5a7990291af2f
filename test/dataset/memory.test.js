import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { structures } from '../../dist/index/index.js';
import { Driver, range, tableFrom } from './harness.js';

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

t.test('a first upload is adopted, and ascending keys cost nothing to look up', async () => {
  const driver = new Driver();
  const table = tableFrom(points(10_000));
  await driver.write({ kind: 'upsert', settings: {}, table });
  assert.ok(driver.dataset.bytes.points < 10_000 * 33.2);
  await driver.upsert([{ _id: 1, x: -5 }]);
  assert.equal(table.columns[0].values[0], -5);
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
  const driver = await loaded(points(200, () => ({ note: 'a'.repeat(1000) })));
  const fresh = driver.bytes;
  let most = 0;
  for (let i = 0; i < 4000; i++) {
    await driver.upsert([{ _id: 1 + (i % 200), x: i, note: 'b'.repeat(1000) }]);
    await new Promise(setImmediate);
    most = Math.max(most, driver.bytes);
  }
  assert.ok(most < 4 * fresh, `${most} bytes, against ${fresh} afresh`);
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

t.test('when memory is short, arrays grow by little', async () => {
  const driver = await loaded(points(20_000));
  driver.host.budget = driver.bytes + 13 * 20_000;
  assert.equal((await driver.upsert(points(1))).inserted, 1);
  assert.ok(driver.bytes <= driver.host.budget);
});
