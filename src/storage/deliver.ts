/** Calls a follower so that its own failures can be told from the store's. */
import { Kind } from './record.js';
import { Damage, type RecordReader } from './record-reader.js';
import type { Entry, Follower, Parcel } from './store.js';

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

export interface RecordSink {
  /** It must read the parcels to their end. */
  snapshot(version: number, parcels: AsyncIterator<Parcel>): Promise<void>;
  entry(entry: Entry): Promise<void>;
}

/** Reads a whole data file: perhaps a snapshot, then entries with no gap between their versions. */
export async function deliverRecords(reader: RecordReader, sink: RecordSink): Promise<void> {
  await reader.readPreamble();
  let record = await reader.next();
  if (!record) throw new Damage('it holds no record');
  let reached = 0;
  if (record.kind !== Kind.entry) {
    reached = record.version;
    await sink.snapshot(reached, reader.snapshotParcels(record));
    record = await reader.next();
  }
  for (; record; record = await reader.next()) {
    const { kind, after, version, parcel } = record;
    if (kind !== Kind.entry) throw new Damage('part of a snapshot stands among the entries of its log');
    if (after !== reached) throw new Damage(`its log has a gap between versions ${reached} and ${after}`);
    await sink.entry({ after, version, parcel });
    reached = version;
  }
}
