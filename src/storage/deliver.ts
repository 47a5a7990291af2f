/** Calls a follower so that its own failures can be told from the store's. */
import { Kind } from './record.js';
import { CorruptionError, type RecordReader } from './record-reader.js';
import type { Follower, LogEntry, Payload } from './store.js';

/** The follower rejected a call. It knows why, so it is not told. */
export class FollowerError extends Error {
  constructor(cause: unknown) {
    super('The follower could not take what is stored', { cause });
  }
}

export async function deliver(call: () => Promise<void>): Promise<void> {
  try {
    await call();
  } catch (error) {
    throw new FollowerError(error);
  }
}

/** Reads the snapshot to its end, whatever the follower does. An error from `payloads` reaches it as `explain` words it. */
export async function deliverSnapshot(
  follower: Follower,
  name: string,
  version: number,
  payloads: AsyncIterator<Payload>,
  explain: (error: unknown) => Error,
): Promise<void> {
  const failures: unknown[] = [];
  const next = (): Promise<IteratorResult<Payload>> =>
    payloads.next().catch((error) => {
      failures.push(error);
      throw explain(error);
    });
  await deliver(() => follower.restore(name, version, { [Symbol.asyncIterator]: () => ({ next }) })).catch((error) =>
    failures.push(error),
  );
  if (failures.length > 0) throw failures[0];
  while (!(await payloads.next()).done);
}

export interface RecordSink {
  /** It must read the payloads to their end. */
  snapshot(version: number, payloads: AsyncIterator<Payload>): Promise<void>;
  entry(entry: LogEntry): Promise<void>;
}

/** Reads a whole data file: perhaps a snapshot, then entries with no gap between their versions. */
export async function deliverRecords(reader: RecordReader, sink: RecordSink): Promise<void> {
  await reader.readPreamble();
  let record = await reader.next();
  if (!record) throw new CorruptionError('it holds no record');
  let reached = 0;
  if (record.kind !== Kind.entry) {
    reached = record.version;
    await sink.snapshot(reached, reader.snapshotPayloads(record));
    record = await reader.next();
  }
  for (; record; record = await reader.next()) {
    const { kind, after, version, payload } = record;
    if (kind !== Kind.entry) throw new CorruptionError('part of a snapshot stands among the entries of its log');
    if (after !== reached) throw new CorruptionError(`its log has a gap between versions ${reached} and ${after}`);
    await sink.entry({ after, version, payload });
    reached = version;
  }
}
