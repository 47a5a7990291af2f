// What writes mean. Each rule is tried on a light write and on a heavy one, which take different paths.
import assert from 'node:assert/strict';
import t from 'tap';
import { Driver, range, readAll, recordsOf, tableFrom } from './harness.js';

const ids = async (driver) => (await driver.points()).map(({ _id }) => _id);

for (const [path, padding] of Object.entries({ light: 0, heavy: 1100 })) {
  /** Points that make a write heavy, with keys that stay out of the way. */
  const pad = (records, key = (i) => ({ _id: -1 - i })) => [
    ...records,
    ...range(padding, (i) => ({ ...key(i), x: -1, y: -1 })),
  ];
  const shown = async (driver, field) =>
    (await driver.points()).filter(({ x }) => x !== -1).map((point) => point[field]);

  t.test(`${path}: assigned keys stay above all that were ever used`, async () => {
    const driver = new Driver();
    await driver.upsert(
      pad([
        { x: 1, y: 1 },
        { x: 2, y: 1 },
      ]),
    );
    await driver.upsert(pad([{ x: 3 }, { x: 4, _id: 7.5 }, { x: 5 }]));
    assert.deepEqual(await shown(driver, '_id'), [1, 2, 8, 7.5, 9]);
    await driver.deleteKeys([9, ...range(padding, (i) => 1000 + i)]);
    await driver.replace(pad([{ x: 6, y: 1 }]));
    assert.deepEqual(await shown(driver, '_id'), [10]);
    await driver.upsert(pad([{ x: 1, _id: 2 ** 53 }]));
    await assert.rejects(driver.upsert(pad([{ x: 1 }])), { code: 'invalid-value', message: /its own _id/ });
  });

  t.test(`${path}: keys are assigned among text too`, async () => {
    const driver = new Driver();
    const padText = (records) => pad(records, (i) => ({ _id: `pad${i}` }));
    await driver.upsert(padText([{ _id: 'a7', x: 1, y: 1 }, { x: 2 }, { _id: '9', x: 3 }, { _id: '050', x: 4 }]));
    await driver.upsert(range(padding + 1, (i) => ({ x: i === 0 ? 5 : -1 })));
    assert.deepEqual(await shown(driver, '_id'), ['a7', '10', '9', '050', '11']);
  });

  t.test(`${path}: the last of a repeated key wins, in the place of the first`, async () => {
    const driver = new Driver();
    const padText = (records) => pad(records, (i) => ({ k: `pad${i}` }));
    const first = await driver.upsert(padText([...'bab'].map((k, x) => ({ k, x, y: 0, note: `n${x}` }))), { key: 'k' });
    assert.deepEqual([first.inserted, first.updated], [2 + padding, 0]);
    assert.match(first.warnings.join(), /1 point repeats.*point 3 with "b"/);
    assert.deepEqual(await shown(driver, 'note'), ['n2', 'n1']);

    const second = await driver.upsert(padText([...'cbb'].map((k, x) => ({ k, x, y: 0 }))));
    assert.deepEqual([second.inserted, second.updated, second.warnings.length], [1, 1 + padding, 1]);
    assert.deepEqual(await shown(driver, 'k'), [...'bac']);
    assert.deepEqual(await shown(driver, 'note'), [null, 'n1', null]);
    await assert.rejects(driver.upsert(padText([{ k: 'd', x: 1 }, { x: 1 }])), {
      code: 'invalid-value',
      message: /Point 2.*"k"/,
    });
    assert.equal(driver.dataset.version, 2);
  });

  t.test(`${path}: a replacement that drops a coordinate draws a warning`, async () => {
    const driver = new Driver();
    const upsert = async (records) =>
      (
        await driver.upsert(
          pad(records, (i) => ({ k: `pad${i}`, x: 0, y: 0 })),
          { key: 'k' },
        )
      ).warnings;
    assert.deepEqual(
      await upsert([
        { k: 'a', x: 1, y: 1 },
        { k: 'b', x: 1 },
        { k: 'c', x: 1, y: 1 },
      ]),
      [],
    );
    assert.deepEqual(await upsert([{ k: 'b', x: 2 }, { k: 'new' }, { k: 'c', x: 2, y: 2 }]), []);
    assert.match(
      (
        await upsert([
          { k: 'c', x: 3, y: 3 },
          { k: 'a', x: 3 },
        ])
      ).join(),
      /^1 point lost a coordinate, first "y" of the key "a"/,
    );
  });

  t.test(`${path}: a write that takes a coordinate from a buffered point is seen whole`, async () => {
    const driver = new Driver();
    await driver.upsert([{ x: 1, y: 1 }]);
    const { warnings } = await driver.upsert(
      pad([
        { _id: 1, x: 2 },
        { x: 3, y: 7 },
      ]),
    );
    assert.match(warnings.join(), /1 point lost a coordinate/);
    assert.deepEqual([await driver.count({ y: 7 }), await driver.count({ y: 0 })], [1, 0]);
  });

  t.test(`${path}: fields arrive late, and are typed late`, async () => {
    for (const structure of ['kd-tree', 'dynamic-kd-tree']) {
      const driver = new Driver();
      await driver.upsert(
        range(300 + padding, (x) => ({ x, tag: null, w: null })),
        { dimensions: ['x', 'tag'], structure },
      );
      await driver.upsert(pad([{ x: 1, w: 5 }]));
      await driver.upsert(
        pad([
          { x: 1, tag: 'b', w: 2, ['__proto__']: 3 },
          { _id: 1, tag: 'a' },
        ]),
      );
      assert.deepEqual([await driver.count({ tag: ['a', 'z'] }), await driver.count({ x: 1 })], [2, 3]);
      const { fields } = await driver.ask({ op: 'aggregate', ops: ['sum'] });
      assert.deepEqual([fields.w.sum, Object.entries(fields).find(([name]) => name === '__proto__')[1].sum], [7, 3]);
    }
  });

  t.test(`${path}: a discarded write leaves nothing`, async () => {
    const driver = new Driver();
    await driver.upsert([{ x: 1, y: 1, late: null }]);
    const before = await driver.points();
    const table = tableFrom(pad([{ _id: 1, x: 2, late: 'text', extra: 1 }, { x: 3 }]));
    const [prepared] = await driver.prepare({ kind: 'upsert', settings: {}, table });
    assert.deepEqual(await driver.points(), before);
    prepared.discard();
    await driver.upsert([{ x: 4, late: 5, other: 'a' }]);
    assert.deepEqual(await driver.points(), [
      { _id: 1, x: 1, y: 1, late: null, other: null },
      { _id: 2, x: 4, y: null, late: 5, other: 'a' },
    ]);
    assert.equal(driver.host.reserved, 0);
  });
}

