/** Calls a follower so that its own failures can be told from the store's. */
import type { Follower, Parcel } from './store.js';

/** The follower rejected a call. It knows why, so it is not told. */
export class FollowerFailure extends Error {
  constructor(cause: unknown) {
    super('The follower could not take what is stored', { cause });
  }
}

export async function deliver(call: () => Promise<void>): Promise<void> {
  try {
    await call();
  } catch (error) {
    throw new FollowerFailure(error);
  }
}

/** Reads the snapshot to its end, whatever the follower does. An error from `parcels` reaches it as `explain` words it. */
export async function deliverSnapshot(
  follower: Follower,
  name: string,
  version: number,
  parcels: AsyncIterator<Parcel>,
  explain: (error: unknown) => Error,
): Promise<void> {
  const failures: unknown[] = [];
  const next = (): Promise<IteratorResult<Parcel>> =>
    parcels.next().catch((error) => {
      failures.push(error);
      throw explain(error);
    });
  await deliver(() => follower.restore(name, version, { [Symbol.asyncIterator]: () => ({ next }) })).catch((error) =>
    failures.push(error),
  );
  if (failures.length > 0) throw failures[0];
  while (!(await parcels.next()).done);
}
