/** The streams as a server of format 2 wrote them. They must open, to these very points, in every later release: never remake them. */
import { readFileSync } from 'node:fs';
import t from 'tap';
import { everything, ok } from '../storage/requests.js';
import { startNats } from './nats.js';
import { startReplica } from './replicas.js';

const streams = JSON.parse(readFileSync(new URL('../fixtures/format-2-nats.json', import.meta.url)));
const formatOf = ({ body }) => Buffer.from(body, 'base64').readUInt32LE(8);

t.test('streams of format 2 open whole, and take writes', async (t) => {
  const [log, objects] = streams;
  t.equal(formatOf(objects.messages[0]), 2, 'the snapshot');
  t.strictSame(log.messages.slice(1).map(formatOf), [2, 2, 2, 2, 1, 2, 2, 1], 'the entries');

  const nats = await startNats(1);
  t.teardown(() => nats.stop());
  await nats.restore(streams);
  const replica = await startReplica(t, nats.servers);
  const { fleet, plain } = await everything(replica);

  // A snapshot with an expiry; then patches, an upsert with ifNewer, a delete by a set, an expiry and a rebuild.
  t.has(fleet, { version: 20, expiry: { field: 'seen', after: '1h' } });
  const seen = '2999-01-01T00:00:00.000Z';
  t.strictSame(fleet.points, [
    { id: 'a', x: 7, y: 8, seen, ts: 11, driver: 'd0', fuel: null },
    { id: 'b', x: 2, y: 2, seen, ts: 10, driver: null, fuel: 3 },
    { id: 'c', x: 3, y: 3, seen: null, ts: 12, driver: null, fuel: null },
  ]);
  t.strictSame(plain.points, [{ _id: 1, x: 1, y: 2 }]);
  t.match(await ok(replica, 'PATCH', 'fleet/points', [{ id: 'c', x: 4 }]), { updated: 1, version: 21 });
});
