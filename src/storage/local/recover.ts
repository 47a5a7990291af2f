/** Reads a dataset's file to a follower at start, and words what is wrong with one that cannot be read. */
import { Problem } from '../../problem.js';
import { deliver, deliverRecords, deliverSnapshot, FollowerError } from '../deliver.js';
import { CorruptionError, NewerFormatError, RecordReader } from '../record-reader.js';
import type { Follower } from '../store.js';
import { readChunks } from './chunks.js';
import type { DatasetFile } from './dataset-file.js';
import type { Disk } from './disk.js';
import { errorCode } from './file-system.js';

/** "newer": a later release wrote it, and it must not be touched. */
export type Recovery = 'loaded' | 'failed' | 'newer';

export async function recover(disk: Disk, name: string, dataset: DatasetFile, follower: Follower): Promise<Recovery> {
  let reader: RecordReader | undefined;
  const explain = (error: unknown): Problem => unreadable(name, dataset, reader?.start ?? 0, error);
  let size = 0;
  try {
    await disk.withFile(dataset.path, 'read', async (file) => {
      size = await file.size();
      reader = new RecordReader(readChunks(file, 0, size), size);
      await readAll(reader, name, dataset, follower, explain);
    });
  } catch (error) {
    if (error instanceof FollowerError) return 'failed';
    // A file's first entry, or its snapshot, was synced before the file got its name, so neither can be torn.
    if (!(error instanceof CorruptionError && error.torn && dataset.version > 0)) {
      follower.failed(name, explain(error));
      return error instanceof NewerFormatError ? 'newer' : 'failed';
    }
    const facts = { dataset: name, file: dataset.path, version: dataset.version, bytes: size - (reader?.start ?? 0) };
    disk.logger.warn(facts, 'Dropped a torn tail from the log: an unfinished write that was never acknowledged');
    await dataset.settle().catch((err) => disk.logger.warn({ ...facts, err }, 'The next write will cut the tail off'));
  }
  return 'loaded';
}

async function readAll(
  reader: RecordReader,
  name: string,
  dataset: DatasetFile,
  follower: Follower,
  explain: (error: unknown) => Problem,
): Promise<void> {
  await deliverRecords(reader, {
    snapshot: async (version, payloads) => {
      await deliverSnapshot(follower, name, version, payloads, explain);
      dataset.format = reader.format;
      dataset.noteSnapshot(version, reader.position);
    },
    entry: async (entry) => {
      await deliver(() => follower.replay(name, entry));
      dataset.format = reader.format;
      dataset.noteEntry(entry.version, reader.start, reader.position);
    },
  });
}

function unreadable(name: string, { path, version }: DatasetFile, offset: number, cause: unknown): Problem {
  const { message } = cause as Error;
  const startOver = `restore the file from a backup and restart, or DELETE /v1/datasets/${name} and upload again`;
  let detail = `Could not read ${path} (${message}). Fix that and restart.`;
  if (cause instanceof NewerFormatError) {
    detail = `The file ${path} ${message}. It was left untouched. Upgrade Orthant.`;
  } else if (errorCode(cause) === 'ENOENT') {
    detail = `The file ${path} is missing. Either ${startOver}.`;
  } else if (cause instanceof CorruptionError) {
    const salvage = `, or keep the dataset as of version ${version}: stop the server, save a copy of the file, and cut it with "truncate -s ${offset}"`;
    detail = `The file ${path} is damaged at byte ${offset}: ${message}. Either ${startOver}${version > 0 ? salvage : ''}.`;
  }
  return new Problem('dataset-unavailable', detail, { cause });
}
