/** Copies a data folder's datasets into NATS, each in one step, so that a run that is cut short leaves none half there. */
import { createHash } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import type { Logger } from 'pino';
import { datasetName } from './local/layout.js';
import type { LocalStore } from './local/local-store.js';
import { openLocalStore } from './local/open-local.js';
import type { NatsStore } from './nats/nats-store.js';
import { openNatsStore } from './nats/open-nats.js';
import type { NatsOptions } from './options.js';
import type { Follower } from './store.js';

export interface Migration {
  readonly name: string;
  /** "present": an earlier run stored these very bytes. */
  readonly outcome: 'stored' | 'present' | 'refused';
  /** Why it was refused. */
  readonly reason?: string;
}

const passOver = async (): Promise<void> => {};
const IDLE: Follower = { wants: () => false, restore: passOver, replay: passOver, dropped: passOver, failed: () => {} };

/** The folder is locked meanwhile, and keeps its datasets. */
export async function* migrate(dataDir: string, nats: NatsOptions, logger: Logger): AsyncGenerator<Migration> {
  if (!(await readdir(dataDir).catch(() => [])).some(datasetName)) {
    throw new Error(`There are no datasets in ${dataDir}. Give the folder that the server used as --data-dir.`);
  }
  const source = await openLocalStore(dataDir, logger);
  let target: NatsStore | undefined;
  try {
    target = await openNatsStore(nats, logger);
    await target.load(IDLE);
    for (const [name, damage] of await verify(source)) {
      yield damage === undefined ? await copy(name, source, target) : { name, outcome: 'refused', reason: damage };
    }
  } finally {
    await Promise.all([source.close(), target?.close()]);
  }
}

/** Reads every dataset through. Resolves to their names, each with what is wrong with it, if anything is. */
async function verify(source: LocalStore): Promise<Map<string, string | undefined>> {
  const found = new Map<string, string | undefined>();
  await source.load({
    ...IDLE,
    wants: (name) => {
      found.set(name, undefined);
      return true;
    },
    failed: (name, problem) => found.set(name, problem.message),
  });
  return found;
}

async function copy(name: string, source: LocalStore, target: NatsStore): Promise<Migration> {
  const contents = source.contents(name);
  const hash = createHash('sha256');
  for await (const chunk of contents.chunks()) hash.update(chunk);
  const outcome = await target.import(name, { ...contents, digest: hash.digest('base64url') });
  if (outcome !== 'taken') return { name, outcome };
  const reason =
    'NATS has a dataset of that name with other contents, which was left alone. To replace it, delete it first.';
  return { name, outcome: 'refused', reason };
}
