import { startProcess } from '../cli/process.js';
import { until } from '../storage/follower.js';
import { metric, ok } from '../storage/requests.js';

export async function startReplica(t, servers, flags = []) {
  const replica = await startProcess(['--nats', servers.join(), ...flags]);
  t.teardown(() => replica.stop('SIGKILL'));
  return replica;
}

/** Resolves once the replicas, with no write under way, have the same versions and nothing more to read. */
export async function settled(replicas) {
  const versions = async (replica) => {
    const idle = (await metric(replica, 'store_connected')) === 1 && (await metric(replica, 'store_lag_entries')) === 0;
    return idle && JSON.stringify((await ok(replica, 'GET', '')).datasets.map(({ name, version }) => [name, version]));
  };
  await until(
    async () => (await Promise.all(replicas.map(versions))).every((each, _, all) => each && each === all[0]),
    'the replicas to agree',
    60_000,
  );
}

/** A process for each of `indexes`, of `count` shares. They start together, since one may wait for the others' marks. */
export function startShares(t, servers, count, { indexes = [...Array(count).keys()], flags = [] } = {}) {
  return Promise.all(indexes.map((index) => startReplica(t, servers, ['--shard', `${index}/${count}`, ...flags])));
}
