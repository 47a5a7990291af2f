// Builds dist/ from nothing, so that no file outlives its source.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';

function run(...command) {
  const { status } = spawnSync(process.execPath, command, { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

const TSC = 'node_modules/typescript/bin/tsc';

rmSync('dist', { recursive: true, force: true });
run(TSC);
run(TSC, '-p', 'src/explorer');
run('node_modules/assemblyscript/bin/asc.js', '--config', 'src/kernels/assembly/asconfig.json');
run('scripts/copy-pages.js');
