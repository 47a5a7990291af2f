// `npm run bench:all -- [FOLDER]` measures every generated table of the docs, saves the results, and writes the report.
// The benchmarks run one after another. One that fails keeps the parts that it finished, and the rest go on.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { blocksOf, PAGES, readPage, resultsFile } from './report/page.js';

const ROOT = new URL('..', import.meta.url);
const { scripts } = JSON.parse(readFileSync(new URL('package.json', ROOT), 'utf8'));
const folder = resolve(process.argv[2] ?? mkdtempSync(join(tmpdir(), 'orthant-results-')));
mkdirSync(folder, { recursive: true });

/** Runs the `node` command that an npm script ends in, without the build before it. */
function run(script, args) {
  const nodeArgs = scripts[script].split('node ').at(-1).split(' ');
  const started = Date.now();
  console.log(`\n== ${script} ${args.join(' ')}`);
  const { status } = spawnSync(process.execPath, [...nodeArgs, ...args], { cwd: ROOT, stdio: 'inherit' });
  console.log(`== ${script} ${status === 0 ? 'took' : 'FAILED after'} ${Math.round((Date.now() - started) / 1000)} s`);
  if (status !== 0) process.exitCode = 1;
}

const blocks = PAGES.flatMap((name) => blocksOf(readPage(name)));
for (const script of new Set(blocks.map((block) => block.script))) {
  const parts = blocks.flatMap((block) => (block.script === script ? block.parts : []));
  const file = resultsFile(folder, script);
  rmSync(file, { force: true });
  run(script, [...parts, '--json', file]);
}
run('bench:report', [folder]);
