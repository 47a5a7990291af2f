// Background work and long queries: how much is done, and what waits for what.
import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { Holding } from '../../dist/dataset/segments/holding.js';
import { Driver, holdJobs, range, tableFrom, workerFailure } from './harness.js';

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
  // Every build, in place or on a worker, ends by filling a holding.
  const { fill } = Holding.prototype;
  t.teardown(() => Object.assign(Holding.prototype, { fill }));
  let built = 0;
  Holding.prototype.fill = function (segment) {
    built += segment.index.size;
    fill.call(this, segment);
  };
  const driver = new Driver();
  for (let count = 0; count < 2 ** 16; ) {
    await driver.upsert(diagonal(64, count));
    await turns(2);
    count += 64;
    if (count < 2 ** 13 || !Number.isInteger(Math.log2(count))) continue;
    assert.ok(
      built >= count / 2 && built <= 1.5 * count * Math.log2(count / 512),
      `${built} builds for ${count} points`,
    );
    assert.ok((await work(driver, { x: [count / 3, count] })) < 4000);
  }
  driver.dataset.close();
});

t.test('a dynamic structure takes single writes without any build', async () => {
  const driver = new Driver();
  await driver.upsert(
    range(20_000, (i) => ({ x: (i * 7919) % 20_000, y: i })),
    { structure: 'dynamic-kd-tree' },
  );
  for (let i = 0; i < 1500; i++) await driver.upsert([{ x: (i * 7919) % 20_000, y: 13 * i }]);
  for (let i = 1; i <= 1500; i++) await driver.upsert([{ _id: 13 * i, x: (i * 7919) % 20_000, y: 13 * i }]);
  await driver.dataset.settled();
  assert.deepEqual(driver.host.builds, [20_000]);
  assert.ok((await work(driver, { x: [-9, -1] })) < 10);
});

for (const structure of ['dynamic-kd-tree', 'dynamic-range-tree']) {
  t.test(`a large ${structure} neither grows nor rebuilds much within a write`, async (t) => {
    const { insert } = Holding.prototype;
    t.teardown(() => Object.assign(Holding.prototype, { insert }));
    let inPlace = 0;
    Holding.prototype.insert = function (...point) {
      const { index } = this.segment;
      const moved = () => index.built.pointsRebuilt ?? index.built.rebuildWork;
      const [bytes, before] = [index.bytes, moved()];
      insert.apply(this, point);
      inPlace++;
      assert.ok(moved() - before < 20_000, `${moved() - before} points moved`);
      assert.ok(bytes <= 2 ** 21 || index.bytes < bytes + 4096, `grew from ${bytes} to ${index.bytes} bytes`);
    };
    const driver = new Driver();
    await driver.upsert(diagonal(40_000), { structure });
    for (let count = 40_000; count < 100_000; count += 20) {
      await driver.upsert(diagonal(20, count));
      // Else how many inserts find an open segment would depend on how fast merges run.
      await driver.dataset.settled();
    }
    assert.ok(inPlace > 10_000, `${inPlace} inserts in place`);
    assert.equal(await driver.count({ x: [39_990, null] }), 60_010);
    assert.ok((await work(driver, { x: [30_000, 90_000] })) < 10_000);
    driver.dataset.close();
  });
}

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

t.test('deletes among equal points need sweeps only until a table of rows has been built', async () => {
  const driver = new Driver();
  await driver.upsert(
    range(40_000, (i) => ({ tag: `t${i % 2}` })),
    { dimensions: ['tag'] },
  );
  for (let key = 1; key < 40_000; key += 4000) {
    await driver.deleteKeys([key]);
    assert.ok((await work(driver, { tag: 't0' })) < 500);
  }
  await driver.dataset.settled();
  const prepared = driver.dataset.prepare({ kind: 'delete-keys', keys: [39_999] }, driver.dataset.schema);
  assert.equal(prepared.apply().deleted, 1);
  assert.equal(await driver.count({ tag: 't0' }), 19_989);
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

t.test('a buffer that queries keep scanning is indexed, even while its flush waits for a turn', async () => {
  const driver = new Driver();
  await driver.upsert(diagonal(40_000));
  for (let round = 0; round < 2; round++) {
    for (let i = 0; i < 11; i++) await driver.upsert(diagonal(100, 50_000 + 100 * i));
    if (round > 0) await nextTurn();
    const query = { op: 'count', box: { x: [50_000, 50_009] }, explain: true };
    const answers = range(100, () => driver.dataset.query(query));
    assert.ok(answers.every(({ count }) => count === 10 * (round + 1)));
    assert.ok(answers[99].explain.pointsTested < 300);
    await driver.dataset.settled();
    assert.equal(await driver.count(query.box), 10 * (round + 1));
  }
  assert.equal(driver.host.reserved, 0);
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
  // Long strings make even one buffer too much to build without a worker.
  const records = range(128, (i) => ({ text: String(i).padEnd(800, '.') }));
  await driver.upsert(records, { dimensions: ['text'] });
  const release = holdJobs(driver.host);
  const writing = (async () => {
    for (let i = 0; i < 70; i++) await driver.upsert(records);
  })();
  while (driver.dataset.count < 8192) await nextTurn();
  await turns(100);
  assert.equal(driver.dataset.count, 8192);
  release();
  await writing;
  await driver.dataset.settled();

  driver.host.beforeJob = () => Promise.reject(workerFailure());
  const untilRefused = async () => {
    for (let i = 0; i < 70; i++) await driver.upsert(records);
  };
  await assert.rejects(untilRefused(), { code: 'worker-failed' });
  assert.equal((await driver.deleteKeys([1])).deleted, 1);
  driver.dataset.close();
});

t.test('a compaction keeps the writes that came while it ran', async () => {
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
      range(200, (i) => ({ op: 'count', box: { w: [0, 4], y: [-i, null] } })),
      signal,
    );

  await t.test('see one version, and neither starve writes nor are starved', async () => {
    const order = [];
    const [prepared] = await driver.prepare({ kind: 'upsert', settings: {}, table: tableFrom([{ x: 1, y: 1, w: 1 }]) });
    await nextTurn();
    const first = long().then((answers) => order.push(['first', dataset.version, answers[199].count]));
    const write = prepared.apply().then(({ version }) => order.push(['write', version]));
    const second = long().then((answers) => order.push(['second', dataset.version, answers[0].count]));
    assert.deepEqual(dataset.query({ op: 'count', box: { x: 1 } }), { count: 1 });
    await Promise.all([first, write, second]);
    assert.deepEqual(order, [
      ['first', 1, 10_000],
      ['write', 2],
      ['second', 2, 10_001],
    ]);
  });

  await t.test('end when aborted or out of time, and let writes go on', async () => {
    const abort = new AbortController();
    const aborted = long(abort.signal);
    abort.abort(new Error('gone'));
    await assert.rejects(aborted, /gone/);
    host.limits.queryMillis = 0;
    await assert.rejects(long(), { code: 'query-timeout' });
    host.limits.queryMillis = 30_000;
    assert.equal((await driver.deleteKeys([1])).deleted, 1);
  });

  await t.test('are refused when too many wait', async () => {
    const abort = new AbortController();
    const exports = range(300, () => dataset.export({}, abort.signal).catch((error) => error.code));
    abort.abort(Object.assign(new Error('gone'), { code: 'gone' }));
    assert.deepEqual(new Set(await Promise.all(exports)), new Set(['gone', 'overloaded']));
  });
});
