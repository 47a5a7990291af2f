import { openLocalStore } from './local/open-local.js';
import { noStore } from './none.js';
import type { StoreOptions } from './options.js';
import type { Store } from './store.js';

export type { NatsOptions, StoreOptions } from './options.js';

/** Rejects, with a message fit to print, if the store cannot be used: a folder in use, say, or refused credentials. */
export async function openStore({ dataDir, nats, logger }: StoreOptions): Promise<Store> {
  if (nats) return (await import('./nats/open-nats.js')).openNatsStore(nats, logger);
  return dataDir === undefined ? noStore : openLocalStore(dataDir, logger);
}
