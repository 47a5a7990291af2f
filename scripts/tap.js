// Runs tap with another configuration file. Only a variable can name one, and shells differ in how they set that.
import { spawnSync } from 'node:child_process';

const [rcFile, ...args] = process.argv.slice(2);
const env = { ...process.env, TAP_RCFILE: rcFile };
const { status } = spawnSync(process.execPath, ['node_modules/tap/dist/esm/run.mjs', ...args], {
  env,
  stdio: 'inherit',
});
process.exit(status ?? 1);
