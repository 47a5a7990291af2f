import type { Store } from './store.js';

/** Keeps nothing: datasets last as long as the process. */
export const noStore: Store = {
  kind: 'none',
  load: async () => {},
  append: async () => 'stored',
  drop: async () => 'stored',
  forceDrop: async () => undefined,
  snapshot: async () => {},
  backlog: () => ({ entries: 0, bytes: 0 }),
  stats: () => ({ syncs: 0, syncSeconds: 0, bytesWritten: 0, snapshots: 0, lag: 0, connected: true }),
  close: async () => {},
};