t.test('a key is read by the type of its field', async () => {
  const cases = [
    [[2, 1.5], '1.5', 'abc'],
    [['é', '1'], 'e\u0301', ''],
    [[new Date(5), new Date(86_400_000)], '1970-01-02', '1970-01-03'],
  ];
  for (const [keys, present, absent] of cases) {
    const driver = new Driver();
    await driver.upsert(
      keys.map((k) => ({ k, x: 1, y: 1 })),
      { key: 'k' },
    );
    assert.deepEqual([driver.dataset.point(present)?.length, driver.dataset.point(absent)], [1, undefined]);
    assert.equal((await driver.deleteKeys([absent, present, present])).deleted, 1);
    assert.equal(driver.dataset.point(present), undefined);
  }
});

t.test('a key that is deleted and written again goes to the end', async () => {
  const driver = new Driver();
  await driver.upsert(range(3, (x) => ({ x, y: 0 })));
  const table = tableFrom([{ _id: 1, x: 9 }]);
  const group = await driver.prepare({ kind: 'delete-keys', keys: [1] }, { kind: 'upsert', settings: {}, table });
  for (const prepared of group) await prepared.apply();
  assert.deepEqual(await ids(driver), [2, 3, 1]);
});

t.test('an upload with nothing in any dimension is taken, with a warning', async () => {
  const driver = new Driver();
  assert.deepEqual((await driver.upsert([{ x: 1, y: 1 }])).warnings, []);
  assert.match((await driver.upsert([{ lat: 1, lon: 1 }])).warnings[0], /"x", "y"/);
});

