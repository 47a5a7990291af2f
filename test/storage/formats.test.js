/** What is stored bears the lowest format that holds it, so that an older release reads it rightly or not at all. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { LocalStore } from '../../dist/storage/local/local-store.js';
import { startProcess } from '../cli/process.js';
import { entry, loaded, payload, scratchFolder, silent } from './follower.js';
import { everything, ok } from './requests.js';
import { UnreliableDisk } from './unreliable-disk.js';

const POINTS = [1, 2, 3].map((x) => ({ id: x, x, y: x, at: `2024-0${x}-05T00:00:00Z` }));

t.test('a file rises to format 2 with the first write that needs it', async (t) => {
  const dataDir = scratchFolder(t);
  const formatOf = (name) => readFileSync(join(dataDir, `dataset-${name}`, 'data.orthant')).readUInt32LE(8);
  const writes = [
    [1, 'POST', '/delete', { box: { x: [1, 1], at: { lt: 'now-1d' } } }],
    [1, 'POST', '/points', POINTS],
    [
      2,
      'PATCH',
      '/points',
      [
        { id: 1, x: 5 },
        { id: 2, y: null },
      ],
    ],
    [2, 'POST', '/points?ifNewer=x', POINTS],
    [2, 'POST', '/rebuild', { expiry: { field: 'at', after: '99999d' } }],
    [2, 'POST', '/delete', { box: { x: { in: [1, 3] } } }],
    [2, 'POST', '/delete', { box: { at: '2024-02' } }],
    [2, 'POST', '/delete', { box: { x: [3, 'Infinity'] } }],
  ];
  let server = await startProcess(['--data-dir', dataDir]);
  for (const [i, [format, method, path, body]] of writes.entries()) {
    await ok(server, 'POST', `d${i}/points?key=id`, POINTS);
    await ok(server, method, `d${i}${path}`, body);
    await ok(server, 'POST', `d${i}/points`, [{ id: 9, x: 9, y: 9 }]);
    t.equal(formatOf(`d${i}`), format, `${method} ${path} ${JSON.stringify(body)}`);
  }
  const before = await everything(server);
  await server.stop('SIGKILL');
  server = await startProcess(['--data-dir', dataDir]);
  t.strictSame(await everything(server), before);
  await server.stop();
});

t.test('a snapshot keeps the format of the entries that follow it, after a restart too', async (t) => {
  const disk = new UnreliableDisk();
  const open = () => loaded(new LocalStore(disk, '/', silent, async () => {}));
  const format = () => Buffer.from(disk.find('/dataset-a/data.orthant').bytes).readUInt32LE(8);
  let { store } = await open();
  await store.append('a', entry(1));
  async function* overtaken(version, next) {
    yield payload('snapshot');
    await store.append('a', { ...entry(version), payload: { ...payload('next'), format: next } });
  }
  await store.snapshot('a', 1, overtaken(2, 2));
  t.equal(format(), 2);
  ({ store } = await open());
  await store.snapshot('a', 2, overtaken(3, 1));
  t.equal(format(), 2);
  t.same((await open()).keeper.labels('a'), ['snapshot', 'next']);
});
