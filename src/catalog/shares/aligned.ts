/** Stops all shares at the very same version, which a snapshot needs, and the count that a watch begins from. */
import type { Caller } from '../../dataset/contract.js';
import type { Dataset } from '../../dataset/dataset.js';
import { overtaken, type RemotePeers } from './remote-peers.js';
import type { ShareEntry } from './share-entry.js';
import { AIM_MILLIS } from './waits.js';

const TRIES = 20;

export interface Aligned<Held> {
  readonly held: Held;
  readonly version: number;
  /** Of all shares. */
  readonly count: number;
  close(): void;
}

/**
 * No write is held up. While writes come, each try aims further ahead, until all shares hear of the aim before they pass it.
 * `hold` keeps this process's points as they are.
 */
export async function align<Held extends { close(): void }>(
  entry: ShareEntry,
  remote: RemotePeers,
  hold: (dataset: Dataset, caller: Caller) => Held,
): Promise<Aligned<Held>> {
  for (let tries = 0, aim = entry.version; tries < TRIES; tries++) {
    const read = remote.begin(entry.name, entry.version);
    const [own, others] = await Promise.allSettled([
      entry.between(aim, AIM_MILLIS, () => {
        const dataset = entry.require();
        return { held: hold(dataset, { peers: read.peers }), version: dataset.version, count: dataset.count };
      }),
      read.openAll(aim),
    ]);
    const close = (): void => {
      read.close();
      if (own.status === 'fulfilled') own.value.held.close();
    };
    if (own.status === 'rejected' || others.status === 'rejected') {
      close();
      throw own.status === 'rejected' ? own.reason : (others as PromiseRejectedResult).reason;
    }
    const shares = [own.value, ...read.opened.values()];
    const latest = Math.max(...shares.map(({ version }) => version));
    if (shares.every(({ version }) => version === latest)) {
      return { ...own.value, count: shares.reduce((total, { count }) => total + count, 0), close };
    }
    close();
    await entry.arrive(latest, entry.context.limits.queryMillis);
    aim = entry.version + 2 ** tries * Math.max(1, latest - aim);
  }
  throw overtaken();
}
