/** Random writes of every kind and kill -9, against plain maps. Watchers must hold the true set after every version. */
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { Orthant } from '../../dist/client/index.js';
import { startProcess } from '../cli/process.js';
import { seeded } from '../index/seeded.js';
import { scratchFolder, until } from '../storage/follower.js';
import { Mirror } from './events.js';
import { Fleet, SELECTIONS, SETTINGS } from './model.js';

const seed = Number(process.env.SEED ?? 1);
const WRITES = 120;

/** Cuts one stream in three short, anywhere, as a network may. */
function cutting(random) {
  return async (url, init) => {
    const response = await fetch(url, init);
    if (!url.endsWith('/watch') || !response.ok || random() < 0.3) return response;
    let left = 200 + random.int(20_000);
    const transform = (chunk, stream) => {
      stream.enqueue(chunk.subarray(0, left));
      left -= chunk.length;
      if (left <= 0) stream.terminate();
    };
    return new Response(response.body.pipeThrough(new TransformStream({ transform })), response);
  };
}

t.test(`seed ${seed}`, async (t) => {
  const random = seeded(seed);
  const flags = ['--data-dir', scratchFolder(t)];
  let server = await startProcess(flags);
  t.teardown(() => server.stop('SIGKILL'));
  const { url } = server;
  const dataset = new Orthant(url).dataset('fleet');
  await dataset.create(SETTINGS);
  const fleet = new Fleet(random);
  const watched = new Orthant(url, { fetch: cutting(seeded(seed + 1)) }).dataset('fleet');
  const mirrors = SELECTIONS.map(
    ([selection, test]) =>
      new Mirror(watched, selection, async (version) => {
        // An event may come before the answer to its write.
        if (version > fleet.version) await until(() => version <= fleet.version, 'the model');
        return fleet.matches(version, test);
      }),
  );
  t.teardown(() => Promise.all(mirrors.map((mirror) => mirror.close())));
  const agree = () => Promise.all(mirrors.map((mirror) => mirror.agree(fleet.version)));
  const version = async () => (await dataset.describe()).version;
  await agree();

  for (let step = 1; step <= WRITES; step++) {
    const write = fleet.next();
    if (step % 50 === 0) {
      const sent = write.send(dataset).catch(() => undefined);
      await sleep(random.int(6));
      await server.stop('SIGKILL');
      server = await startProcess([...flags, '--port', new URL(url).port]);
      const isStored = (await version()) > fleet.version;
      assert.ok(isStored || !(await sent), 'an answered write is not lost');
      if (isStored) fleet.commit(write);
    } else {
      fleet.check(write, await write.send(dataset));
      fleet.commit(write);
    }
    if (write.expires) await until(async () => (await version()) === fleet.version, 'the expiry');
    if (step % 25 !== 0 && step !== WRITES) continue;
    t.strictSame(
      (await dataset.report()).points,
      [...fleet.points.values()],
      `the points, in order, after ${step} writes`,
    );
    await agree();
  }
  t.same([...new Set(mirrors.flatMap(({ kinds }) => [...kinds]))].sort(), [
    'enter',
    'leave',
    'ready',
    'reset',
    'update',
  ]);
});
