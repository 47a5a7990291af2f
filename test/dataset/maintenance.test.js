// Background work and long queries: how much is done, and what waits for what.
import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { StructureIndex } from '../../dist/index/structure-index.js';
import { Driver, holdJobs, range, readAll, recordsOf, workerFailure } from './harness.js';

const diagonal = (length, from = 0) => range(length, (i) => ({ x: from + i, y: from + i }));

t.setTimeout(120_000);

async function turns(count) {
  for (let i = 0; i < count; i++) await nextTurn();
}

async function work(driver, box) {
  const { explain } = await driver.ask({ op: 'count', box, explain: true });
  return explain.nodesVisited + explain.pointsTested;
}

t.test('under sorted inserts a point is indexed O(log n) times, and queries stay cheap', async (t) => {
  // Every build of a kd-tree, in place or on a worker, ends by renumbering it.
  const { renumber } = StructureIndex.prototype;
  t.teardown(() => Object.assign(StructureIndex.prototype, { renumber }));
  let built = 0;
  StructureIndex.prototype.renumber = function () {
    built += this.size;
    return renumber.call(this);
  };
  const driver = new Driver();
  for (let count = 0; count < 2 ** 16; ) {
    await driver.upsert(diagonal(64, count));
    await turns(2);
    count += 64;
    if (count < 2 ** 15 || !Number.isInteger(Math.log2(count))) continue;
    assert.ok(
      built >= count / 2 && built <= 1.5 * count * Math.log2(count / 512),
      `${built} builds for ${count} points`,
    );
    assert.ok((await work(driver, { x: [count / 3, count] })) < 4000);
  }
  driver.dataset.close();
});

t.test('a flood of writes is indexed in larger pieces, and merged once it ends', async () => {
  const driver = new Driver();
  for (let count = 0; count < 100_000; count += 1000) {
    await driver.upsert(diagonal(1000, count));
    // However slow the machine, all of it counts as one period.
    driver.dataset.maintenance.pace.endPeriod = () => {};
    await turns(2);
  }
  await driver.dataset.settled();
  const { builds } = driver.host;
  assert.ok(builds.reduce((sum, points) => sum + points) < 400_000, `builds of ${builds}`);
  assert.deepEqual([await driver.count({ x: [5, 99_994] }), builds.at(-1)], [99_990, 100_000]);
  driver.dataset.close();
});

for (const [type, keyOf] of Object.entries({ text: (i) => `v${i}`, number: (i) => i * i })) {
  t.test(`${type} keys that are often looked up earn a hash table, which can be given back`, async () => {
    const driver = new Driver();
    const records = range(5000, (i) => ({ id: keyOf(2 * i), x: i % 71, y: i }));
    await driver.upsert(records, { key: 'id' });
    const { dataset } = driver;
    const lookUp = () => range(10_000, (i) => dataset.point(keyOf(i))).map((found) => found && recordsOf(found)[0]);
    const expected = range(10_000, (i) => records[i / 2]);
    assert.deepEqual([dataset.secondaryBytes, lookUp()], [0, expected]);
    await dataset.settled();
    assert.ok(dataset.secondaryBytes > 0 && driver.reachableBytes <= driver.bytes + 256);
    assert.deepEqual(lookUp(), expected);

    dataset.dropSecondaryIndexes();
    driver.host.budget = driver.bytes + 30_000;
    assert.deepEqual(lookUp(), expected);
    await dataset.settled();
    assert.deepEqual([dataset.secondaryBytes, driver.host.reserved, driver.host.warnings], [0, 0, []]);
  });
}

t.test('a light delete that outlasts its slice answers once the structure has caught up', async (t) => {
  const driver = new Driver();
  await driver.upsert(diagonal(40_000));
  let now = 0;
  t.capture(performance, 'now', () => (now += 2));
  const keys = range(1000, (i) => 1 + 40 * i);
  const [prepared] = await driver.prepare({ kind: 'delete-keys', keys });
  const ask = () => driver.ask({ op: 'count', box: { x: [0, 19_999] }, explain: true });
  const answering = prepared.apply();
  const early = await ask();
  assert.equal((await answering).deleted, 1000);
  const late = await ask();
  assert.deepEqual([early.count, early.explain.used.includes('index')], [19_500, false]);
  assert.deepEqual([late.count, late.explain.used.includes('index')], [19_500, true]);
  driver.dataset.close();
});

