import { ConnectingStore } from './connecting-store.js';
import { openLocalStore } from './local/open-local.js';
import { noStore } from './none.js';
import type { StoreOptions } from './options.js';
import type { Store } from './store.js';

export type { NatsOptions, StoreOptions } from './options.js';

/** Rejects, with a message fit to print, if the folder cannot be used. NATS is not reached until the store is loaded. */
export async function openStore({ dataDir, nats, logger }: StoreOptions): Promise<Store> {
  if (nats) return new ConnectingStore(async () => (await import('./nats/open-nats.js')).openNatsStore(nats, logger));
  return dataDir === undefined ? noStore : openLocalStore(dataDir, logger);
}
