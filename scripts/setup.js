// Makes a checkout runnable: installs the dependencies if they are missing, then builds if any source has changed.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';

/** Says what the sources were at the last build. The next one removes it, with all else in its folder. */
const STAMP = 'dist/sources.tsbuildinfo';

function npm(args) {
  const { status } = spawnSync(`npm ${args}`, { shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

if (!existsSync('node_modules/typescript')) npm('ci --include=dev --ignore-scripts');

const inputs = ['src', 'scripts'].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file}`),
);
const stamp = [...inputs, 'tsconfig.json', 'package-lock.json']
  .map((file) => `${file} ${statSync(file).mtimeMs}`)
  .join('\n');
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== stamp) {
  npm('run --silent build');
  writeFileSync(STAMP, stamp);
}

// tap rebuilds itself for the plugins in .taprc, but too late for the run that notices.
if (process.argv.includes('--tap')) {
  const { default: tap } = await import('tap');
  if (tap.pluginSignature.includes('@tapjs/typescript')) npm('exec tap build');
}
