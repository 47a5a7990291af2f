import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { LONG } from '../long.js';
import { csv, gate, open, pointsOf, until, upload } from './open.js';
import { SharedLog } from './shared-log.js';

const name = fc.constantFrom('a', 'b');
const point = fc.record(
  { x: fc.nat(9), y: fc.nat(9), _id: fc.integer({ min: 1, max: 9 }), p: fc.nat(), q: fc.constantFrom('text', 4) },
  { requiredKeys: ['x', 'y'] },
);
const points = fc.array(point, { minLength: 1, maxLength: 1 });
const structure = fc.constantFrom('scan', 'kd-tree', 'layered-range-tree');
const action = fc.oneof(
  { weight: 6, arbitrary: fc.tuple(fc.constant('upsert'), name, points) },
  fc.tuple(fc.constant('replace'), name, points),
  fc.tuple(fc.constant('create'), name, fc.record({ structure })),
  fc.tuple(fc.constant('rebuild'), name, fc.record({ structure, dimensions: fc.constantFrom(['x'], ['y', 'x']) })),
  fc.tuple(fc.constant('delete'), name, fc.record({ box: fc.record({ x: fc.nat(9) }) })),
  fc.tuple(fc.constant('drop'), name),
);

async function contents(catalog) {
  const descriptions = (await catalog.list()).map(({ bytes, ...description }) => description);
  return Promise.all(descriptions.map(async (description) => [description, await pointsOf(catalog, description.name)]));
}

t.test('conflicting writes through three replicas end the same everywhere, and on a newcomer', async (t) => {
  let stored = 0;
  const property = fc.asyncProperty(
    fc.array(fc.array(action, { maxLength: 25, size: 'max' }), { minLength: 6, maxLength: 6 }),
    async (clients) => {
      const shared = new SharedLog();
      const replicas = await Promise.all([0, 1, 2].map(() => open(t, { store: shared.connect() })));
      const run = async (actions, client) => {
        const catalog = replicas[client % 3];
        for (const [kind, name, argument] of actions) {
          const write =
            kind in catalog ? catalog[kind](name, argument) : upload(catalog, name, argument, { mode: kind });
          await write.then(
            () => stored++,
            (error) => assert.ok(error.status < 500, error.stack),
          );
        }
      };
      await Promise.all(clients.map(run));
      await shared.quiet();
      replicas.push(await open(t, { store: shared.connect() }));
      const [first, ...rest] = await Promise.all(replicas.map(contents));
      for (const other of rest) assert.deepEqual(other, first);
      for (const replica of replicas) assert.deepEqual(replica.stats().unavailable, []);
    },
  );
  const numRuns = LONG ? 25 : 5;
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns, endOnFailure: true });
  t.ok(stored > 20 * numRuns, `${stored} writes stored`);
});

t.test('a large upload gets through beside a stream of small writes elsewhere', async (t) => {
  const shared = new SharedLog();
  const [one, two] = await Promise.all([0, 1].map(() => open(t, { store: shared.connect() })));
  let small = 0;
  let done = false;
  const stream = (async () => {
    while (!done) await upload(one, 'a', [{ x: -++small, y: 0 }]).then(() => new Promise((r) => setTimeout(r, 2)));
  })();
  const result = await upload(two, 'a', csv(80_000)).finally(() => {
    done = true;
  });
  await stream;
  await shared.quiet();
  t.equal(result.inserted, 80_000);
  t.strictSame([one.get('a').count, two.get('a').count], [80_000 + small, 80_000 + small]);
});

t.test('a read waits for the version that it asks for, and versions rise through a drop', async (t) => {
  const shared = new SharedLog();
  const slow = shared.connect();
  const [one, two] = await Promise.all([open(t, { store: shared.connect() }), open(t, { store: slow })]);
  const network = gate();
  slow.beforeDelivery = () => network;
  await upload(one, 'a', csv(2));
  t.equal(await one.drop('a'), 2);
  t.match(await upload(one, 'a', csv(3)), { created: true, version: 3 });
  await t.rejects(two.reach('a', 3), { code: 'replica-behind' });
  const reached = two.reach('a', 3);
  network.open();
  await reached;
  t.equal(two.get('a').count, 3);
  t.equal(two.reach('a', 3), undefined);
});

t.test('a replica that cannot apply a write stops serving that dataset only', async (t) => {
  const shared = new SharedLog();
  const roomy = await open(t, { store: shared.connect() });
  const tight = await open(t, { store: shared.connect(), maxMemory: 2 ** 20 });
  await upload(roomy, 'a', csv(5));
  await upload(roomy, 'b', csv(5));
  await upload(roomy, 'a', csv(80_000));
  await upload(roomy, 'a', csv(1));
  await until(() => tight.stats().unavailable.length > 0);
  await shared.quiet();
  t.throws(() => tight.get('a'), { code: 'dataset-unavailable', message: /memory/ });
  t.equal(tight.get('b').count, 5);
});

t.test('a replica holds only the names that match its patterns', async (t) => {
  const shared = new SharedLog();
  const all = await open(t, { store: shared.connect() });
  const some = await open(t, { store: shared.connect(), datasets: ['eu.*', 'u?'] });
  for (const name of ['eu.fr', 'euxfr', 'us', 'usa']) await upload(all, name, csv(1));
  await shared.quiet();
  t.strictSame(
    (await some.list()).map(({ name }) => name),
    ['eu.fr', 'us'],
  );
  t.throws(() => some.get('usa'), { code: 'dataset-not-held' });
  await t.rejects(upload(some, 'usa', csv(1)), { code: 'dataset-not-held' });
});
