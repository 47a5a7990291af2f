/** The streams as release 0.1.0 wrote them, through a server whose small `max_payload` made objects of small writes. */
import { readFileSync } from 'node:fs';
import t from 'tap';
import { ok, pointsOf, send } from '../storage/requests.js';
import { startNats } from './nats.js';
import { startReplica, startShares } from './replicas.js';

const streams = JSON.parse(readFileSync(new URL('../fixtures/format-1-nats.json', import.meta.url)));
const STARTS = {
  'in one process': startReplica,
  'in three shares': async (t, servers) => (await startShares(t, servers, 3))[1],
};
const rows = (count) => Array.from({ length: count }, (_, x) => ({ x, y: x % 7, label: `p${x}` }));

for (const [how, start] of Object.entries(STARTS))
  t.test(
    `what the release stored in NATS opens whole ${how} and takes writes, and its streams keep their settings`,
    async (t) => {
      const nats = await startNats(1);
      t.teardown(() => nats.stop());
      const settings = () =>
        nats.admin((manager) =>
          Promise.all(streams.map(async ({ config }) => (await manager.streams.info(config.name)).config)),
        );
      await nats.restore(streams);
      const before = await settings();

      const replica = await start(t, nats.servers);
      const keyed = rows(62).map((row) => ({ _id: row.x + 1, ...row }));
      t.strictSame(
        await pointsOf(replica, 'snap.shot'),
        keyed.filter(({ y }) => y !== 0),
      );
      t.strictSame(await pointsOf(replica, 'logged'), rows(60).toSpliced(1, 1));
      t.equal((await send(replica, 'GET', 'dropped')).status, 404);
      t.match(await ok(replica, 'POST', 'dropped/points', rows(1)), { version: 3 });
      t.match(await ok(replica, 'POST', 'snap.shot/points', rows(1)), { version: 4 });
      t.strictSame(await settings(), before);
    },
  );
