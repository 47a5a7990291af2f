import t from 'tap';
import { openStore } from '../../dist/storage/open.js';
import { silent } from '../storage/follower.js';
import { storeSuite } from '../storage/store-suite.js';
import { startNats } from './nats.js';

for (const size of [1, 3]) {
  await t.test(`on ${size} NATS server(s)`, async (t) => {
    const nats = await startNats(size);
    t.teardown(() => nats.stop());
    let places = 0;
    storeSuite(t, () => {
      const namespace = `suite${places++}`;
      return () => openStore({ nats: { servers: nats.servers, namespace }, logger: silent });
    });
  });
}