t.test('a single delete from a large index answers at once, and builds no table of rows', async () => {
  const driver = new Driver();
  await driver.upsert([...diagonal(40_000), { x: 3, y: null }]);
  const before = driver.dataset.bytes.index;
  for (const key of [7, 40_001]) {
    await nextTurn();
    const prepared = driver.dataset.prepare({ kind: 'delete-keys', keys: [key] }, driver.dataset.schema);
    assert.equal(prepared.apply().deleted, 1);
  }
  await driver.dataset.settled();
  assert.ok(driver.dataset.bytes.index < before + 40_000);
  assert.equal(await driver.count({ x: [0, 9] }), 9);
});

for (const structure of ['kd-tree', 'layered-range-tree', 'dynamic-kd-tree']) {
  t.test(`${structure}: a large delete answers though no rebuild ends, and leaves queries sublinear`, async () => {
    const driver = new Driver();
    const records = range(40_000, (i) => ({ x: (i * 7919) % 40_000, y: i, part: i % 10 }));
    await driver.upsert(records, { structure });
    const release = holdJobs(driver.host);
    const box = { x: [5000, 35_000] };
    for (const last of [2, 8]) {
      await driver.deleteBox({ part: [0, last] });
      const ys = records.filter(({ x, part }) => part > last && x >= 5000 && x <= 35_000).map(({ y }) => y);
      const { count, fields, explain } = await driver.ask({ op: 'aggregate', box, fields: ['y'], explain: true });
      assert.deepEqual([count, fields.y.min, fields.y.max], [ys.length, ys[0], ys.at(-1)]);
      assert.ok(explain.pointsTested < 8000, `${explain.pointsTested} points tested`);
    }
    release();
    driver.dataset.close();
  });
}

t.test('a field that queries lean on earns a wavelet matrix, which can be given back', async () => {
  const driver = new Driver();
  await driver.upsert(range(70_000, (i) => ({ x: i % 263, y: i, price: (i * 7919) % 5003, kind: `k${i % 7}` })));
  const { dataset } = driver;
  const queries = [
    { op: 'aggregate', box: { y: [100, 65_000] }, fields: ['price'], ops: ['median', 'p90'], explain: true },
    { op: 'count', box: { kind: 'k3' }, explain: true },
  ];
  const askAll = () => Promise.all(queries.map((query) => driver.ask(query)));
  const before = await askAll();
  for (let i = 0; i < 20; i++) await askAll();
  await dataset.settled();
  for (const [i, { explain, ...answer }] of (await askAll()).entries()) {
    assert.deepEqual({ ...answer, explain: 0 }, { ...before[i], explain: 0 });
    assert.ok(explain.used.includes('wavelet-matrix') && explain.pointsTested < before[i].explain.pointsTested / 4);
  }

  const { secondaryBytes, bytes } = dataset;
  dataset.dropSecondaryIndexes();
  assert.ok(secondaryBytes > 0 && dataset.bytes.index === bytes.index - secondaryBytes);
  driver.host.budget = driver.bytes + 70_000;
  for (let i = 0; i < 20; i++) await askAll();
  await dataset.settled();
  assert.deepEqual([dataset.secondaryBytes, driver.host.reserved, driver.host.warnings], [0, 0, []]);
});

t.test('a pause consolidates segments only if enough was written', async () => {
  const driver = new Driver();
  await driver.upsert(diagonal(40_000));
  await driver.upsert(diagonal(500));
  await driver.dataset.settled();
  assert.deepEqual(driver.host.builds, [40_000]);
  await driver.upsert(diagonal(2500));
  await driver.dataset.settled();
  assert.equal(driver.host.builds.at(-1), 43_000);
});

t.test('failed merges back off, and a failed rebuild leaves the old index', async () => {
  const driver = new Driver();
  for (const length of [12_000, 6000]) await driver.upsert(diagonal(length));
  const { host, dataset } = driver;
  host.beforeJob = () => Promise.reject(workerFailure());
  await dataset.settled();
  for (let i = 0; i < 20; i++) {
    await driver.upsert(diagonal(1));
    await dataset.settled();
  }
  assert.deepEqual(
    host.warnings.map(({ work }) => work),
    ['merge'],
  );
  await assert.rejects(driver.rebuild({ structure: 'scan' }), { code: 'worker-failed' });
  assert.deepEqual([dataset.schema.structure, await driver.count({ x: 0 }), host.reserved], ['kd-tree', 22, 0]);
  dataset.close();
});

