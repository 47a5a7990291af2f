// Builds dist/ from nothing, so that no file outlives its source. With --noCheck, types are not checked, which halves the time.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { markBuilt, sourcesNow } from './stamp.js';

const TSC = ['node_modules/typescript/bin/tsc', ...process.argv.slice(2)];

/** Runs commands in turn, until one fails. */
async function succeeds(...commands) {
  for (const command of commands) {
    const [status] = await once(spawn(process.execPath, command, { stdio: 'inherit' }), 'exit');
    if (status !== 0) return false;
  }
  return true;
}

const sources = sourcesNow();
rmSync('dist', { recursive: true, force: true });
const results = await Promise.all([
  succeeds(TSC, ['scripts/copy-pages.js']),
  succeeds(
    [...TSC, '-p', 'src/explorer'],
    ['node_modules/assemblyscript/bin/asc.js', '--config', 'src/kernels/assembly/asconfig.json'],
  ),
]);
if (results.includes(false)) process.exit(1);
markBuilt(sources);
