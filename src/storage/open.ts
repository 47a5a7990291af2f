import { noStore } from './none.js';
import type { StoreOptions } from './options.js';
import type { Store } from './store.js';

export type { NatsOptions, StoreOptions } from './options.js';

/** Rejects, with a message fit to print, if the store cannot be used: a folder in use, say, or refused credentials. */
export async function openStore(options: StoreOptions): Promise<Store> {
  if (options.nats || options.dataDir !== undefined) options.logger.warn('Nothing is stored by this build');
  return noStore;
}