t.test('a description is exact, through writes', async () => {
  const driver = new Driver();
  const point = (x, name, more) => ({ x, y: 0, name, at: new Date(x), ok: x > 1, doc: [x], none: null, ...more });
  await driver.upsert([point(1, 'ｚ'), point(2, '😀'), point(3, 'a', { y: null })]);
  const extents = async () =>
    Object.fromEntries(
      (await driver.dataset.describe()).fields.map(({ name, min, max, missing }) => [name, [min, max, missing]]),
    );
  assert.deepEqual(await extents(), {
    _id: [1, 3, 0],
    x: [1, 3, 0],
    y: [0, 0, 1],
    name: ['a', '😀', 0],
    at: ['1970-01-01T00:00:00.001Z', '1970-01-01T00:00:00.003Z', 0],
    ok: [false, true, 0],
    doc: [null, null, 0],
    none: [null, null, 3],
  });
  await driver.upsert([{ _id: 3, x: 0, y: 4 }]);
  await driver.deleteKeys([2]);
  const { x, y, name, doc } = await extents();
  assert.deepEqual({ x, y, name, doc }, { x: [0, 1, 0], y: [0, 4, 0], name: ['ｚ', 'ｚ', 1], doc: [null, null, 1] });
});

t.test('an export uploads again to the same points, and one of nothing still has its columns', async () => {
  const [driver, other] = [new Driver(), new Driver()];
  await driver.upsert(range(300, (x) => ({ x, y: x % 7, name: `n${x}` })));
  await driver.deleteBox({ y: 3 });
  for await (const table of await driver.dataset.export({})) await other.write({ kind: 'upsert', settings: {}, table });
  assert.deepEqual(await other.points(), await driver.points());
  const tables = [];
  for await (const table of await driver.dataset.export({ box: { x: -1 }, fields: ['name'] })) tables.push(table);
  assert.deepEqual(
    tables.map(({ length, columns }) => [length, columns[0].name]),
    [[0, 'name']],
  );
});

t.test('an upload too large to overwrite in one step is still seen whole or not at all', async () => {
  const driver = new Driver();
  const length = 70_000;
  const records = (round) => range(length, (i) => ({ _id: i + 1, x: round, y: i, note: `r${round}` }));
  await driver.upsert([...records(0), { x: 7, y: 0 }]);
  const reading = await driver.dataset.export({ box: { y: [0, 2] } });
  const seen = new Set();
  let writing = true;
  const written = driver.upsert(records(1)).finally(() => {
    writing = false;
  });
  while (writing) {
    await new Promise(setImmediate);
    const notes = [1, length].map((key) => recordsOf(driver.dataset.point(key))[0].note);
    seen.add(`${notes} ${await driver.dataset.query({ op: 'count', box: { x: 1, y: [0, 9] } }).count}`);
  }
  assert.equal((await written).updated, length);
  assert.deepEqual([...seen], ['r0,r0 0', 'r1,r1 10']);
  assert.deepEqual(
    (await readAll(reading)).map(({ note }) => note),
    ['r0', 'r0', 'r0', null],
  );
});

