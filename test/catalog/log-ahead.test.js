// A large upload goes into the log while it is built, and counts only if the build succeeds.
import t from 'tap';
import { LocalStore } from '../../dist/storage/local/local-store.js';
import { seeded } from '../index/seeded.js';
import { silent } from '../storage/follower.js';
import { UnreliableDisk } from '../storage/unreliable-disk.js';
import { csv, open, upload } from './open.js';

const ROWS = 100_000;
const storeOn = (disk) => new LocalStore(disk, '/', silent, async () => {});

t.test('one that the build refuses was written, and yet leaves nothing', async (t) => {
  const disk = new UnreliableDisk();
  const store = storeOn(disk);
  const catalog = await open(t, { store, maxMemory: 48 * 2 ** 20 });
  await upload(catalog, 'old', csv(ROWS));

  const wide = `x,y,z,w\n${Array.from({ length: ROWS }, (_, i) => `${i},${-i},${i % 97},${i % 89}\n`).join('')}`;
  const tooHeavy = { mode: 'replace', structure: 'range-tree', dimensions: ['x', 'y', 'z', 'w'] };
  for (const name of ['old', 'new']) {
    const before = store.stats().bytesWritten;
    await t.rejects(upload(catalog, name, wide, tooHeavy), { code: 'out-of-memory', message: /range-tree/ });
    t.ok(store.stats().bytesWritten - before > 32 * ROWS);
  }
  await upload(catalog, 'old', csv(ROWS, ROWS));

  const restarted = await open(t, { store: storeOn(disk.afterPowerCut(seeded(1))) });
  t.match(await restarted.get('old').query({ op: 'count' }), { count: 2 * ROWS });
  t.throws(() => restarted.get('new'), { code: 'dataset-not-found' });
});
