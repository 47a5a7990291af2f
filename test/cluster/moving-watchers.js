/** Watchers whose process is killed under random writes. They must go on at another, and miss nothing. */
import { Orthant } from '../../dist/client/index.js';
import { seeded } from '../index/seeded.js';
import { Mirror } from '../live/events.js';
import { Fleet, SELECTIONS, SETTINGS } from '../live/model.js';
import { until } from '../storage/follower.js';

/**
 * Writes go through `steady`. The watchers of `doomed` move to `heir` when it is killed, before the write `killAt` of
 * `writes`. `caughtUp` waits until it has the dataset, and before each write for which `joinsAt` holds, one more watcher starts.
 */
export async function watchThroughKill(t, { steady, doomed, heir, caughtUp, seed, writes, killAt, joinsAt }) {
  let current = doomed;
  const moving = new Orthant(doomed.url, { fetch: (url, init) => fetch(url.replace(doomed.url, current.url), init) });
  const dataset = new Orthant(steady.url).dataset('fleet');
  await dataset.create(SETTINGS);
  await dataset.rebuild({ expiry: null });
  await caughtUp();
  const fleet = new Fleet(seeded(seed));
  fleet.commit({ after: fleet.points });
  const mirror = (watched, [selection, test]) =>
    new Mirror(watched, selection, async (version) => {
      await until(() => version <= fleet.version, 'the model');
      return fleet.matches(version, test);
    });
  const mirrors = [mirror(dataset, SELECTIONS[0]), ...SELECTIONS.map((each) => mirror(moving.dataset('fleet'), each))];
  t.teardown(() => Promise.all(mirrors.map((each) => each.close())));
  const agree = () => Promise.all(mirrors.map((each) => each.agree(fleet.version)));
  await agree();
  for (let step = 0; step < writes; step++) {
    if (step === killAt) {
      current = heir;
      await doomed.stop('SIGKILL');
    }
    if (joinsAt?.(step)) mirrors.push(mirror(dataset, SELECTIONS[1]));
    const { expires: _, ...write } = fleet.next();
    fleet.check(write, await write.send(dataset));
    fleet.commit(write);
  }
  await agree();
  t.notOk(mirrors.some(({ kinds }) => kinds.has('reset')));
}
