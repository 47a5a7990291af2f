// Makes a checkout runnable: installs the dependencies if they are missing, then builds what has changed.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

function npm(args) {
  const { status } = spawnSync(`npm ${args}`, { shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

if (!existsSync('node_modules/typescript')) npm('ci --include=dev --ignore-scripts');
npm('run --silent build');

// tap rebuilds itself for the plugins in .taprc, but too late for the run that notices.
if (process.argv.includes('--tap')) {
  const { default: tap } = await import('tap');
  if (tap.pluginSignature.includes('@tapjs/typescript')) npm('exec tap build');
}
