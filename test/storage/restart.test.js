/** The real server on a real folder: killed, copied and damaged. */
import { cpSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import t from 'tap';
import { startProcess } from '../cli/process.js';
import { scratchFolder, until } from './follower.js';
import { assertBatches, batchOf, metric, ok, pointsOf, send } from './requests.js';

const SIZE = 20;
const serve = (dataDir) => startProcess(['--data-dir', dataDir]);

t.test(
  'kill -9 under concurrent writes and snapshots loses nothing, and nor does a copy taken meanwhile',
  async (t) => {
    const [dataDir, backup] = [scratchFolder(t), scratchFolder(t)];
    const acknowledged = [];
    let beforeBackup;
    let batches = 0;
    let server = await serve(dataDir);
    await ok(server, 'PUT', 't', { dimensions: ['x', 'y'] });
    for (let round = 0; round < 3; round++) {
      const write = async (target) => {
        for (;;) {
          const batch = batches++;
          const answer = await send(target, 'POST', 't/points', batchOf(batch, SIZE, { text: 'x'.repeat(2000) })).catch(
            () => {},
          );
          if (!answer) return;
          if (answer.status < 300) acknowledged.push(batch);
        }
      };
      const writers = Array.from({ length: 8 }, () => write(server));
      const goal = acknowledged.length + 40;
      await until(
        async () => acknowledged.length > goal && (round > 0 || (await metric(server, 'store_snapshots_total')) > 0),
      );
      if (round === 1) {
        beforeBackup = [...acknowledged];
        cpSync(dataDir, backup, { recursive: true, filter: (path) => !/^(lock|tmp)-/.test(basename(path)) });
      }
      await server.stop('SIGKILL');
      await Promise.all(writers);
      server = await serve(dataDir);
    }
    assertBatches(await pointsOf(server, 't'), SIZE, acknowledged);
    await server.stop();
    server = await serve(backup);
    assertBatches(await pointsOf(server, 't'), SIZE, beforeBackup);
    t.equal(await server.stop(), 0, `${acknowledged.length} batches`);
  },
);

t.test('a damaged dataset answers 503 naming its file, the rest serve, and both ways out work', async (t) => {
  const dataDir = scratchFolder(t);
  const fileOf = (name) => join(dataDir, `dataset-${name}`, 'data.orthant');
  let server = await serve(dataDir);
  for (const name of ['sound', 'cut', 'deleted']) {
    for (const batch of [0, 1]) await ok(server, 'POST', `${name}/points`, batchOf(batch, SIZE));
  }
  await server.stop();
  for (const name of ['cut', 'deleted']) {
    const bytes = readFileSync(fileOf(name));
    bytes[bytes.length - 30] ^= 1;
    writeFileSync(fileOf(name), bytes);
  }

  server = await serve(dataDir);
  const { status, body } = await send(server, 'GET', 'cut/count');
  t.match([status, body], [503, { code: 'dataset-unavailable', detail: fileOf('cut') }]);
  t.same(await ok(server, 'GET', 'sound/count'), { count: 2 * SIZE });
  await ok(server, 'DELETE', 'deleted');
  await ok(server, 'POST', 'deleted/points', batchOf(7, 3));
  await server.stop();
  truncateSync(fileOf('cut'), Number(/truncate -s (\d+)/.exec(body.detail)[1]));

  server = await serve(dataDir);
  t.same(
    [await ok(server, 'GET', 'cut/count'), await ok(server, 'GET', 'deleted/count')],
    [{ count: SIZE }, { count: 3 }],
  );
  await server.stop();
});

t.test('without --nats no NATS code loads', async (t) => {
  const report = "process.on('exit', () => console.error(Object.keys(require.cache).join()))";
  const hook = join(scratchFolder(t), 'report.cjs');
  writeFileSync(hook, report);
  const server = await startProcess(['--data-dir', scratchFolder(t)], { nodeArgs: ['--require', hook] });
  await server.stop();
  t.match(server.output.stderr, /fastify/);
  t.notMatch(server.output.stderr, /@nats-io/);
});
