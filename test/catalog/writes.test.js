import t from 'tap';
import { Problem } from '../../dist/problem.js';
import { csv, gate, open, pointsOf, until, upload } from './open.js';
import { SharedLog } from './shared-log.js';

t.test('writes that arrive during a sync share the next one, and a bad one fails alone', async (t) => {
  const store = new SharedLog().connect('local');
  const catalog = await open(t, { store });
  await upload(catalog, 'a', [{ x: 0, y: 0 }]);
  const sync = gate();
  store.beforeAppend = () => sync;
  const writes = Array.from({ length: 40 }, (_, x) => upload(catalog, 'a', [{ x, y: 1 }]));
  const bad = catalog.delete('a', { box: { z: 1 } }).catch((error) => error.code);
  await until(() => store.appends === 2);
  t.equal(catalog.get('a').count, 1, 'nothing is visible before it is stored');
  sync.open();
  const versions = (await Promise.all(writes)).map(({ version }) => version);
  t.equal(new Set(versions).size, 40);
  t.equal(await bad, 'unknown-field');
  t.ok(store.appends <= 4, `${store.appends} appends`);
  t.equal(catalog.get('a').count, 41);
});

t.test('a write that the store refuses changes nothing and holds no memory', async (t) => {
  const store = new SharedLog().connect('local');
  const catalog = await open(t, { store });
  await upload(catalog, 'a', [{ x: 0, y: 0 }]);
  store.beforeAppend = () => Promise.reject(new Problem('disk-full', 'The disk is full.'));
  await t.rejects(upload(catalog, 'a', [{ x: 1, y: 1, extra: 1 }]), { code: 'disk-full' });
  await t.rejects(upload(catalog, 'a', csv(40_000), { mode: 'replace' }), { code: 'disk-full' });
  await t.rejects(upload(catalog, 'b', csv(40_000)), { code: 'disk-full' });
  await t.rejects(catalog.rebuild('a', { structure: 'scan' }), { code: 'disk-full' });
  t.strictSame(await pointsOf(catalog, 'a'), [{ _id: 1, x: 0, y: 0 }]);
  t.match(await catalog.list(), [{ name: 'a', version: 1, structure: 'kd-tree' }]);
  t.throws(() => catalog.get('b'), { code: 'dataset-not-found' });
  t.equal(catalog.stats().memory.reserved, 0);

  store.beforeAppend = () => {};
  await upload(catalog, 'a', [{ x: 2, y: 2 }]);
  t.strictSame((await pointsOf(catalog, 'a')).at(-1), { _id: 2, x: 2, y: 2 });
});

t.test('the old index answers during a rebuild, and writes are kept', async (t) => {
  const catalog = await open(t);
  await upload(catalog, 'a', csv(60_000));
  let rebuilt;
  const rebuild = catalog.rebuild('a', { structure: 'range-tree' }).then((description) => {
    rebuilt = description;
  });
  await upload(catalog, 'a', [{ x: -1, y: -1 }]);
  await catalog.delete('a', { keys: [1, 2] });
  t.equal(rebuilt, undefined);
  t.equal(catalog.get('a').schema.structure, 'kd-tree');
  await rebuild;
  t.match(rebuilt, { structure: 'range-tree', count: 59_999, version: 4 });
  t.strictSame(await catalog.get('a').query({ op: 'count', box: { x: [-1, 2] } }), { count: 2 });
});

t.test('a drop during a rebuild wins, and returns all memory', async (t) => {
  const catalog = await open(t);
  await upload(catalog, 'a', csv(60_000));
  const rebuild = t.rejects(catalog.rebuild('a', { structure: 'range-tree' }), { code: 'dataset-not-found' });
  await until(() => catalog.stats().workers.busy > 0);
  await catalog.drop('a');
  await rebuild;
  await until(() => catalog.stats().memory.reserved === 0);
  t.equal(catalog.stats().memory.resident, 0);
});

t.test('first uploads that race create the dataset once, and settle a field to one type', async (t) => {
  const catalog = await open(t);
  const results = await Promise.all(['00501', 7].map((zip) => upload(catalog, 'a', [{ x: 1, y: 1, zip }])));
  t.strictSame(
    results.map(({ created }) => created),
    [true, false],
  );
  t.strictSame(
    (await pointsOf(catalog, 'a')).map(({ zip }) => zip),
    ['00501', '7'],
  );
});

t.test('creating twice, and deleting an absent key, write nothing', async (t) => {
  const catalog = await open(t);
  t.match(await catalog.create('a', { dimensions: ['x'] }), { created: true });
  t.match(await catalog.create('a', { dimensions: ['x'] }), { created: false });
  await t.rejects(catalog.create('a', { dimensions: ['y'] }), { code: 'conflict' });
  t.match(await catalog.delete('a', { keys: [5] }), { deleted: 0, version: 1 });
});

t.test('the limit on datasets holds for creations that race', async (t) => {
  const catalog = await open(t, { limits: { datasets: 2 } });
  const results = await Promise.allSettled([...'abcd'].map((name) => catalog.create(name, { dimensions: ['x'] })));
  t.strictSame(
    results.map(({ reason }) => reason?.code),
    [undefined, undefined, 'limit-exceeded', 'limit-exceeded'],
  );
  await catalog.drop('a');
  t.match(await catalog.create('c', { dimensions: ['x'] }), { created: true });
});

t.test('a long log gives way to a snapshot, and a restart finds the same points', async (t) => {
  const shared = new SharedLog();
  const catalog = await open(t, { store: shared.connect('local'), snapshotBytes: 20_000 });
  for (let i = 0; i < 45; i++) {
    await upload(catalog, 'a', [{ id: `k${i % 30}`, x: i, y: i % 2 ? null : i, more: { i } }], { key: 'id' });
  }
  await catalog.delete('a', { box: { x: [20, 24] } });
  const before = await pointsOf(catalog, 'a');
  await catalog.close();
  t.ok(shared.snapshots.get('a').version > 1);

  const again = await open(t, { store: shared.connect('local'), limits: { fields: 1 } });
  t.strictSame(await pointsOf(again, 'a'), before, 'a limit that was lowered since does not apply');
  t.equal(again.get('a').version, 46);
});

t.test('a dataset that no longer fits the budget still serves, and takes no more points', async (t) => {
  const shared = new SharedLog();
  const catalog = await open(t, { store: shared.connect('local') });
  await upload(catalog, 'big', csv(100_000));
  await upload(catalog, 'small', csv(10));
  await catalog.close();

  const tight = await open(t, { store: shared.connect('local'), maxMemory: 2 ** 20 });
  t.same(await tight.get('big').query({ op: 'count', box: { x: [null, null] } }), { count: 100_000 });
  await t.rejects(upload(tight, 'big', csv(1)), { code: 'out-of-memory' });
  t.equal(tight.get('small').count, 10);
  await tight.drop('big');
  t.throws(() => tight.get('big'), { code: 'dataset-not-found' });
});

t.test('a dataset that is dropped while it is being described does not fail the list', async (t) => {
  const catalog = await open(t);
  for (const name of ['a', 'b']) await upload(catalog, name, csv(1));
  catalog.get('a').describe = () => catalog.drop('a').then(() => Promise.reject(new Error('closed')));
  t.strictSame(
    (await catalog.list()).map(({ name }) => name),
    ['b'],
  );
});
