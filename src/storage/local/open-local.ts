/** Makes a data folder ready for a store: there, of a format that this release knows, and locked. */
import { mkdir, readFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { Logger } from 'pino';
import { FIRST_FORMAT, FORMAT } from '../record.js';
import { NewerFormatError } from '../record-reader.js';
import { Disk } from './disk.js';
import { errorCode, realFileSystem } from './file-system.js';
import { MARKER_FILE } from './layout.js';
import { LocalStore } from './local-store.js';
import { lockFolder } from './lock.js';

export async function openLocalStore(dataDir: string, logger: Logger): Promise<LocalStore> {
  const root = resolve(dataDir);
  let release: (() => Promise<void>) | undefined;
  try {
    const marked = await checkMarker(root);
    await makeRoot(root);
    release = await lockFolder(root, logger);
    if (!marked) await writeMarker(new Disk(realFileSystem, root, logger));
    return new LocalStore(realFileSystem, root, logger, release);
  } catch (cause) {
    await release?.();
    if (!errorCode(cause)) throw cause;
    const advice = 'Choose a folder that this user can write with --data-dir, or run with --no-persist.';
    throw new Error(`The data folder ${root} cannot be used (${(cause as Error).message}). ${advice}`, { cause });
  }
}

/** Resolves to whether there is one. */
async function checkMarker(root: string): Promise<boolean> {
  const path = join(root, MARKER_FILE);
  let format: unknown;
  try {
    format = JSON.parse(await readFile(path, 'utf8'))?.format;
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return false;
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (typeof format !== 'number') {
    throw new Error(
      `The file ${path} does not give a storage format. If it is Orthant's, remove it: it holds no data.`,
    );
  }
  if (format > FORMAT) {
    throw new Error(
      `The data folder ${root} ${new NewerFormatError(format).message}. It was left untouched. Upgrade Orthant.`,
    );
  }
  return true;
}

async function makeRoot(root: string): Promise<void> {
  const first = await mkdir(root, { recursive: true });
  for (let made = root; first !== undefined && made.length >= first.length; made = dirname(made)) {
    await realFileSystem.syncFolder(dirname(made));
  }
}

async function writeMarker(disk: Disk): Promise<void> {
  const temporary = disk.temporaryPath();
  await disk.withFile(temporary, 'create', async (file) => {
    await file.write([Buffer.from(`{"format":${FIRST_FORMAT}}\n`)], 0);
    await file.sync();
  });
  await disk.files.rename(temporary, join(disk.root, MARKER_FILE));
  await disk.syncFolder(disk.root);
}
