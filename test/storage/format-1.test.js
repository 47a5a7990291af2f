/** The fixture was written by the server of format 1. It must open, to these very points, in every later release: never remake it. */
import { cpSync } from 'node:fs';
import t from 'tap';
import { startProcess } from '../cli/process.js';
import { scratchFolder } from './follower.js';
import { everything, ok } from './requests.js';

const MISSING = { born: null, name: null, open: null, extra: null, never: null, added: null };

t.test('a folder of format 1 opens, and takes writes', async (t) => {
  const dataDir = scratchFolder(t);
  cpSync(new URL('../fixtures/format-1', import.meta.url), dataDir, { recursive: true });
  const server = await startProcess(['--data-dir', dataDir]);
  const { 'Places.v1': places, 'log-only': logOnly, ...others } = await everything(server);
  t.same(others, {});

  // A snapshot; then an upsert, deletes by key, box and shape, and a rebuild.
  t.has(places, {
    version: 7,
    key: 'code',
    dimensions: ['y', 'x', 'born'],
    measures: ['added'],
    options: { leafSize: 16 },
  });
  t.strictSame(
    places.fields.map(({ type }) => type),
    ['string', 'number', 'number', 'date', 'string', 'boolean', 'json', null, 'number'],
  );
  t.strictSame(places.points, [
    {
      ...MISSING,
      code: '00501',
      x: 1.5,
      y: -2,
      born: '1950-01-02T03:04:05.006Z',
      name: 'Zoë 😀',
      open: true,
      extra: { a: [1, null] },
    },
    { ...MISSING, code: 'b', x: 2, y: 1e21, open: false },
    {
      ...MISSING,
      code: 'c',
      x: -3,
      y: 0.1,
      born: '1969-12-31T00:00:00.000Z',
      name: 'replaced',
      open: false,
      extra: ['x'],
      added: 7,
    },
    { ...MISSING, code: 'g', x: 7, y: null },
  ]);
  const page = await ok(server, 'POST', 'Places.v1/report', { cursor: 'AAAAABdyCko1', fields: ['code'] });
  t.strictSame(page.points, [{ code: 'c' }, { code: 'g' }], 'a cursor that the same server gave');

  // No snapshot: a creation, an upsert, a replacement and a delete.
  t.has(logOnly, { version: 4, structure: 'scan' });
  t.strictSame(logOnly.points, [
    { _id: 3, x: 3 },
    { _id: 4, x: 4 },
  ]);
  await ok(server, 'POST', 'log-only/points', [{ x: 9 }]);
  t.strictSame(await ok(server, 'GET', 'log-only/points/6'), { _id: 6, x: 9 });
  await server.stop();
});
