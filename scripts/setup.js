// Makes a checkout runnable: installs the dependencies if they are missing, then builds if any source has changed.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { isBuilt } from './stamp.js';

function npm(args) {
  const { status } = spawnSync(`npm ${args}`, { shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

// As `prepare`, this inherits the flags of the npm that runs it, such as --global.
if (!existsSync('node_modules/typescript'))
  npm('ci --include=dev --ignore-scripts --global=false --no-audit --no-fund');
if (!isBuilt()) npm('run --silent build -- --noCheck');