t.test('writes wait while the index cannot keep up, and fail if it never can', async () => {
  const driver = new Driver();
  // The index of so many fields is too much to build without a worker, even for one buffer.
  const names = range(90, (i) => `f${i}`);
  const records = range(128, (i) => Object.fromEntries(names.map((name) => [name, i])));
  await driver.upsert(records, { dimensions: names.slice(0, 16), measures: names });
  const release = holdJobs(driver.host);
  const writing = (async () => {
    for (let i = 0; i < 110; i++) await driver.upsert(records);
  })();
  while (driver.dataset.count < 8192) await nextTurn();
  await turns(200);
  assert.ok(driver.dataset.count <= 8 * 1536 + 128, 'eight buffers of a MiB');
  release();
  await writing;
  await driver.dataset.settled();

  driver.host.beforeJob = () => Promise.reject(workerFailure());
  const untilRefused = async () => {
    for (let i = 0; i < 110; i++) await driver.upsert(records);
  };
  await assert.rejects(untilRefused(), { code: 'worker-failed' });
  assert.equal((await driver.deleteKeys([1])).deleted, 1);
  driver.dataset.close();
});

t.test('a merge keeps the writes that came while it ran', async () => {
  const driver = new Driver();
  await driver.upsert(range(20_000, (i) => ({ x: i, y: i % 2, note: `n${i}` })));
  const release = holdJobs(driver.host);
  for (let x = 19_000; x >= 10_000; x -= 1000) await driver.deleteBox({ x: [x, null] });
  await turns(100);
  await driver.upsert([{ _id: 1, x: -1, note: 'changed', extra: 'new' }]);
  await driver.deleteKeys([2, 3]);
  await driver.upsert([{ _id: 3, x: 0.5 }, ...diagonal(1500, 30_000)]);
  const [expected, before] = [await driver.points(), driver.dataset.bytes.points];
  release();
  await driver.dataset.settled();
  assert.deepEqual(await driver.points(), expected);
  assert.deepEqual([await driver.count({ x: [-1, 2] }), driver.dataset.point(3).length], [2, 1]);
  assert.ok(driver.dataset.bytes.points < 0.7 * before);
});

t.test('long queries', async (t) => {
  const driver = new Driver();
  await driver.upsert(range(20_000, (i) => ({ x: i, y: i, w: i % 10 })));
  const { dataset, host } = driver;
  const long = (signal) =>
    dataset.batch(
      range(2000, (i) => ({ op: 'count', box: { w: [0, 4], y: [-i, null] } })),
      { signal },
    );

  await t.test('see one version, and hold up no write, description or export', async () => {
    const abort = new AbortController();
    const endless = dataset.batch(
      range(10_000, (i) => ({ op: 'aggregate', box: { y: [-i, null] }, ops: ['stddev'] })),
      abort,
    );
    const first = long();
    await driver.upsert([{ x: 1, y: 1, w: 1 }]);
    await driver.deleteKeys([1, 2]);
    await driver.deleteBox({ x: [10_000, null] });
    await driver.rebuild({ structure: 'grid' });
    assert.equal((await dataset.describe()).count, 9999);
    assert.equal((await readAll(await dataset.export({}))).length, 9999);
    assert.ok((await first).every(({ count }) => count === 10_000));
    abort.abort(new Error('still running'));
    await assert.rejects(endless, /still running/);
  });

  await t.test('end when aborted or out of time, and let writes go on', async () => {
    const abort = new AbortController();
    const aborted = long(abort.signal);
    abort.abort(new Error('gone'));
    await assert.rejects(aborted, /gone/);
    host.limits.queryMillis = 0;
    await assert.rejects(long(), { code: 'query-timeout' });
    host.limits.queryMillis = 30_000;
    assert.equal((await driver.deleteKeys([5])).deleted, 1);
  });

  await t.test('are refused when too many run', async () => {
    const abort = new AbortController();
    const queries = range(300, async () => long(abort.signal)).map((query) => query.catch((error) => error.code));
    abort.abort(Object.assign(new Error('gone'), { code: 'gone' }));
    assert.deepEqual(new Set(await Promise.all(queries)), new Set(['gone', 'overloaded']));
  });

  await t.test('tell their caller what they hold before they allocate it', async () => {
    const held = [];
    const hold = (bytes) => {
      held.push(bytes);
      if (bytes > 2 ** 21) throw new Error('no room');
    };
    await assert.rejects(async () => dataset.batch(Array(100).fill({ op: 'report' }), { hold }), /no room/);
    assert.ok(held.length > 5 && held.at(-1) < 2 ** 21 + 2 ** 18);
  });
});
