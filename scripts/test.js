// Runs test files, each in a plain Node process, and prints a line for each and all the output of those that fail.
// tap's own runner would start a module loader in each process and worker thread, which these tests do not need.
// Usage: node scripts/test.js SUITE [FILE or FOLDER]...
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, sep } from 'node:path';

/** These need more than Node, or the registry. Each is the suite of one folder. */
const APART = ['browser', 'cluster', 'gdal', 'package'];
/** A file that hangs is ended after this long, even if its event loop is blocked. */
const MOST_SECONDS = Number(process.env.MOST_SECONDS ?? 900);

function testsIn(path) {
  if (!existsSync(path)) throw new Error(`There is no ${path}.`);
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path, { recursive: true })
    .filter((file) => file.endsWith('.test.js'))
    .map((file) => join(path, file));
}

function filesOf(suite) {
  if (APART.includes(suite)) return testsIn(join('test', suite));
  const files = testsIn('test').filter((file) => !APART.includes(file.split(sep)[1]));
  return suite === 'long' ? files.filter((file) => readFileSync(file, 'utf8').includes("/long.js'")) : files;
}

async function passes(file, env) {
  const started = Date.now();
  const stdio = ['ignore', 'pipe', 'pipe'];
  const child = spawn(process.execPath, [file], { env, stdio, timeout: 1000 * MOST_SECONDS, killSignal: 'SIGKILL' });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  // A process that it left behind may hold the pipes open.
  child.once('exit', () => setTimeout(() => child.stdio.map((pipe) => pipe?.destroy()), 5000).unref());
  const [code, signal] = await once(child, 'close');
  if (signal) output += `Ended by ${signal}${child.killed ? ` after ${MOST_SECONDS} s` : ''}.`;
  // Without a plan, the file ended early or tested nothing.
  const passed = code === 0 && /^1\.\.[1-9]/m.test(output) && !/^not ok(?!.*# TODO)/m.test(output);
  const skipped = output.match(/^ *ok .*# SKIP.*/gm) ?? [];
  console.log(`${passed ? 'ok  ' : 'FAIL'} ${file} ${((Date.now() - started) / 1000).toFixed(1)} s`);
  if (!passed || skipped.length > 0) console.log(passed ? skipped.join('\n') : output);
  return passed;
}

const [suite, ...named] = process.argv.slice(2);
const files = named.length > 0 ? named.flatMap(testsIn) : filesOf(suite).sort();
const env = { TAP_TIMEOUT: '300', ...process.env };
if (suite === 'long') env.LONG = '1';
// Node would read these at each of some hundred starts, and only the package's tests go beyond loopback.
if (suite !== 'package') delete env.NODE_EXTRA_CA_CERTS;

// One more than the cores, since tests also wait. A browser or a cluster is several processes by itself.
const jobs = Number(process.env.JOBS ?? (APART.includes(suite) ? 1 : availableParallelism() + 1));
const started = Date.now();
const waiting = [...files];
const passed = new Set();
async function work() {
  for (let file = waiting.shift(); file; file = waiting.shift()) if (await passes(file, env)) passed.add(file);
}
await Promise.all(Array.from({ length: jobs }, work));

const failed = files.filter((file) => !passed.has(file));
console.log(
  `\n${files.length - failed.length} of ${files.length} files passed in ${Math.round((Date.now() - started) / 1000)} s.`,
);
for (const file of failed) console.log(`FAIL ${file}`);
if (failed.length > 0 || files.length === 0) process.exitCode = 1;