t.test('loading builds one index, at the end', async () => {
  const driver = new Driver({ loading: true });
  await driver.upsert(range(6000, (x) => ({ x, y: x % 10 })));
  await driver.upsert(range(6000, (x) => ({ x, y: x % 10 })));
  await driver.deleteKeys(range(12_000, (i) => i + 1).filter((key) => (key - 1) % 10 < 4));
  await driver.rebuild({ structure: 'projection' });
  assert.deepEqual([driver.host.builds, driver.dataset.bytes.index], [[], 0]);
  await driver.dataset.finishLoading();
  await driver.dataset.finishLoading();
  await driver.dataset.settled();
  const { count, explain } = await driver.ask({ op: 'count', box: { x: [0, 9] }, explain: true });
  assert.deepEqual([count, explain.structure, driver.host.builds], [12, 'projection', [7200]]);
});

t.test('logged deletes by box are answered by an index that is built once', async () => {
  const driver = new Driver({ loading: true });
  await driver.upsert(range(20_000, (x) => ({ x, y: x % 10 })));
  for (let x = 0; x < 50; x++) await driver.deleteBox({ x });
  assert.deepEqual(driver.host.builds, [20_000]);
  await driver.rebuild({ structure: 'grid' });
  await driver.dataset.finishLoading();
  const { count, explain } = await driver.ask({ op: 'count', box: { x: [0, 99] }, explain: true });
  assert.deepEqual([count, explain.used, driver.host.builds], [50, ['index'], [20_000, 19_950]]);
});

t.test('a new delete must hold its bounds, and is logged with the clock read', async () => {
  const driver = new Driver();
  await driver.upsert([{ x: 1, y: 1, at: new Date('2024-03-01'), tag: 'now' }]);
  const plan = (selection) => driver.dataset.planDelete(selection);
  for (const range of [{}, { lt: null }, { gt: null, lte: null }, { notIn: [] }, { prefix: '' }, { gte: '' }]) {
    await assert.rejects(plan({ box: { x: 1, tag: range } }), { code: 'invalid-box', message: /"tag" holds no bound/ });
    await assert.rejects(plan({ any: [{ tag: range }] }), { code: 'invalid-box' });
  }
  for (const range of [{ lt: 'Infinity' }, { gte: '-Infinity' }, { gt: '-Infinity', lte: '+Infinity', lt: null }]) {
    for (const box of [{ x: range }, { at: range }]) await assert.rejects(plan({ box }), { message: /holds no bound/ });
  }
  for (const box of [{ x: { gte: 1, lt: 'Infinity' } }, { x: { gt: 'Infinity' } }, { tag: { lt: 'Infinity' } }]) {
    assert.deepEqual(Object.values(await plan({ box }))[1], { box });
  }
  await assert.rejects(plan({ any: [{ x: 1 }, {}] }), { code: 'invalid-box' });
  await assert.rejects(plan({ box: { at: { gte: 1_900_000_000 } } }), { message: /seconds.*Nothing was deleted/ });

  for (const box of [{}, { x: [null, null] }, { x: { gte: 1, lt: null } }, { tag: 'now' }]) {
    assert.deepEqual(await plan({ box }), { kind: 'delete-matches', selection: { box } });
  }
  const { kind, where } = await plan({ box: { tag: { in: ['now'] } }, any: [{ at: { lt: 'now-1d' } }] });
  assert.deepEqual([kind, where.box], ['delete-where', { tag: { in: ['now'] } }]);
  assert.ok(Math.abs(Date.parse(where.any[0].at.lt) - (Date.now() - 86_400_000)) < 60_000);
  await assert.rejects(driver.deleteBox({ at: { lt: 'now' } }), { code: 'invalid-box' }, 'no clock is read in replay');
  assert.equal((await driver.write({ kind, where })).deleted, 1);
});

t.test('a logged delete replays as it ran, though it would be refused now', async () => {
  for (const at of [{}, { lt: null }, { gte: 1_900_000_000 }]) {
    const driver = new Driver({ loading: true });
    await driver.upsert([
      { x: 1, y: 1, at: new Date('2024-03-01') },
      { x: 2, y: 2 },
    ]);
    assert.equal((await driver.deleteBox({ at })).deleted, 1);
  }
});
