/** The fixture was written by the first server of format 2. It must open, to these very points, in every later release: never remake it. */
import { cpSync } from 'node:fs';
import t from 'tap';
import { startProcess } from '../cli/process.js';
import { scratchFolder } from './follower.js';
import { everything } from './requests.js';

t.test('a folder of format 2 opens', async (t) => {
  const dataDir = scratchFolder(t);
  cpSync(new URL('../fixtures/format-2', import.meta.url), dataDir, { recursive: true });
  const server = await startProcess(['--data-dir', dataDir]);
  t.teardown(() => server.stop());
  const { fleet } = await everything(server);

  // A snapshot with an expiry; then patches, an upsert with ifNewer, a delete by a set, an expiry and a rebuild.
  t.has(fleet, { version: 8, expiry: { field: 'seen', after: '1h' } });
  const seen = '2999-01-01T00:00:00.000Z';
  t.strictSame(fleet.points, [
    { id: 'a', x: 7, y: 8, ts: 11, driver: 'd0', seen, fuel: null },
    { id: 'b', x: 1, y: 1, ts: 10, driver: null, seen, fuel: 3 },
    { id: 'c', x: 1, y: 1, ts: 12, driver: null, seen: null, fuel: null },
    { id: 'f', x: 9, y: 9, ts: null, driver: null, seen: null, fuel: null },
  ]);
});
